/* The C twin of `in_python` in tapewire/gateway/_in_order.py, which states what it does.
 *
 * It may stop earlier than its twin: whatever is unusual is left to the caller's closer look.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <structmember.h>

#include "../engine/unboxed.h"

enum { CHANNEL, NUMBER, TIME, FIELDS };
enum { MAX_KINDS = 16, MAX_CHANNELS = 64, DAY_UNIT = 1000000000 };

typedef struct {
    PyTypeObject *type;
    int is_tick;
    Py_ssize_t offsets[FIELDS];
    long long channel_base;
} Kind;

typedef struct {
    long long number, expected, latest;
    bool has_new_latest;
    PyObject *tick; /* the last that passed; borrowed */
} Channel;

/* Where the instances of `type` have the slot that this describes; 0 if it is no slot of theirs. */
static Py_ssize_t offset_of(PyTypeObject *type, PyObject *descriptor)
{
    if (Py_IS_TYPE(descriptor, &PyMemberDescr_Type)) {
        const PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
        bool applies = PyType_IsSubtype(type, PyDescr_TYPE(descriptor));
        return applies && member->type == T_OBJECT_EX ? member->offset : 0;
    }
    if (PyType_HasFeature(Py_TYPE(descriptor), Py_TPFLAGS_HEAPTYPE) ||
        strcmp(Py_TYPE(descriptor)->tp_name, SLOT_TYPE_NAME))
        return 0;
    const Slot *slot = (Slot *)descriptor;
    return PyType_IsSubtype(type, slot->cls) ? slot->offset : 0;
}

/* Returns 0 unless the object is an int that fits, with room to add 1. */
static inline int read_integer(PyObject *object, long long *value)
{
    if (is_unboxed(object)) {
        *value = unboxed_number(object);
        return 1;
    }
    if (!object || !PyLong_CheckExact(object))
        return 0;
    int overflow;
    *value = PyLong_AsLongLongAndOverflow(object, &overflow);
    return !overflow && *value < LLONG_MAX;
}

/* Find the slots of a tick class. Returns 0 unless `keys` names slots of that class. */
static int find_slots(Kind *kind, PyObject *keys)
{
    if (!PyTuple_CheckExact(keys) || PyTuple_GET_SIZE(keys) != FIELDS + 1)
        return 0;
    for (int field = 0; field < FIELDS; field++) {
        PyObject *name = PyTuple_GET_ITEM(keys, field);
        PyObject *descriptor = PyUnicode_CheckExact(name) ? _PyType_Lookup(kind->type, name) : NULL;
        if (!descriptor || !(kind->offsets[field] = offset_of(kind->type, descriptor)))
            return 0;
    }
    return read_integer(PyTuple_GET_ITEM(keys, FIELDS), &kind->channel_base);
}

static inline PyObject *slot(PyObject *message, const Kind *kind, int field)
{
    return *(PyObject **)((char *)message + kind->offsets[field]);
}

/* Returns 0 unless the dict has an integer for that channel. */
static int look_up(PyObject *dict, long long channel, long long *value)
{
    PyObject *key = PyLong_FromLongLong(channel);
    int found = key && read_integer(PyDict_GetItemWithError(dict, key), value);
    Py_XDECREF(key);
    return found;
}

static int store(PyObject *dict, long long channel, long long number)
{
    PyObject *key = PyLong_FromLongLong(channel), *value = PyLong_FromLongLong(number);
    int done = key && value && PyDict_SetItem(dict, key, value) == 0;
    Py_XDECREF(key);
    Py_XDECREF(value);
    return done;
}

/* Like `copy.copy`, for a message whose fields are slots. */
static PyObject *clone_message(PyObject *Py_UNUSED(module), PyObject *message)
{
    PyTypeObject *type = Py_TYPE(message), *base = type;
    while (base->tp_flags & Py_TPFLAGS_HEAPTYPE)
        base = base->tp_base;
    if (base != &PyBaseObject_Type)
        return PyErr_Format(PyExc_TypeError, "%s is not a message class", type->tp_name);
    PyObject *twin = type->tp_alloc(type, 0);
    for (; twin && type != base; type = type->tp_base)
        for (const PyMemberDef *member = type->tp_members; member && member->name; member++)
            if (member->type == T_OBJECT_EX) {
                PyObject *value = *(PyObject **)((char *)message + member->offset);
                if (!((uintptr_t)value & 1)) /* an unboxed number; see engine/slots.h */
                    Py_XINCREF(value);
                *(PyObject **)((char *)twin + member->offset) = value;
            }
    return twin;
}

