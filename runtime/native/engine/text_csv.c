/* Arrow's buffers to CSV, by the description that tapewire_tools/arrow/csv_engine.py makes.
 *
 * A list or a struct is one cell of JSON, in which every quote is doubled.
 */
#include "text.h"

#define CHUNK (96 << 10) /* handed on while it is still in the cache */

typedef enum {
    CELLS_NULL,
    CELLS_SIGNED,
    CELLS_UNSIGNED,
    CELLS_BOOL,
    CELLS_FLOAT,
    CELLS_DECIMAL,
    CELLS_TIME,
    CELLS_STRUCT,
    /* These have offsets. */
    CELLS_TEXT,
    CELLS_SPELLED, /* text that is written as it is */
    CELLS_HEX,
    CELLS_LIST,
} CellKind;

static const char *const KINDS[] = {"null",    "signed", "unsigned", "bool", "float",
                                    "decimal", "time",   "struct",   "text", "spelled",
                                    "hex",     "list",   NULL};

typedef struct Cells {
    CellKind kind;
    unsigned width, scale;
    unsigned quotes; /* on each side of a value */
    size_t offset, length;
    const uint8_t *validity, *values, *data;
    size_t extent; /* what its offsets may reach: bytes of `data`, or rows of its child */
    Times *times;
    PyObject *is_formula; /* borrowed */
    Py_ssize_t child_count;
    struct Cells *children;
    Piece key;
    Py_buffer buffers[3];
} Cells;

static char *write_nested(Text *text, char *at, const Cells *cells, size_t row);

ALWAYS_INLINE bool bit_at(const uint8_t *bits, size_t place)
{
    return bits[place / 8] >> place % 8 & 1;
}

ALWAYS_INLINE char *put_quotes(char *at, const Cells *cells)
{
    return (char *)memcpy(at, "\"\"", 2) + cells->quotes;
}

ALWAYS_INLINE uint64_t number_at(const Cells *cells, size_t place, bool is_signed)
{
    const uint8_t *value = cells->values + place * cells->width;
    return cells->width == 8 ? load_word(value, 8)
                             : load_integer(value, cells->width, false, is_signed);
}

ALWAYS_INLINE bool span_at(const Cells *cells, size_t place, size_t *start, size_t *end)
{
    *start = load_word(cells->values + 4 * place, 4);
    *end = load_word(cells->values + 4 * place + 4, 4);
    return likely(*start <= *end && *end <= cells->extent) || text_refuse();
}

/* 1 if a spreadsheet could run the text, 0 if not, or -1 with an exception set. */
static int is_formula(const Cells *cells, const uint8_t *data, size_t size)
{
    if (memchr("\t\r\n'=+-@", data[0], 8))
        return 1;
    if ((data[0] > ' ' && data[0] < 0x7F) || (data[0] >= 0xE4 && data[0] <= 0xE9)) /* or Chinese */
        return 0;
    bool has_sign = false; /* the full-width ones start with EF */
    for (size_t i = 0; i < size; i++)
        has_sign |= memchr("=+-@\xEF", data[i], 5) != NULL;
    if (!has_sign)
        return 0;
    PyObject *answer = PyObject_CallFunction(cells->is_formula, "y#", data, (Py_ssize_t)size);
    int result = answer ? PyObject_IsTrue(answer) : -1;
    Py_XDECREF(answer);
    return result;
}

ALWAYS_INLINE char *write_text(Text *text, char *at, const Cells *cells, const uint8_t *data,
                               size_t size, bool nested)
{
    if (unlikely(!(at = text_room(text, at, 6 * size))))
        return NULL;
    if (!nested && size && unlikely(!Py_ISALNUM(data[0]))) {
        int guarded = is_formula(cells, data, size);
        if (guarded < 0)
            return NULL;
        *at = '\'';
        at += guarded;
    }
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = data[i];
        if (nested && unlikely(JSON_ESCAPES[byte]))
            at = put_escape(at, byte);
        else
            *at++ = (char)byte;
        if (unlikely(byte == '"'))
            *at++ = '"';
    }
    return at;
}

