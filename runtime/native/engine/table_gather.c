/* The second pass over binary frames: one field of many records at a time. Each loop is inlined for
 * the common sizes, so that it holds no branch.
 */
#include "column_time.h"
#include "table_flat.h"

#define NOT_PADDING UINT64_C(0xDFDFDFDFDFDFDFDF) /* a space or a NUL has none of these bits */

/* The values lie at `offset` in each of `starts`, or without those, back to back from `first`. */
typedef struct {
    const uint8_t *const *starts;
    size_t offset;
    const uint8_t *first;
    size_t count;
} Places;

ALWAYS_INLINE const uint8_t *place(Places places, size_t i, size_t size)
{
    return places.starts ? places.starts[i] + places.offset : places.first + i * size;
}

ALWAYS_INLINE void gather_times(Column *column, Places places, size_t size, bool big_endian)
{
    size_t row = column->length, width = column->width;
    bool is_signed = column->field->is_signed;
    for (size_t i = 0; i < places.count; i++) {
        const Clock *clock = column->clock;
        const uint64_t first = clock->first, span = clock->span;
        const int64_t start = clock->start, step = clock->step;
        uint8_t *out = column->values.data + row * width;
        for (; i < places.count; i++) {
            uint64_t units = load_unsigned(place(places, i, size), size, big_endian) - first;
            if (unlikely(units >= span))
                break;
            memcpy(out + i * width, &(int64_t){start + (int64_t)units * step}, 8);
        }
        column->length = row + i;
        if (i < places.count) {
            uint64_t number = load_integer(place(places, i, size), size, big_endian, is_signed);
            column_put_rare(column, row + i, &(Value){.number = number});
        }
    }
}

ALWAYS_INLINE void gather_numbers(Column *column, Places places, size_t size, bool big_endian)
{
    uint8_t *restrict out = column->values.data + column->length * column->width;
    if (column->form == FORM_TIME) {
        gather_times(column, places, size, big_endian);
        return;
    }
    if (column->form == FORM_INT) {
#pragma GCC unroll 4
        for (size_t i = 0; i < places.count; i++) {
            uint64_t number = load_unsigned(place(places, i, size), size, big_endian);
            memcpy(out + i * size, &number, size);
        }
    } else if (column->field->is_signed) {
#pragma GCC unroll 4
        for (size_t i = 0; i < places.count; i++)
            store_decimal(out + 16 * i,
                          load_integer(place(places, i, size), size, big_endian, true), true);
    } else {
#pragma GCC unroll 4
        for (size_t i = 0; i < places.count; i++)
            store_decimal(out + 16 * i, load_unsigned(place(places, i, size), size, big_endian),
                          false);
    }
    column->length += places.count;
}

/* How many of a word's bytes are left without the padding at its end. */
ALWAYS_INLINE uint32_t unpadded_in_word(uint64_t word, size_t size)
{
    word &= NOT_PADDING;
    if (size == 1)
        return word != 0;
    if (size < 8)
        return (63 ^ __builtin_clzll(word << 8 | 1)) / 8;
    return (63 ^ __builtin_clzll(word | 1)) / 8 + (word != 0);
}

ALWAYS_INLINE void gather_bytes(Column *column, Places places, size_t size, bool padded)
{
    uint32_t *restrict ends = OFFSETS(column) + column->length + 1;
    uint8_t *restrict out = column->bytes.data;
    size_t used = column->last_offset;
#pragma GCC unroll 2
    for (size_t i = 0; i < places.count; i++) {
        const uint8_t *data = place(places, i, size);
        if (size <= 8) {
            uint64_t word = load_word(data, size);
            memcpy(out + used, &word, 8);
            used += padded ? unpadded_in_word(word, size) : size;
        } else if (size <= 16) {
            uint64_t head = load_word(data, 8), tail = load_word(data + size - 8, 8);
            memcpy(out + used, &head, 8);
            memcpy(out + used + size - 8, &tail, 8);
            used += !padded              ? size
                    : tail & NOT_PADDING ? size - 8 + unpadded_in_word(tail, 8)
                                         : unpadded_in_word(head, 8);
        } else {
            size_t kept = padded ? unpadded_size(data, size) : size;
            memcpy(out + used, data, kept);
            used += kept;
        }
        ends[i] = (uint32_t)used;
    }
    column->last_offset = used;
    column->length += places.count;
}

ALWAYS_INLINE bool gather_text(Column *column, Places places, size_t size)
{
    if (!column_bytes_room(column, places.count * size))
        return true;
    if (column->field->kind == KIND_BYTES)
        gather_bytes(column, places, size, false);
    else if (size == 1)
        gather_bytes(column, places, 1, true);
    else if (size == 2)
        gather_bytes(column, places, 2, true);
    else if (size == 3)
        gather_bytes(column, places, 3, true);
    else if (size == 4)
        gather_bytes(column, places, 4, true);
    else if (size == 8)
        gather_bytes(column, places, 8, true);
    else
        gather_bytes(column, places, size, true);
    return true;
}

/* False if the column has no loop of its own. */
ALWAYS_INLINE bool gather_quickly(Column *column, Places places, bool big_endian)
{
    size_t size = column->field->size;
    Form form = column->form;
    if (form == FORM_BYTES)
        return !column->field->terminated && gather_text(column, places, size);
    if (form == FORM_INT ? column->width != size : form != FORM_SCALED && form != FORM_TIME)
        return false;
    if (size == 8)
        gather_numbers(column, places, 8, big_endian);
    else if (size == 4)
        gather_numbers(column, places, 4, big_endian);
    else if (size == 2)
        gather_numbers(column, places, 2, big_endian);
    else if (size == 1)
        gather_numbers(column, places, 1, false);
    else
        return false;
    return true;
}

ALWAYS_INLINE void gather(const Plan *plan, Column *column, size_t row, Places places)
{
    const Field *field = column->field;
    if (!column_room(column, row, places.count))
        return;
    bool is_number = field->kind == KIND_INT || field->kind == KIND_FLOAT;
    if (is_number != (column->form == FORM_BYTES) &&
        (plan->big_endian ? gather_quickly(column, places, true)
                          : gather_quickly(column, places, false)))
        return;
    for (size_t i = 0; i < places.count; i++) {
        Value value = binary_fixed_value(plan, field, place(places, i, field->size));
        column_put_one(column, row + i, &value);
    }
}

void gather_array(const Plan *plan, Column *column, size_t row, const uint8_t *data, size_t count)
{
    gather(plan, column, row, (Places){.first = data, .count = count});
}

static void gather_field(const Plan *plan, const Column *parent, Column *column)
{
    size_t count = parent->waiting, row = parent->length - count;
    if (column->form == FORM_MATCH || !column_room(column, row, count))
        return;
    bool by_vectors = column->sink->vectors && !column->field->terminated;
    size_t done = by_vectors ? gather_by_vectors(plan, parent, column) : 0;
    const uint8_t **starts = (const uint8_t **)parent->starts.data + done;
    if (starts && done < count)
        gather(plan, column, row + done,
               (Places){.starts = starts, .offset = column->field->offset, .count = count - done});
}

void gather_waiting(const Plan *plan, Column *parent)
{
    if (parent->flat) {
        flat_gather(plan, parent);
        return;
    }
    for (uint32_t i = 0; parent->waiting && i < parent->record->fixed_count; i++)
        for (Column *column = parent->by_field[i]; column; column = column->next)
            gather_field(plan, parent, column);
    parent->waiting = 0;
    for (uint32_t i = 0; i < parent->child_count; i++)
        if (parent->children[i].child_count)
            gather_waiting(plan, &parent->children[i]);
}