static int store_clone(PyObject *dict, long long channel, PyObject *tick)
{
    PyObject *key = PyLong_FromLongLong(channel), *twin = key ? clone_message(NULL, tick) : NULL;
    int done = twin && PyDict_SetItem(dict, key, twin) == 0;
    Py_XDECREF(key);
    Py_XDECREF(twin);
    return done;
}

static int store_channels(PyObject *expected, PyObject *latest, PyObject *last,
                          const Channel *channels, int count)
{
    for (const Channel *one = channels; one < channels + count; one++)
        if (!store(expected, one->number, one->expected) ||
            (last && one->tick && !store_clone(last, one->number, one->tick)) ||
            (latest && one->has_new_latest && !store(latest, one->number, one->latest)))
            return -1;
    return 0;
}

static PyObject *count_in_order(PyObject *Py_UNUSED(module), PyObject *const *args,
                                Py_ssize_t count)
{
    /* By hand, since PyArg_ParseTuple costs more than the check of a lone tick. */
    PyObject *latest = count > 5 ? args[5] : NULL, *last = count > 6 ? args[6] : NULL;
    if (count < 5 || count > 7 || !PyList_Check(args[0]) || !PyDict_Check(args[2]) ||
        !PyDict_Check(args[3]) || (latest && !PyDict_Check(latest)) ||
        (last && !PyDict_Check(last)))
        return PyErr_Format(PyExc_TypeError, "the arguments are not those of in_python");
    PyObject *messages = args[0], *known = args[2], *expected = args[3];
    Py_ssize_t index = PyLong_AsSsize_t(args[1]);
    long long day = PyErr_Occurred() ? 0 : PyLong_AsLongLong(args[4]);
    if (PyErr_Occurred())
        return NULL;
    if (index < 0) {
        PyErr_SetString(PyExc_ValueError, "start is negative");
        return NULL;
    }

    /* The dictionaries are consulted once for each class and channel, not for each message. */
    Kind kinds[MAX_KINDS];
    Channel channels[MAX_CHANNELS];
    int kind_count = 0, channel_count = 0;

    for (; index < PyList_GET_SIZE(messages); index++) {
        PyObject *message = PyList_GET_ITEM(messages, index);
        Kind *kind = kinds;
        while (kind < kinds + kind_count && kind->type != Py_TYPE(message))
            kind++;
        if (kind == kinds + kind_count) {
            /* A metaclass could run Python code while it is hashed. */
            if (kind_count == MAX_KINDS || !PyType_CheckExact(Py_TYPE(message)))
                break;
            kind->type = Py_TYPE(message);
            PyObject *keys = PyDict_GetItemWithError(known, (PyObject *)kind->type);
            kind->is_tick = keys != Py_False;
            if (!keys || (kind->is_tick && !find_slots(kind, keys)))
                break;
            kind_count++;
        }
        if (!kind->is_tick)
            continue;

        long long channel_no, number, time;
        if (!read_integer(slot(message, kind, CHANNEL), &channel_no) ||
            !read_integer(slot(message, kind, NUMBER), &number) ||
            !read_integer(slot(message, kind, TIME), &time) || time < 0 || time / DAY_UNIT != day)
            break;
        if (channel_no < 0 || kind->channel_base > LLONG_MAX - channel_no)
            break;
        channel_no += kind->channel_base;
        /* No early exit: channels interleave at random, so its branch would be mispredicted. */
        int at = channel_count;
        for (int i = 0; i < channel_count; i++)
            at = channels[i].number == channel_no ? i : at;
        if (at == channel_count) {
            if (channel_count == MAX_CHANNELS)
                break;
            if (!look_up(expected, channel_no, &channels[at].expected))
                break;
            channels[at].has_new_latest = false;
            if (!latest || !look_up(latest, channel_no, &channels[at].latest))
                channels[at].latest = -1;
            channels[at].tick = NULL;
            channels[channel_count++].number = channel_no;
        }
        if (channels[at].expected != number)
            break;
        channels[at].expected++;
        channels[at].tick = message;
        if (time >= channels[at].latest) {
            channels[at].latest = time;
            channels[at].has_new_latest = true;
        }
    }
    if (PyErr_Occurred() || store_channels(expected, latest, last, channels, channel_count) < 0)
        return NULL;
    return PyLong_FromSsize_t(index);
}

static PyMethodDef methods[] = {
    {"count_in_order", (PyCFunction)(void (*)(void))count_in_order, METH_FASTCALL, NULL},
    {"clone", clone_message, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                                        .m_name = "tapewire.gateway._sequence", .m_size = -1,
                                        .m_methods = methods};

PyMODINIT_FUNC PyInit__sequence(void)
{
    return PyModule_Create(&definition);
}