static char *write_json_float(Text *text, char *at, const Cells *cells, size_t place)
{
    const char *value = (const char *)cells->values + place * cells->width;
    double number = cells->width == 4 ? PyFloat_Unpack4(value, 1) : PyFloat_Unpack8(value, 1);
    if (isfinite(number))
        return write_float(text, at, number);
    return isnan(number) ? PUT(at, "NaN") : number > 0 ? PUT(at, "Infinity") : PUT(at, "-Infinity");
}

ALWAYS_INLINE char *put_decimal(char *at, const Cells *cells, size_t place)
{
    __int128 number;
    memcpy(&number, cells->values + 16 * place, 16);
    /* A flat book has more columns than the processor follows. */
    __builtin_prefetch(cells->values + 16 * place + 128);
    return likely(number == (int64_t)number) ? put_scaled(at, (int64_t)number, cells->scale)
                                             : put_wide_scaled(at, number, cells->scale);
}

/* The caller has made room for a value. */
ALWAYS_INLINE char *write_cell(Text *text, char *at, const Cells *cells, size_t row, bool nested)
{
    size_t place = cells->offset + row, start, end;
    if (cells->kind == CELLS_NULL || (cells->validity && !bit_at(cells->validity, place)))
        return nested ? PUT(at, "null") : at;
    if (cells->kind == CELLS_DECIMAL && !cells->quotes) /* most of a flat book */
        return put_decimal(at, cells, place);
    at = put_quotes(at, cells);
    switch (cells->kind) {
    case CELLS_SIGNED:
        at = put_signed(at, (int64_t)number_at(cells, place, true));
        break;
    case CELLS_UNSIGNED:
        at = put_unsigned(at, number_at(cells, place, false));
        break;
    case CELLS_BOOL:
        at = bit_at(cells->values, place) ? PUT(at, "true") : PUT(at, "false");
        break;
    case CELLS_FLOAT:
        at = write_json_float(text, at, cells, place);
        break;
    case CELLS_DECIMAL:
        at = put_decimal(at, cells, place);
        break;
    case CELLS_TIME:
        at = write_time(text, at, cells->times, (int64_t)number_at(cells, place, true));
        break;
    case CELLS_TEXT:
        if (!span_at(cells, place, &start, &end))
            return NULL;
        at = write_text(text, at, cells, cells->data + start, end - start, nested);
        break;
    case CELLS_SPELLED:
        if (!span_at(cells, place, &start, &end) || !(at = text_room(text, at, end - start)))
            return NULL;
        at = (char *)memcpy(at, cells->data + start, end - start) + (end - start);
        break;
    case CELLS_HEX:
        if (!span_at(cells, place, &start, &end))
            return NULL;
        at = write_hex(text, at, cells->data + start, end - start);
        break;
    default:
        at = write_nested(text, at, cells, place);
    }
    return likely(at) ? put_quotes(at, cells) : NULL;
}

static char *write_nested(Text *text, char *at, const Cells *cells, size_t place)
{
    bool is_list = cells->kind == CELLS_LIST;
    size_t start = 0, end = cells->child_count;
    if (is_list && !span_at(cells, place, &start, &end))
        return NULL;
    *at++ = is_list ? '[' : '{';
    for (size_t i = start; i < end; i++) {
        const Cells *child = &cells->children[is_list ? 0 : i];
        if (!(at = write_piece(text, at, &child->key)) ||
            !(at = write_cell(text, at, child, is_list ? i : place, true)))
            return NULL;
        *at++ = ',';
    }
    return (at = text_room(text, at, 0)) ? put_closing(at, is_list ? ']' : '}') : NULL;
}

/* Writes rows from `*row` on, until they make a chunk. */
static PyObject *write_rows(const Cells *table, size_t *next_row)
{
    Text text;
    size_t row = *next_row;
    const Cells *first = table->children, *end = first + table->child_count;
    char *at = text_open(&text, CHUNK + CHUNK / 4);
    for (; at && row < table->length && at - PyBytes_AS_STRING(text.bytes) < CHUNK; row++) {
        for (const Cells *cells = first; cells < end; cells++) {
            if (!(at = text_room(&text, at, 0)) || !(at = write_cell(&text, at, cells, row, false)))
                return text_close(&text, NULL);
            *at++ = ',';
        }
        at[-1] = '\n';
    }
    *next_row = row;
    return text_close(&text, at);
}

