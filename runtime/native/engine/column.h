/* Columns in Arrow's layout, filled without Python objects or the GIL.
 * tapewire_tools/arrow/cells.py states what they hold.
 *
 * A value is put at a row, and the rows that were passed over are null, so an absent value costs
 * nothing. Wherever a column is taken, NULL stands for one that is not wanted.
 */
#pragma once

#include "column_memory.h"
#include "wire.h"

typedef enum {
    FORM_INT, /* or a float's bits */
    FORM_BYTES,
    FORM_SCALED,
    FORM_DEPENDS,
    FORM_DECIMAL,
    FORM_PARTS,
    FORM_TIME,
    FORM_BITS,
    FORM_CODE,  /* the number that `codes` has for the value */
    FORM_MATCH, /* holds nothing, and sets Sink.matched for a value that is in `codes` */
    FORM_LIST,
    FORM_RECORD,
    FORM_SWITCH,
    FORM_FLAT, /* a struct of the columns that are drawn from a group; see table_flat.h */
} Form;

/* The bytes of Column.nulls. An unfit value is not blank, and yet has no typed form. */
enum { CELL_VALID, CELL_NULL, CELL_UNFIT };

/* What the columns of one builder share. After a failure they are of no more use. */
typedef struct {
    bool failed; /* with an exception set, or else for lack of memory */
    bool matched;
    bool vectors; /* whether table_vector.c may be used */
    size_t grown; /* bytes allocated lately */
} Sink;

/* Wire values, each with a number. An integer's key is its eight bytes. */
typedef struct {
    struct CodeEntry {
        const uint8_t *key;
        size_t size;
        long number;
    } *entries;
    unsigned bits;
    bool of_integers;
} Codes;

typedef struct Clock Clock;
typedef struct Flat Flat;

typedef struct Column {
    uint8_t form;
    uint8_t width; /* of a value or an offset; 0 for a struct */
    bool boolean;  /* a byte a row, until it is exported */
    size_t length;
    Memory values, bytes;
    size_t last_offset; /* where the bytes or the items of the next row start */
    /* The first `even_rows` values are each `even_size` bytes, as codes are. Their offsets are not
     * written: if all rows are so, the column can share its offsets with others.
     */
    size_t even_rows, even_size;
    size_t known_ascii;  /* so many of the first bytes */
    struct Column *next; /* the next that is made from the same field */
    Sink *sink;

    Memory nulls; /* a byte for each of the first `null_rows` rows; later ones are valid */
    size_t null_rows;

    struct Column *children;
    uint32_t child_count;
    const Field *field;
    const Record *record;
    struct Column **by_field; /* for each field of `record` */

    /* Binary: where the last `waiting` rows start. Their fixed fields are yet to be gathered. */
    Memory starts;
    size_t waiting;

    Codes codes;
    Clock *clock;
    Flat *flat;
    unsigned low_bit;
    uint64_t mask;
    const struct Column *selector; /* for `depends`: holds the power of ten to multiply by */
} Column;

#define SLACK 128 /* bytes after the last value, so that stores can be wide */
#define OFFSETS(column) ((uint32_t *)(column)->values.data)

bool column_grow(Column *column, Memory *memory, size_t used, size_t needed);
/* Makes room for `count` values from `row` on, after nulls up to there. */
bool column_make_room(Column *column, size_t row, size_t count);
bool column_mark(Column *column, size_t from, size_t to, uint8_t cell);
void column_put_rare(Column *column, size_t row, const Value *value);
void column_truncate(Column *column, size_t length);

/* What tapewire_tools/arrow/columns.py makes an array from. The column is empty afterwards. */
PyObject *column_export(Column *column, size_t length);
void column_clear(Column *column);

__int128 power_of_ten(unsigned power);

/* -1 if the value is not there. */
long codes_find(const Codes *codes, const Value *value);
struct CodeEntry *codes_place(const Codes *codes, const uint8_t *key, size_t size);

static inline bool has_offsets(const Column *column)
{
    return column->form == FORM_BYTES || column->form == FORM_LIST;
}

ALWAYS_INLINE bool column_room(Column *column, size_t row, size_t count)
{
    return likely(row == column->length &&
                  (row + count) * column->width + SLACK <= column->values.capacity) ||
           column_make_room(column, row, count);
}

ALWAYS_INLINE bool column_bytes_room(Column *column, size_t size)
{
    size_t used = column->last_offset;
    return likely(used + size + SLACK <= column->bytes.capacity) ||
           column_grow(column, &column->bytes, used, used + size + SLACK);
}

ALWAYS_INLINE void column_put_number(Column *column, size_t row, uint64_t number)
{
    if (column_room(column, row, 1))
        memcpy(column->values.data + column->length++ * column->width, &number, 8);
}

ALWAYS_INLINE void store_decimal(uint8_t *place, uint64_t number, bool is_signed)
{
    uint64_t *halves = (uint64_t *)place;
    halves[0] = number;
    halves[1] = is_signed ? (uint64_t)((int64_t)number >> 63) : 0;
}

ALWAYS_INLINE void column_put_bytes(Column *column, size_t row, const uint8_t *data, size_t size)
{
    if (!column_room(column, row, 1) || !column_bytes_room(column, size))
        return;
    size_t used = column->last_offset;
    if (size <= 8)
        memcpy(column->bytes.data + used, &(uint64_t){load_word(data, size)}, 8);
    else
        memcpy(column->bytes.data + used, data, size);
    OFFSETS(column)[++column->length] = (uint32_t)(column->last_offset = used + size);
}

ALWAYS_INLINE void column_put_one(Column *column, size_t row, const Value *value)
{
    if (column->form == FORM_INT)
        column_put_number(column, row, value->number);
    else if (column->form == FORM_BYTES)
        column_put_bytes(column, row, value->data, value->size);
    else if (column->form != FORM_SCALED)
        column_put_rare(column, row, value);
    else if (column_room(column, row, 1))
        store_decimal(column->values.data + 16 * column->length++, value->number,
                      column->field->is_signed);
}

/* Into each column that is made from the value's field. */
ALWAYS_INLINE void column_put(Column *column, size_t row, const Value *value)
{
    for (; column; column = column->next)
        column_put_one(column, row, value);
}

/* Starts a row of a struct, whose children are then put at the same row. */
ALWAYS_INLINE void column_put_struct(Column *column, size_t row)
{
    if (column && (likely(row == column->length) || column_make_room(column, row, 0)))
        column->length++;
}

/* Starts a list. Gives the column of its items, and sets the row of the first. */
ALWAYS_INLINE Column *column_put_list(Column *column, size_t row, size_t count, size_t *first)
{
    *first = 0;
    if (!column || !column_room(column, row, 1))
        return NULL;
    *first = column->last_offset;
    OFFSETS(column)[++column->length] = (uint32_t)(column->last_offset += count);
    return column->children;
}

ALWAYS_INLINE Column *column_of(const Column *parent, const Record *record, const Field *field)
{
    return parent ? parent->by_field[field - record->fields] : NULL;
}
