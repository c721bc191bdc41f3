/* Finds a run of datagrams that need no thought: each is one message, and the next in number. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "scan.h"

#define MAX_PATTERNS 8

typedef struct {
    Py_ssize_t offset, size;
    const char *bytes;
} span;

typedef struct {
    Py_ssize_t size;
    span id, length, number;
} pattern;

static int inside(span part, Py_ssize_t size)
{
    return part.offset >= 0 && part.size >= 0 && part.size <= size &&
           part.offset <= size - part.size;
}

static int parse_pattern(PyObject *given, pattern *out)
{
    if (!PyArg_ParseTuple(given, "nny#ny#nn", &out->size, &out->id.offset, &out->id.bytes,
                          &out->id.size, &out->length.offset, &out->length.bytes, &out->length.size,
                          &out->number.offset, &out->number.size))
        return 0;
    if (inside(out->id, out->size) && inside(out->length, out->size) &&
        inside(out->number, out->size) && out->number.size <= 8)
        return 1;
    PyErr_SetString(PyExc_ValueError, "a pattern reaches outside its message");
    return 0;
}

static int holds(const char *data, span part)
{
    for (Py_ssize_t i = 0; i < part.size; i++)
        if (data[part.offset + i] != part.bytes[i])
            return 0;
    return 1;
}

static int is_due(PyObject *payload, const pattern *patterns, Py_ssize_t count, int little,
                  uint64_t due)
{
    const char *data = PyBytes_AS_STRING(payload);
    for (const pattern *each = patterns; each < patterns + count; each++) {
        if (PyBytes_GET_SIZE(payload) != each->size || !holds(data, each->id) ||
            !holds(data, each->length))
            continue;
        const unsigned char *digits = (const unsigned char *)data + each->number.offset;
        uint64_t number = 0;
        for (Py_ssize_t i = 0; i < each->number.size; i++)
            number = number << 8 | digits[little ? each->number.size - 1 - i : i];
        return number == due;
    }
    return 0;
}

PyObject *scan_run(PyObject *module, PyObject *args)
{
    PyObject *packets, *given, *line;
    Py_ssize_t start;
    int little;
    long long due;
    if (!PyArg_ParseTuple(args, "O!nO!pOL", &PyList_Type, &packets, &start, &PyTuple_Type, &given,
                          &little, &line, &due))
        return NULL;
    pattern patterns[MAX_PATTERNS];
    Py_ssize_t count = Py_MIN(PyTuple_GET_SIZE(given), MAX_PATTERNS);
    for (Py_ssize_t i = 0; i < count; i++)
        if (!parse_pattern(PyTuple_GET_ITEM(given, i), &patterns[i]))
            return NULL;

    int64_t digests[LONGEST_RUN];
    PyObject *payloads[LONGEST_RUN];
    Py_ssize_t found = 0, size = 0;
    while (start >= 0 && due >= 0 && found < LONGEST_RUN &&
           found < PyList_GET_SIZE(packets) - start) {
        PyObject *packet = PyList_GET_ITEM(packets, start + found);
        /* Line numbers are small integers, of which there is one object each. */
        if (!PyTuple_Check(packet) || PyTuple_GET_SIZE(packet) != PACKET_FIELDS ||
            PyTuple_GET_ITEM(packet, PACKET_LINE) != line)
            break;
        PyObject *payload = PyTuple_GET_ITEM(packet, PACKET_DATA);
        if (!PyBytes_CheckExact(payload) ||
            !is_due(payload, patterns, count, little, (uint64_t)due + found))
            break;
        size += PyBytes_GET_SIZE(payload);
        payloads[found] = payload;
        digests[found++] = PyObject_Hash(payload);
    }
    PyObject *joined = PyBytes_FromStringAndSize(NULL, size);
    if (!joined)
        return NULL;
    char *end = PyBytes_AS_STRING(joined);
    for (Py_ssize_t i = 0; i < found; end += PyBytes_GET_SIZE(payloads[i]), i++)
        memcpy(end, PyBytes_AS_STRING(payloads[i]), PyBytes_GET_SIZE(payloads[i]));
    return Py_BuildValue("(y#N)", (const char *)digests, found * (Py_ssize_t)sizeof *digests,
                         joined);
}
