/* Moves the cuts between interleaved TCP segments to the ends of frames. See scan/interleaved.py.
 *
 * It reads only lengths. Whoever takes the frames still checks everything. */
#include "module.h"

#include <stdbool.h>
#include <string.h>

enum { END, TIME, FLOW, PACKET, SOURCE, COLUMNS };
enum { LARGEST_FRAME = 1 << 16, MOST_DIGITS = 5, MALFORMED = -1 };

/* A frame's size is its length field plus `bias`. A field of size 0 is digits that end in SOH, and
 * counts from there. */
typedef struct {
    Py_ssize_t offset, size, bias;
    int big_endian;
} Length;

typedef struct {
    const char *data;
    size_t size;
    const int64_t *columns[SOURCE];
} Input;

typedef struct {
    uint8_t *data;
    size_t used, capacity, count, rows;
    int64_t *columns;
} Output;

/* 0 if more bytes are needed to tell. */
static Py_ssize_t frame_size(const Length *length, const uint8_t *frame, Py_ssize_t left)
{
    uint64_t stated = 0;
    Py_ssize_t at = length->offset, bias = length->bias;
    if (at + length->size > left)
        return 0;
    for (Py_ssize_t i = 0; i < length->size; i++)
        stated = stated << 8 | frame[at + (length->big_endian ? i : length->size - 1 - i)];
    if (!length->size) {
        for (; at < left && frame[at] != 1; at++) {
            if (frame[at] < '0' || frame[at] > '9' || at - length->offset == MOST_DIGITS)
                return MALFORMED;
            stated = stated * 10 + (uint64_t)(frame[at] - '0');
        }
        if (at == left)
            return 0;
        bias += at + 1;
    }
    if (stated > LARGEST_FRAME || (Py_ssize_t)stated + bias < at + length->size)
        return MALFORMED;
    return (Py_ssize_t)stated + bias;
}

/* False at a piece that it leaves alone, or with an exception set. */
static bool add_piece(const Input *in, size_t piece, const Length *length, PyObject *states,
                      PyObject *flow, Output *out)
{
    PyObject *state = PyDict_GetItemWithError(states, flow), *carried;
    Py_ssize_t total, latest;
    if (!state || !PyTuple_Check(state) ||
        !PyArg_ParseTuple(state, "Snn", &carried, &total, &latest))
        return false;
    size_t start = piece ? (size_t)in->columns[END][piece - 1] : 0;
    size_t end = (size_t)in->columns[END][piece], held = (size_t)PyBytes_GET_SIZE(carried);
    if (start > end || end > in->size || held + (end - start) > out->capacity - out->used)
        return false;
    uint8_t *joined = out->data + out->used;
    memcpy(joined, PyBytes_AS_STRING(carried), held);
    memcpy(joined + held, in->data + start, end - start);

    Py_ssize_t size = (Py_ssize_t)(held + (end - start)), whole = 0, next;
    while ((next = frame_size(length, joined + whole, size - whole)) > 0 && next <= size - whole)
        whole += next;
    if (next == MALFORMED)
        return false;
    state = Py_BuildValue("y#nn", joined + whole, size - whole, total + whole, (Py_ssize_t)piece);
    int failed = !state || PyDict_SetItem(states, flow, state) < 0;
    Py_XDECREF(state);
    if (!failed && whole) {
        int64_t *cell = out->columns + out->count++;
        cell[END] = (int64_t)(out->used += (size_t)whole);
        for (size_t column = TIME; column < SOURCE; column++)
            cell[column * out->rows] = in->columns[column][piece];
        cell[SOURCE * out->rows] = (int64_t)piece;
    }
    return !failed;
}

static PyObject *align(const Input *in, size_t first, size_t last, const Length *length,
                       PyObject *states)
{
    Output out = {.capacity = in->size + 4 * LARGEST_FRAME, .rows = last - first};
    out.data = PyMem_Malloc(out.capacity);
    out.columns = PyMem_New(int64_t, COLUMNS *out.rows + 1);
    PyObject *result = NULL;
    if (!out.data || !out.columns)
        PyErr_NoMemory();
    for (bool more = !PyErr_Occurred(); more && first < last; first += more) {
        PyObject *flow = PyLong_FromLongLong(in->columns[FLOW][first]);
        more = flow && add_piece(in, first, length, states, flow, &out);
        Py_XDECREF(flow);
    }
    if (!PyErr_Occurred()) {
        size_t bytes = out.count * sizeof(int64_t);
        for (size_t column = 1; column < COLUMNS; column++)
            memmove(out.columns + column * out.count, out.columns + column * out.rows, bytes);
        result = Py_BuildValue("y#y#n", out.data, (Py_ssize_t)out.used, out.columns,
                               (Py_ssize_t)(COLUMNS * bytes), (Py_ssize_t)first);
    }
    PyMem_Free(out.data);
    PyMem_Free(out.columns);
    return result;
}

PyObject *packets_align(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer data, views[SOURCE];
    Py_ssize_t first, last;
    Length length;
    PyObject *states, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*nn(nnnp)O!", &data, &views[END], &views[TIME],
                          &views[FLOW], &views[PACKET], &first, &last, &length.offset, &length.size,
                          &length.bias, &length.big_endian, &PyDict_Type, &states))
        return NULL;
    Input in = {.data = data.buf, .size = (size_t)data.len};
    bool valid = 0 <= first && first <= last && 0 <= length.offset && length.offset < INT32_MAX &&
                 0 <= length.size && length.size <= 8 && length.offset + length.size > 0 &&
                 -INT32_MAX < length.bias && length.bias < INT32_MAX / 2;
    for (size_t column = 0; column < SOURCE; column++) {
        in.columns[column] = views[column].buf;
        valid = valid && (size_t)last <= items(&views[column]);
    }
    if (valid)
        result = align(&in, (size_t)first, (size_t)last, &length, states);
    else
        PyErr_SetString(PyExc_ValueError, "the pieces or the length field are out of range");
    PyBuffer_Release(&data);
    for (size_t column = 0; column < SOURCE; column++)
        PyBuffer_Release(&views[column]);
    return result;
}
