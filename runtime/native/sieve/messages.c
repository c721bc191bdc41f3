/* Compares decoded ticks with their originals, as `Ledger.compare_messages` does. */
#include "sieve.h"

enum { CHANNEL, NUMBER, TIME, KEYS };

/* A digest of a value. An integer is its own, and None has one that no small integer has. */
static bool digest(PyObject *value, uint64_t *result)
{
    if (PyLong_Check(value)) {
        *result = PyLong_AsUnsignedLongLongMask(value);
        return true;
    }
    bool plain = value == Py_None || PyUnicode_Check(value) || PyBytes_Check(value);
    PyObject *hashable = plain ? Py_NewRef(value) : PyObject_Repr(value);
    Py_hash_t hash = hashable ? PyObject_Hash(hashable) : -1;
    Py_XDECREF(hashable);
    *result = mixed(1, (uint64_t)hash);
    return hash != -1;
}

/* `names` has the keys first, with None for one that the type lacks. -1 with an error. */
static int compare(Sieve *self, PyObject *message, PyObject *names, uint64_t per_day, uint64_t day)
{
    uint64_t keys[KEYS] = {0}, content = mixed(1, (uintptr_t)Py_TYPE(message));
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(names); i++) {
        PyObject *name = PyTuple_GET_ITEM(names, i);
        PyObject *value = name == Py_None ? Py_NewRef(name) : PyObject_GetAttr(message, name);
        uint64_t part = 0;
        bool good = value && digest(value, &part);
        if (good && i < KEYS && PyLong_Check(value))
            keys[i] = part;
        Py_XDECREF(value);
        if (!good)
            return -1;
        content = mixed(content, part);
    }
    if (!keys[NUMBER])
        return NO_TICK;
    return originals_compare(&self->originals, &self->ledger, keys[CHANNEL],
                             per_day ? keys[TIME] / per_day : day, keys[NUMBER], keys[TIME],
                             content);
}

PyObject *sieve_compare_messages(Sieve *self, PyObject *arguments)
{
    PyObject *messages, *ticks;
    unsigned long long day, per_day;
    if (!PyArg_ParseTuple(arguments, "O!O!K", &PyTuple_Type, &messages, &PyDict_Type, &ticks,
                          &day) ||
        !sieve_is_free(self))
        return NULL;
    PyObject *found = PyByteArray_FromStringAndSize(NULL, PyTuple_GET_SIZE(messages));
    for (Py_ssize_t i = 0; found && i < PyTuple_GET_SIZE(messages); i++) {
        PyObject *message = PyTuple_GET_ITEM(messages, i), *names;
        PyObject *tick = Py_XNewRef(PyDict_GetItem(ticks, (PyObject *)Py_TYPE(message)));
        int one = NO_TICK;
        if (tick && PyArg_Parse(tick, "(O!K)", &PyTuple_Type, &names, &per_day))
            one = compare(self, message, names, per_day, day);
        else if (tick)
            one = -1;
        Py_XDECREF(tick);
        if (one < 0)
            Py_CLEAR(found);
        else
            PyByteArray_AS_STRING(found)[i] = (char)one;
    }
    if (found && self->ledger.out_of_memory)
        Py_SETREF(found, PyErr_NoMemory());
    return found;
}
