/* tapewire_tools.scan._sieve: the check for repeated ticks, and the filters, without Python calls.
 */
#include "sieve.h"

#include <structmember.h>

bool sieve_is_free(const Sieve *self)
{
    if (self->busy)
        PyErr_SetString(PyExc_RuntimeError, "the sieve is in use");
    return !self->busy;
}

static int to_place(PyObject *pair, Place *place)
{
    if (!PyArg_Parse(pair, "(II)", &place->offset, &place->size))
        return 0;
    place->spare = (64 - 8 * place->size) % 64;
    place->mask = UINT64_MAX >> place->spare;
    if (place->size <= 8 && place->offset < 1 << 30)
        return 1;
    PyErr_SetString(PyExc_ValueError, "a place is too large");
    return 0;
}

static bool load_rule(Sieve *self, PyObject *given, Rule *rule)
{
    if (!PyArg_Parse(given, "(KpIO&LO&O&O&O&KKO&O&O&y#I)", &rule->id, &rule->wanted, &rule->size,
                     to_place, &rule->length, &rule->bias, to_place, &rule->channel, to_place,
                     &rule->number, to_place, &rule->stream_number, to_place, &rule->time,
                     &rule->per_second, &rule->per_day, to_place, &rule->date, to_place,
                     &rule->security, to_place, &rule->security_rest, &rule->compared,
                     &rule->compared_size, &rule->trailer))
        return false;
    bool keyed = rule->channel.size && rule->number.size && rule->time.size && rule->security.size;
    bool sized = self->unknown.length.size || !rule->length.size;
    rule->plain_per_day = keyed && sized && !rule->date.size ? rule->per_day : NEVER_PLAIN;
    rule->per_second = Py_MAX(rule->per_second, 1);
    const Place places[] = {self->id,       rule->length,        rule->channel,
                            rule->number,   rule->time,          rule->date,
                            rule->security, rule->security_rest, rule->stream_number};
    for (size_t i = 0; i < Py_ARRAY_LENGTH(places); i++)
        rule->reach = Py_MAX(rule->reach, places[i].offset + places[i].size);
    self->margin = Py_MAX(self->margin, (Py_ssize_t)rule->reach + 8);
    return true;
}

static bool load_rules(Sieve *self, PyObject *rules, PyObject *unknown)
{
    Py_ssize_t count = PyTuple_GET_SIZE(rules);
    if (count > RULE_SLOTS / 2) {
        PyErr_SetString(PyExc_ValueError, "there are too many rules");
        return false;
    }
    self->rules = PyMem_Calloc(count + 1, sizeof(Rule));
    if (self->by_security || self->by_time)
        self->answers = PyMem_Calloc(ANSWER_SLOTS, sizeof(Answer));
    if (!self->rules || ((self->by_security || self->by_time) && !self->answers)) {
        PyErr_NoMemory();
        return false;
    }
    if (!load_rule(self, unknown, &self->unknown))
        return false;
    for (Py_ssize_t i = 0; i < count; i++) {
        if (!load_rule(self, PyTuple_GET_ITEM(rules, i), &self->rules[i]))
            return false;
        size_t slot = rule_slot(self->rules[i].id);
        while (self->by_id[slot])
            slot = (slot + 1) % RULE_SLOTS;
        self->by_id[slot] = &self->rules[i];
    }
    return true;
}

static PyObject *sieve_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords))
{
    Sieve *self = (Sieve *)type->tp_alloc(type, 0);
    PyObject *rules, *unknown;
    if (self && PyTuple_GET_SIZE(arguments) &&
        !(PyArg_ParseTuple(arguments, "O!OO&pLppp", &PyTuple_Type, &rules, &unknown, to_place,
                           &self->id, &self->big_endian, &self->zone_offset, &self->by_security,
                           &self->by_time, &self->unique) &&
          load_rules(self, rules, unknown)))
        Py_CLEAR(self);
    if (self)
        self->layout = Py_NewRef(arguments);
    if (self && !self->margin)
        self->margin = 8;
    return (PyObject *)self;
}

static void sieve_dealloc(Sieve *self)
{
    PyTypeObject *type = Py_TYPE(self);
    ledger_clear(&self->ledger);
    originals_clear(&self->originals);
    Py_XDECREF(self->layout);
    PyMem_Free(self->rules);
    PyMem_Free(self->answers);
    type->tp_free(self);
    Py_DECREF(type);
}

static PyObject *counted(Sieve *self, Py_ssize_t copies)
{
    return self->ledger.out_of_memory ? PyErr_NoMemory() : PyLong_FromSsize_t(copies);
}

static PyObject *sieve_see(Sieve *self, PyObject *arguments)
{
    unsigned long long channel, day, number, time, subject;
    if (!PyArg_ParseTuple(arguments, "KKKKK", &channel, &day, &number, &time, &subject) ||
        !sieve_is_free(self))
        return NULL;
    return counted(self, ledger_see(&self->ledger, channel, day, number, time, subject));
}

static PyObject *sieve_compare(Sieve *self, PyObject *arguments)
{
    unsigned long long channel, day, number, time, content;
    if (!PyArg_ParseTuple(arguments, "KKKKK", &channel, &day, &number, &time, &content) ||
        !sieve_is_free(self))
        return NULL;
    return counted(self, originals_compare(&self->originals, &self->ledger, channel, day, number,
                                           time, content));
}

