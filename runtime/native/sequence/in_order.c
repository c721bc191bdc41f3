/* The C twin of `in_python` in tapewire/gateway/_in_order.py, which states what it does.
 *
 * It may stop earlier than its twin: whatever is unusual is left to the caller's closer look.
 */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <structmember.h>

enum { CHANNEL, NUMBER, TIME, FIELDS };
enum { MAX_KINDS = 16, MAX_CHANNELS = 64, DAY_UNIT = 1000000000 };

static const char *const FIELD_NAMES[FIELDS] = {"channel_no", "appl_seq_num", "transact_time"};
static PyObject *field_names[FIELDS];

typedef struct {
    PyTypeObject *type;
    int is_tick;
    Py_ssize_t offsets[FIELDS];
} Kind;

typedef struct {
    long long number, expected, latest;
    PyObject *key, *time; /* borrowed from the messages; `time` only if it is a new latest */
} Channel;

/* Find the slots of a tick class. Returns 0 if one is not a plain slot of that class. */
static int find_slots(Kind *kind)
{
    for (int field = 0; field < FIELDS; field++) {
        PyObject *descriptor = _PyType_Lookup(kind->type, field_names[field]);
        if (!descriptor || !Py_IS_TYPE(descriptor, &PyMemberDescr_Type) ||
            !PyType_IsSubtype(kind->type, PyDescr_TYPE(descriptor)))
            return 0;
        const PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
        if (member->type != T_OBJECT_EX)
            return 0;
        kind->offsets[field] = member->offset;
    }
    return 1;
}

/* Returns 0 unless the object is an int that fits, with room to add 1. */
static inline int read_integer(PyObject *object, long long *value)
{
    if (!object || !PyLong_CheckExact(object))
        return 0;
#if PY_VERSION_HEX < 0x030C0000 && PyLong_SHIFT == 30
    const digit *digits = ((PyLongObject *)object)->ob_digit;
    if (Py_SIZE(object) == 1 || Py_SIZE(object) == 2) {
        *value = digits[0] | (Py_SIZE(object) == 2 ? (long long)digits[1] << PyLong_SHIFT : 0);
        return 1;
    }
#endif
    int overflow;
    *value = PyLong_AsLongLongAndOverflow(object, &overflow);
    return !overflow && *value < LLONG_MAX;
}

static inline PyObject *slot(PyObject *message, const Kind *kind, int field)
{
    return *(PyObject **)((char *)message + kind->offsets[field]);
}

static int store_channels(PyObject *expected, PyObject *latest, const Channel *channels, int count)
{
    for (int i = 0; i < count; i++) {
        PyObject *key = channels[i].key, *time = channels[i].time;
        PyObject *value = PyLong_FromLongLong(channels[i].expected);
        int failed = !value || PyDict_SetItem(expected, key, value) < 0 ||
                     (latest && time && PyDict_SetItem(latest, key, time) < 0);
        Py_XDECREF(value);
        if (failed)
            return -1;
    }
    return 0;
}

static PyObject *count_in_order(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *messages, *known, *expected, *latest = NULL;
    Py_ssize_t index;
    long long day;
    if (!PyArg_ParseTuple(args, "O!nO!O!L|O!", &PyList_Type, &messages, &index, &PyDict_Type,
                          &known, &PyDict_Type, &expected, &day, &PyDict_Type, &latest))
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
            PyObject *is_tick = PyDict_GetItemWithError(known, (PyObject *)kind->type);
            kind->is_tick = is_tick == Py_True;
            if (!is_tick || (kind->is_tick && !find_slots(kind)))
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
        /* No early exit: channels interleave at random, so its branch would be mispredicted. */
        int at = channel_count;
        for (int i = 0; i < channel_count; i++)
            at = channels[i].number == channel_no ? i : at;
        if (at == channel_count) {
            if (channel_count == MAX_CHANNELS)
                break;
            PyObject *next = PyDict_GetItemWithError(expected, slot(message, kind, CHANNEL));
            if (!read_integer(next, &channels[at].expected))
                break;
            channels[at].key = slot(message, kind, CHANNEL);
            channels[at].time = NULL;
            if (!latest ||
                !read_integer(PyDict_GetItem(latest, channels[at].key), &channels[at].latest))
                channels[at].latest = -1;
            channels[channel_count++].number = channel_no;
        }
        if (channels[at].expected != number)
            break;
        channels[at].expected++;
        if (time >= channels[at].latest) {
            channels[at].latest = time;
            channels[at].time = slot(message, kind, TIME);
        }
    }
    if (PyErr_Occurred() || store_channels(expected, latest, channels, channel_count) < 0)
        return NULL;
    return PyLong_FromSsize_t(index);
}

static PyMethodDef methods[] = {
    {"count_in_order", count_in_order, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                                        .m_name = "tapewire.gateway._sequence", .m_size = -1,
                                        .m_methods = methods};

PyMODINIT_FUNC PyInit__sequence(void)
{
    for (int field = 0; field < FIELDS; field++)
        if (!(field_names[field] = PyUnicode_InternFromString(FIELD_NAMES[field])))
            return NULL;
    return PyModule_Create(&definition);
}
