#define PY_SSIZE_T_CLEAN
#include "ticks.h"

enum { CODE, CHANNEL, SEQUENCE, TIME, ACTION, SIDE, PRICE, SIZE, BID, ASK, STREAM, ROLES };
enum { INDEX = ROLES, CAPTURED, COLUMNS };
enum { BLOCK = 64 };

typedef struct {
    long exchange;
    PyObject *fields;
    const char *actions, *sides;
} Adapter;

static bool is_code_map(PyObject *map)
{
    return PyBytes_Check(map) && PyBytes_GET_SIZE(map) == 256;
}

static bool load_adapter(PyObject *tuple, Adapter *adapter)
{
    PyObject **items = PyTuple_Check(tuple) ? PySequence_Fast_ITEMS(tuple) : NULL;
    if (!items || PyTuple_GET_SIZE(tuple) != 4 || !PyLong_Check(items[0]) ||
        !PyTuple_Check(items[1]) || PyTuple_GET_SIZE(items[1]) != ROLES || !is_code_map(items[2]) ||
        !is_code_map(items[3])) {
        PyErr_SetString(PyExc_TypeError, "not an adapter");
        return false;
    }
    *adapter = (Adapter){PyObject_IsTrue(items[0]), items[1], PyBytes_AS_STRING(items[2]),
                         PyBytes_AS_STRING(items[3])};
    return true;
}

/* Text of up to eight ASCII characters is a number, with the first in the lowest byte. */
static int64_t pack_text(const uint8_t *text, size_t size)
{
    uint64_t word = 0;
    if (size > 8)
        return -1;
    while (size--)
        word = word << 8 | text[size];
    return word & 0x8080808080808080u ? -1 : (int64_t)word;
}

static int64_t look_up(const char *map, int64_t code)
{
    return map[code < 0 || code > 255 ? 255 : code];
}

static bool make_tick(const Adapter *adapter, const int64_t *values, Tick *tick)
{
    static const int64_t stock_stream = '0' | '1' << 8 | '1' << 16;
    bool has_stream = PyTuple_GET_ITEM(adapter->fields, STREAM) != Py_None;
    if (values[CODE] <= 0 || (has_stream && values[STREAM] != stock_stream))
        return false;
    int64_t time = values[TIME] < 0 ? 0 : values[TIME];
    *tick = (Tick){values[INDEX],
                   values[CAPTURED],
                   adapter->exchange,
                   values[CODE],
                   values[CHANNEL],
                   values[SEQUENCE],
                   adapter->exchange == SHANGHAI ? time % (DATE_UNIT / 10) * 10 : time,
                   look_up(adapter->actions, values[ACTION]),
                   look_up(adapter->sides, values[SIDE]),
                   values[PRICE],
                   values[SIZE],
                   values[BID],
                   values[ASK]};
    return true;
}

static bool read_value(PyObject *message, PyObject *name, int64_t *number)
{
    PyObject *value = PyObject_GetAttr(message, name);
    if (!value)
        return false;
    int overflow; /* which gives -1 */
    if (PyUnicode_Check(value))
        *number = PyUnicode_IS_ASCII(value)
                      ? pack_text(PyUnicode_DATA(value), PyUnicode_GET_LENGTH(value))
                      : -1;
    else if (PyBytes_Check(value)) /* its first byte, or the NUL after none */
        *number = (uint8_t)PyBytes_AS_STRING(value)[0];
    else if (value != Py_None)
        *number = PyLong_AsLongLongAndOverflow(value, &overflow);
    Py_DECREF(value);
    return *number != -1 || !PyErr_Occurred();
}

int read_message(PyObject *tuple, PyObject *message, Tick *tick)
{
    Adapter adapter;
    int64_t values[COLUMNS] = {[CAPTURED] = NONE};
    if (!load_adapter(tuple, &adapter))
        return -1;
    for (int role = 0; role < ROLES; role++) {
        PyObject *name = PyTuple_GET_ITEM(adapter.fields, role);
        if (name != Py_None && !read_value(message, name, &values[role]))
            return -1;
    }
    return make_tick(&adapter, values, tick);
}

PyObject *pack_message(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    Tick tick;
    if (count != 2)
        return PyErr_Format(PyExc_TypeError, "expected an adapter and a message");
    int found = read_message(args[0], args[1], &tick);
    return found < 0 ? NULL : PyBytes_FromStringAndSize((char *)&tick, found * sizeof tick);
}

typedef struct {
    Py_buffer values, text; /* integers, or the int32 offsets into the text */
    int width;              /* of an unsigned integer, or 0 for text or no column */
} Column;

typedef struct {
    Adapter adapter;
    Py_ssize_t rows, next;
    Column columns[COLUMNS];
    int64_t block[BLOCK][COLUMNS];
} Source;