/* Whether the buffers and the children hold every row. Offsets are checked as they are read. */
static bool is_sound(Cells *cells, PyObject *detail)
{
    size_t rows = cells->offset + cells->length, size = cells->buffers[1].len;
    unsigned width = cells->width;
    if (cells->validity && (size_t)cells->buffers[0].len < (rows + 7) / 8)
        return false;
    if (cells->kind >= CELLS_TEXT && cells->length && size < 4 * (rows + 1))
        return false;
    switch (cells->kind) {
    case CELLS_NULL:
        return true;
    case CELLS_BOOL:
        return size >= (rows + 7) / 8;
    case CELLS_DECIMAL: {
        long scale = PyLong_AsLong(detail);
        cells->scale = (unsigned)scale;
        return scale >= 0 && scale <= MOST_PLACES && size >= 16 * rows;
    }
    case CELLS_STRUCT:
        for (Py_ssize_t i = 0; i < cells->child_count; i++)
            if (cells->children[i].length < rows)
                return false;
        return true;
    case CELLS_LIST:
        cells->extent = cells->child_count ? cells->children->length : 0;
        return cells->child_count == 1;
    case CELLS_TEXT:
    case CELLS_SPELLED:
    case CELLS_HEX:
        cells->extent = cells->buffers[2].len;
        cells->is_formula = detail;
        return true;
    default:
        if (cells->kind == CELLS_TIME && !(cells->times = times_load(detail)))
            return false;
        return (cells->kind != CELLS_FLOAT || width % 4 == 0) && width - 1 < 8 &&
               size >= width * rows;
    }
}

static bool load_cells(Cells *cells, PyObject *description, int depth)
{
    const char *name;
    PyObject *buffers[3], *detail, *children, *key;
    Py_ssize_t offset, length;
    if (!PyTuple_Check(description) || depth > 4 * PLAN_MAX_DEPTH ||
        !PyArg_ParseTuple(description, "snnOOOIIOO!S", &name, &offset, &length, &buffers[0],
                          &buffers[1], &buffers[2], &cells->width, &cells->quotes, &detail,
                          &PyTuple_Type, &children, &key) ||
        (size_t)(offset | length) > UINT32_MAX || cells->quotes > 2)
        return text_refuse();
    while (KINDS[cells->kind] && strcmp(name, KINDS[cells->kind]))
        cells->kind++;
    for (int i = 0; i < 3; i++)
        if (buffers[i] != Py_None && PyObject_GetBuffer(buffers[i], &cells->buffers[i], 0))
            return false;
    cells->offset = offset;
    cells->length = length;
    cells->validity = cells->buffers[0].buf;
    cells->values = cells->buffers[1].buf;
    cells->data = cells->buffers[2].buf ? cells->buffers[2].buf : "";
    cells->key = piece_of(key);
    if (!(cells->children = PyMem_Calloc(PyTuple_GET_SIZE(children), sizeof *cells)))
        return PyErr_NoMemory();
    cells->child_count = PyTuple_GET_SIZE(children);
    for (Py_ssize_t i = 0; i < cells->child_count; i++)
        if (!load_cells(&cells->children[i], PyTuple_GET_ITEM(children, i), depth + 1))
            return false;
    return (KINDS[cells->kind] && is_sound(cells, detail)) || text_refuse();
}

static void free_cells(Cells *cells)
{
    for (Py_ssize_t i = 0; i < cells->child_count; i++)
        free_cells(&cells->children[i]);
    for (int i = 0; i < 3; i++)
        PyBuffer_Release(&cells->buffers[i]);
    PyMem_Free(cells->children);
    PyMem_Free(cells->times);
}

PyObject *write_csv(PyObject *module, PyObject *args)
{
    PyObject *description, *write;
    if (!PyArg_ParseTuple(args, "OO", &description, &write))
        return NULL;
    Cells table = {0};
    bool good = load_cells(&table, description, 0) &&
                ((table.kind == CELLS_STRUCT && table.child_count) || text_refuse());
    for (size_t row = 0; good && row < table.length;) {
        PyObject *chunk = write_rows(&table, &row);
        PyObject *result = chunk ? PyObject_CallOneArg(write, chunk) : NULL;
        good = result;
        Py_XDECREF(chunk);
        Py_XDECREF(result);
    }
    free_cells(&table);
    return good ? Py_NewRef(Py_None) : NULL;
}
