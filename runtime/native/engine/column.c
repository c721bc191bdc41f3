/* Growing, padding and cutting columns, and the values that are not worth inlining. */
#include "column_time.h"

#define DECIMAL_PLACES 18
#define DECIMAL_DIGITS 38

bool column_grow(Column *column, Memory *memory, size_t used, size_t needed)
{
    if (needed <= memory->capacity)
        return true;
    if (!memory_grow(memory, used, needed))
        return !(column->sink->failed = true);
    column->sink->grown += memory->capacity;
    return true;
}

bool column_mark(Column *column, size_t from, size_t to, uint8_t cell)
{
    if (!column_grow(column, &column->nulls, column->null_rows, to + 8))
        return false;
    if (from > column->null_rows)
        memset(column->nulls.data + column->null_rows, CELL_VALID, from - column->null_rows);
    memset(column->nulls.data + from, cell, to - from);
    column->null_rows = Py_MAX(column->null_rows, to);
    return true;
}

bool column_make_room(Column *column, size_t row, size_t count)
{
    size_t length = column->length, width = column->width;
    if (row < length) /* only after a failure */
        return !(column->sink->failed = true);
    if (width) {
        size_t used = (length + has_offsets(column)) * width;
        if (!column_grow(column, &column->values, used, (row + count) * width + SLACK))
            return false;
        if (!has_offsets(column))
            memset(column->values.data + used, 0, (row - length) * width);
        else if (!length)
            OFFSETS(column)[0] = 0;
        for (size_t i = length; has_offsets(column) && i < row; i++)
            OFFSETS(column)[i + 1] = (uint32_t)column->last_offset;
    }
    if (row > length && !column_mark(column, length, row, CELL_NULL))
        return false;
    column->length = row;
    return true;
}

void column_truncate(Column *column, size_t length)
{
    if (column->length <= length)
        return;
    column->waiting -= Py_MIN(column->waiting, column->length - length);
    column->length = length;
    column->null_rows = Py_MIN(column->null_rows, length);
    column->even_rows = Py_MIN(column->even_rows, length);
    if (has_offsets(column))
        column->last_offset =
            column->even_rows == length ? length * column->even_size : OFFSETS(column)[length];
    column->known_ascii = Py_MIN(column->known_ascii, column->last_offset);
    for (uint32_t i = 0; i < column->child_count; i++)
        column_truncate(&column->children[i],
                        column->form == FORM_LIST ? column->last_offset : length);
}

struct CodeEntry *codes_place(const Codes *codes, const uint8_t *key, size_t size)
{
    uint64_t word = size;
    for (size_t i = 0; i < size; i += 8)
        word = word * 31 + load_word(key + i, Py_MIN(size - i, 8));
    size_t index = hash_key(word, codes->bits);
    while (codes->entries[index].key &&
           !same_bytes(codes->entries[index].key, codes->entries[index].size, key, size))
        index = (index + 1) & (((size_t)1 << codes->bits) - 1);
    return &codes->entries[index];
}

long codes_find(const Codes *codes, const Value *value)
{
    const struct CodeEntry *entry = codes->of_integers
                                        ? codes_place(codes, (const uint8_t *)&value->number, 8)
                                        : codes_place(codes, value->data, value->size);
    return entry->key ? entry->number : -1;
}

__int128 power_of_ten(unsigned power)
{
    __int128 number = 1;
    while (power--)
        number *= 10;
    return number;
}

static bool fixed_point(const Value *value, __int128 *number)
{
    int shift = value->exponent + DECIMAL_PLACES;
    *number = (int64_t)value->number;
    if (!*number)
        return true;
    if (abs(shift) >= DECIMAL_DIGITS)
        return false;
    if (shift < 0) {
        __int128 divisor = power_of_ten(-shift), rest = *number % divisor;
        *number /= divisor;
        return !rest;
    }
    if ((*number < 0 ? -*number : *number) >= power_of_ten(DECIMAL_DIGITS - shift))
        return false;
    *number *= power_of_ten(shift);
    return true;
}

void column_put_rare(Column *column, size_t row, const Value *value)
{
    __int128 number = 0;
    int64_t time = 0;
    bool fits = true;
    switch (column->form) {
    case FORM_TIME:
        fits = clock_read(column, value, &time);
        number = time;
        break;
    case FORM_CODE:
        fits = (number = codes_find(&column->codes, value)) >= 0;
        break;
    case FORM_BITS:
        number = value->number >> column->low_bit & column->mask;
        break;
    case FORM_DEPENDS: /* scaled on export, as its selector may come later on the wire */
        number = widened(column->field, value->number);
        break;
    case FORM_DECIMAL:
        fits = fixed_point(value, &number);
        break;
    case FORM_PARTS:
        column_put_struct(column, row);
        column_put_number(&column->children[0], row, value->number);
        column_put_number(&column->children[1], row, (uint64_t)value->exponent);
        return;
    case FORM_MATCH:
        column->sink->matched = codes_find(&column->codes, value) >= 0;
        return;
    default:
        return;
    }
    if (!column_room(column, row, 1))
        return;
    number = fits ? number : 0;
    uint8_t *place = column->values.data + column->length++ * column->width;
    memcpy(place, &number, 8);
    if (column->width == 16)
        memcpy(place, &number, 16);
    if (!fits)
        column_mark(column, row, row + 1, value->number || value->size ? CELL_UNFIT : CELL_NULL);
}
