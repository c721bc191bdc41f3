/* The parts of text.h that are not worth inlining. */
#include "text.h"

static const char HEX[] = "0123456789abcdef";

const uint64_t TEXT_POWERS[20] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
                                  1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19};

const char JSON_ESCAPES[256] = {
    [0 ... 7] = 'u', ['\b'] = 'b', ['\t'] = 't',      ['\n'] = 'n', [11] = 'u',
    ['\f'] = 'f',    ['\r'] = 'r', [14 ... 31] = 'u', ['"'] = '"',  ['\\'] = '\\',
};

char *text_open(Text *text, size_t capacity)
{
    capacity += VALUE_ROOM;
    if (!(text->bytes = PyBytes_FromStringAndSize(NULL, capacity)))
        return NULL;
    text->end = PyBytes_AS_STRING(text->bytes) + capacity;
    return PyBytes_AS_STRING(text->bytes);
}

char *text_grow(Text *text, char *at, size_t more)
{
    size_t used = at - PyBytes_AS_STRING(text->bytes), capacity = 2 * used + more;
    if (_PyBytes_Resize(&text->bytes, capacity))
        return NULL;
    text->end = PyBytes_AS_STRING(text->bytes) + capacity;
    return PyBytes_AS_STRING(text->bytes) + used;
}

PyObject *text_close(Text *text, char *at)
{
    if (at)
        _PyBytes_Resize(&text->bytes, at - PyBytes_AS_STRING(text->bytes));
    else
        Py_CLEAR(text->bytes);
    return text->bytes;
}

bool text_refuse(void)
{
    if (!PyErr_Occurred())
        PyErr_SetString(PyExc_ValueError, "the description of the text is wrong");
    return false;
}

char *write_result(Text *text, char *at, PyObject *bytes)
{
    char *data;
    Py_ssize_t size;
    if (!bytes || PyBytes_AsStringAndSize(bytes, &data, &size))
        at = NULL;
    else if ((at = text_room(text, at, size)))
        at = (char *)memcpy(at, data, size) + size;
    Py_XDECREF(bytes);
    return at;
}

char *put_wide_scaled(char *at, __int128 number, unsigned scale)
{
    char backwards[MOST_PLACES + 2];
    unsigned count = 0;
    unsigned __int128 size = number < 0 ? -(unsigned __int128)number : (unsigned __int128)number;
    for (; size > UINT64_MAX; size /= 10)
        backwards[count++] = '0' + size % 10;
    for (uint64_t rest = (uint64_t)size; rest || count <= scale; rest /= 10)
        backwards[count++] = '0' + rest % 10;
    if (number < 0)
        *at++ = '-';
    while (count) {
        if (count-- == scale)
            *at++ = '.';
        *at++ = backwards[count];
    }
    return at;
}

char *put_escape(char *at, unsigned code)
{
    char letter = code < 0x80 ? JSON_ESCAPES[code] : 'u';
    *at++ = '\\';
    *at++ = letter;
    for (int shift = 12; letter == 'u' && shift >= 0; shift -= 4)
        *at++ = HEX[code >> shift & 15];
    return at;
}

char *write_hex(Text *text, char *at, const uint8_t *data, size_t size)
{
    if (!(at = text_room(text, at, 2 * size)))
        return NULL;
    for (size_t i = 0; i < size; i++) {
        *at++ = HEX[data[i] >> 4];
        *at++ = HEX[data[i] & 15];
    }
    return at;
}

char *write_float(Text *text, char *at, double number)
{
    char *digits = PyOS_double_to_string(number, 'r', 0, Py_DTSF_ADD_DOT_0, NULL);
    size_t size = digits ? strlen(digits) : 0;
    if ((at = digits ? text_room(text, at, size) : NULL))
        at = (char *)memcpy(at, digits, size) + size;
    PyMem_Free(digits);
    return at;
}

Times *times_load(PyObject *description)
{
    PyObject *minute, *single;
    int digits, seconds;
    if (!PyTuple_Check(description) ||
        !PyArg_ParseTuple(description, "OOii", &minute, &single, &digits, &seconds) ||
        digits < -1 || digits > 9 || (seconds != 60 && seconds != 100))
        return text_refuse(), NULL;
    Times *times = PyMem_Calloc(1, sizeof *times);
    if (!times)
        return PyErr_NoMemory(), NULL;
    times->minute = minute;
    times->single = single;
    times->digits = digits;
    times->span = digits < 0 ? 1 : 60 * TEXT_POWERS[digits];
    times->stride = digits < 0 ? 1 : seconds * TEXT_POWERS[digits];
    return times;
}

static bool ask_for_minute(const Times *times, Minute *minute)
{
    PyObject *found = PyObject_CallFunction(times->minute, "K", (unsigned long long)minute->first);
    const char *head, *tail;
    Py_ssize_t head_size, tail_size;
    minute->known =
        found == Py_None || (found && PyTuple_Check(found) &&
                             PyArg_ParseTuple(found, "y#y#", &head, &head_size, &tail, &tail_size));
    minute->regular = minute->known && found != Py_None &&
                      (size_t)head_size <= sizeof minute->head &&
                      (size_t)tail_size <= sizeof minute->tail;
    if (minute->regular) {
        memcpy(minute->head, head, minute->head_size = (uint8_t)head_size);
        memcpy(minute->tail, tail, minute->tail_size = (uint8_t)tail_size);
    }
    Py_XDECREF(found);
    return minute->known || text_refuse();
}

const Minute *times_minute(Times *times, uint64_t value)
{
    uint64_t number = value / times->stride;
    Minute *place = &times->minutes[number % Py_ARRAY_LENGTH(times->minutes)];
    if (!place->known || place->first != number * times->stride) {
        /* Filled apart, as another thread may use the cache while Python runs. */
        Minute minute = {.first = number * times->stride};
        if (!ask_for_minute(times, &minute))
            return NULL;
        *place = minute;
    }
    times->latest = place->regular ? place : NULL;
    return place;
}

char *write_single_time(Text *text, char *at, Times *times, int64_t value)
{
    return write_result(text, at, PyObject_CallFunction(times->single, "L", (long long)value));
}

bool text_register(PyObject *module)
{
    static PyMethodDef functions[] = {
        {"write_csv", write_csv, METH_VARARGS, "Hands the rows of some columns to `write`."},
        {0},
    };
    PyObject *type = PyType_FromSpec(&json_lines_spec);
    bool done = type && PyModule_AddType(module, (PyTypeObject *)type) == 0 &&
                PyModule_AddFunctions(module, functions) == 0;
    Py_XDECREF(type);
    return done;
}