static bool load_source(PyObject *item, Source *source)
{
    PyObject *adapter, *columns;
    if (!PyArg_Parse(item, "(OnO!)", &adapter, &source->rows, &PyTuple_Type, &columns) ||
        !load_adapter(adapter, &source->adapter))
        return false;
    bool fits = source->rows >= 0 && source->rows < INT32_MAX &&
                PyTuple_GET_SIZE(columns) == COLUMNS && PyTuple_GET_ITEM(columns, INDEX) != Py_None;
    for (int at = 0; fits && at < COLUMNS; at++) {
        PyObject *given = PyTuple_GET_ITEM(columns, at);
        Column *column = &source->columns[at];
        if (given == Py_None)
            continue;
        PyObject *second;
        if (!PyArg_Parse(given, "(y*O)", &column->values, &second))
            return false;
        bool is_text = !PyLong_Check(second);
        if (is_text ? !PyArg_Parse(second, "y*", &column->text)
                    : !PyArg_Parse(second, "i", &column->width))
            return false;
        int width = column->width;
        fits = is_text
                   ? at != INDEX && column->values.len >= 4 * source->rows + 4
                   : (width == 8 || (at != INDEX && (width == 1 || width == 2 || width == 4))) &&
                         column->values.len >= width * source->rows;
    }
    if (!fits)
        PyErr_SetString(PyExc_ValueError, "the columns do not hold the rows");
    return fits;
}

static int64_t text_at(const Column *column, Py_ssize_t row)
{
    int32_t ends[2];
    uint64_t word;
    memcpy(ends, (char *)column->values.buf + 4 * row, sizeof ends);
    if (ends[0] < 0 || ends[1] < ends[0] || ends[1] > column->text.len)
        return -1;
    size_t size = ends[1] - ends[0];
    if (!size)
        return 0;
    const uint8_t *text = (uint8_t *)column->text.buf + ends[0];
    if (size > 8 || column->text.len - ends[0] < 8)
        return pack_text(text, size);
    memcpy(&word, text, 8);
    word &= UINT64_MAX >> (64 - 8 * size);
    return word & 0x8080808080808080u ? -1 : (int64_t)word;
}

#define WIDEN(type) \
    for (Py_ssize_t row = 0; row < count; row++) { \
        type value; \
        memcpy(&value, (char *)column->values.buf + (first + row) * sizeof value, sizeof value); \
        source->block[row][at] = value; \
    }

/* Reads the next rows a column at a time, so that each loop knows its type. */
static void read_block(Source *source)
{
    Py_ssize_t first = source->next, count = Py_MIN(BLOCK, source->rows - first);
    for (int at = 0; at < COLUMNS; at++) {
        const Column *column = &source->columns[at];
        if (column->width == 8) {
            WIDEN(int64_t)
        } else if (column->width == 4) {
            WIDEN(uint32_t)
        } else if (column->width == 2) {
            WIDEN(uint16_t)
        } else if (column->width == 1) {
            WIDEN(uint8_t)
        } else if (column->text.obj) {
            for (Py_ssize_t row = 0; row < count; row++)
                source->block[row][at] = text_at(column, first + row);
        } else if (at == CAPTURED) {
            for (Py_ssize_t row = 0; row < count; row++)
                source->block[row][at] = NONE;
        }
    }
}

static size_t merge(Source *sources, Py_ssize_t count, Tick *ticks)
{
    for (Source *source = sources; source < sources + count; source++)
        read_block(source);
    for (size_t made = 0;;) {
        Source *first = NULL;
        int64_t least = INT64_MAX;
        for (Source *source = sources; source < sources + count; source++) {
            int64_t index = source->block[source->next % BLOCK][INDEX];
            bool earlier = (source->next < source->rows) & (index <= least);
            first = earlier ? source : first;
            least = earlier ? index : least;
        }
        if (!first)
            return made * sizeof(Tick);
        made += make_tick(&first->adapter, first->block[first->next % BLOCK], &ticks[made]);
        if (++first->next % BLOCK == 0)
            read_block(first);
    }
}

PyObject *pack_columns(PyObject *module, PyObject *args)
{
    PyObject *given, *size = NULL;
    Py_buffer out;
    if (!PyArg_ParseTuple(args, "O!w*", &PyTuple_Type, &given, &out))
        return NULL;
    Py_ssize_t count = PyTuple_GET_SIZE(given), loaded = 0, rows = 0;
    Source *sources = PyMem_Calloc(count + 1, sizeof(Source));
    if (!sources) {
        PyBuffer_Release(&out);
        return PyErr_NoMemory();
    }
    while (loaded < count && load_source(PyTuple_GET_ITEM(given, loaded), &sources[loaded]))
        rows += sources[loaded++].rows;
    bool fits = !rows || ((size_t)out.len / sizeof(Tick) >= (size_t)rows &&
                          (uintptr_t)out.buf % _Alignof(Tick) == 0);
    if (loaded == count && !fits)
        PyErr_SetString(PyExc_ValueError, "the buffer does not hold the ticks");
    else if (loaded == count)
        size = PyLong_FromSize_t(merge(sources, count, out.buf));
    PyBuffer_Release(&out);
    for (Source *source = sources; source < sources + count; source++)
        for (int at = 0; at < COLUMNS; at++) {
            PyBuffer_Release(&source->columns[at].values);
            PyBuffer_Release(&source->columns[at].text);
        }
    PyMem_Free(sources);
    return size;
}