static PyObject *sieve_see_mark(Sieve *self, PyObject *arguments)
{
    unsigned long long mark;
    if (!PyArg_ParseTuple(arguments, "K", &mark) || !sieve_is_free(self))
        return NULL;
    return counted(self, ledger_see_mark(&self->ledger, mark));
}

/* What is absent, or is no integer, reads as 0. */
static bool read_integer(PyObject *message, PyObject *name, uint64_t *integer)
{
    PyObject *value = name == Py_None ? Py_NewRef(name) : PyObject_GetAttr(message, name);
    *integer = value && PyLong_Check(value) ? PyLong_AsUnsignedLongLongMask(value) : 0;
    Py_XDECREF(value);
    return value != NULL;
}

static PyObject *sieve_see_messages(Sieve *self, PyObject *arguments)
{
    PyObject *messages, *keys;
    if (!PyArg_ParseTuple(arguments, "O!O!", &PyList_Type, &messages, &PyDict_Type, &keys) ||
        !sieve_is_free(self))
        return NULL;
    Py_ssize_t copies = 0;
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(messages); i++) {
        PyObject *message = PyList_GET_ITEM(messages, i);
        PyObject *names = PyDict_GetItem(keys, (PyObject *)Py_TYPE(message));
        if (!names || !PyTuple_Check(names) || PyTuple_GET_SIZE(names) != 3)
            continue;
        uint64_t values[3]; /* channel, number, time */
        bool good = true;
        Py_INCREF(message), Py_INCREF(names);
        for (int key = 0; good && key < 3; key++)
            good = read_integer(message, PyTuple_GET_ITEM(names, key), &values[key]);
        Py_DECREF(message), Py_DECREF(names);
        if (!good)
            return NULL;
        copies += ledger_see(&self->ledger, values[0], 0, values[1], values[2], 0);
    }
    return counted(self, copies);
}

static PyObject *sieve_see_columns(Sieve *self, PyObject *arguments)
{
    Py_buffer views[3];
    if (!sieve_is_free(self) ||
        !PyArg_ParseTuple(arguments, "y*y*y*", &views[0], &views[1], &views[2]))
        return NULL;
    Py_ssize_t copies = 0, size = Py_MIN(views[0].len, Py_MIN(views[1].len, views[2].len));
    for (Py_ssize_t at = 0; at + 8 <= size; at += 8) {
        uint64_t values[3];
        for (int key = 0; key < 3; key++)
            memcpy(&values[key], (const char *)views[key].buf + at, 8);
        copies += ledger_see(&self->ledger, values[0], 0, values[1], values[2], 0);
    }
    for (int key = 0; key < 3; key++)
        PyBuffer_Release(&views[key]);
    return counted(self, copies);
}

static PyMethodDef methods[] = {
    {"walk", (PyCFunction)sieve_walk, METH_VARARGS, "Judge the good frames of a range."},
    {"skim", (PyCFunction)sieve_skim, METH_VARARGS, "Count ticks, if all are simply the next."},
    {"extent", sieve_extent, METH_O | METH_STATIC, "The least and the most of int64 values."},
    {"see", (PyCFunction)sieve_see, METH_VARARGS, "Whether a tick is a copy."},
    {"compare", (PyCFunction)sieve_compare, METH_VARARGS, "Compare a tick with its original."},
    {"compare_messages", (PyCFunction)sieve_compare_messages, METH_VARARGS, "The same for many."},
    {"see_mark", (PyCFunction)sieve_see_mark, METH_VARARGS, "Whether a mark came lately."},
    {"see_messages", (PyCFunction)sieve_see_messages, METH_VARARGS, "Count copies in a list."},
    {"see_columns", (PyCFunction)sieve_see_columns, METH_VARARGS, "Count copies in columns."},
    {0},
};

static PyMemberDef members[] = {
    {"repeats", T_ULONGLONG, offsetof(Sieve, repeats), READONLY, NULL},
    {"clashes", T_ULONGLONG, offsetof(Sieve, clashes), READONLY, NULL},
    {"too_old", T_ULONGLONG, offsetof(Sieve, too_old), READONLY, NULL},
    {"unnumbered", T_ULONGLONG, offsetof(Sieve, unnumbered), READONLY, NULL},
    {"untimed", T_ULONGLONG, offsetof(Sieve, untimed), READONLY, NULL},
    {0},
};

static PyType_Spec spec = {
    .name = "tapewire_tools.scan._sieve.Sieve",
    .basicsize = sizeof(Sieve),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE,
    .slots =
        (PyType_Slot[]){
            {Py_tp_new, sieve_new},
            {Py_tp_dealloc, sieve_dealloc},
            {Py_tp_methods, methods},
            {Py_tp_members, members},
            {0},
        },
};

static int add_type(PyObject *module)
{
    PyObject *type = PyType_FromSpec(&spec);
    int status = type ? PyModule_AddType(module, (PyTypeObject *)type) : -1;
    Py_XDECREF(type);
    return status;
}

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "tapewire_tools.scan._sieve",
    .m_slots = (PyModuleDef_Slot[]){{Py_mod_exec, add_type}, {0}},
};

PyMODINIT_FUNC PyInit__sieve(void)
{
    return PyModuleDef_Init(&definition);
}
