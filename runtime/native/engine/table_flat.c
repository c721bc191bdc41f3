/* Filling a flat view's columns. */
#include "table_flat.h"

ALWAYS_INLINE uint64_t number_at(const uint8_t *data, size_t size, bool big_endian, bool is_signed)
{
    return size == 8 ? load_unsigned(data, 8, big_endian)
                     : load_integer(data, size, big_endian, is_signed);
}

ALWAYS_INLINE uint64_t number_of(const Plan *plan, const Field *field, const uint8_t *item)
{
    return number_at(item + field->offset, field->size, plan->big_endian, field->is_signed);
}

const uint8_t **flat_begin(const Plan *plan, Column *column, size_t row)
{
    if (row != column->length) /* the rows that wait must be consecutive */
        flat_gather(plan, column);
    size_t size = column->flat->slot_count * sizeof(void *), used = column->waiting * size;
    if (!column_grow(column, &column->starts, used, used + size) ||
        (row != column->length && !column_make_room(column, row, 0)))
        return NULL;
    column->length++, column->waiting++, column->flat->group++;
    return memset(column->starts.data + used, 0, size);
}

/* The loop that reads stores nothing to a place that is known late, which would hold up its loads.
 * The last two arguments are constants where this is inlined for the common book.
 */
ALWAYS_INLINE void note_book(const Flat *flat, const uint8_t **slots, const uint8_t *const *items,
                             size_t count, size_t level_size, bool big_endian)
{
    uint32_t chosen[FLAT_AT_ONCE];
    const FlatBook *book = flat->book;
    const size_t code_at = flat->selector->offset, level_at = book->level->offset;
    const uint32_t spare = flat->slot_count - 1;
    for (size_t i = 0; i < count; i++) {
        uint32_t code = (uint32_t)load_word(items[i] + code_at, 2);
        const struct FlatCode *entry = &book->codes[flat_book_place(book, code)];
        uint64_t level = load_unsigned(items[i] + level_at, level_size, big_endian);
        level = (level & entry->level_mask) - entry->first_level;
        chosen[i] = ((entry->code == code) & (level < entry->depth))
                        ? entry->first_slot + (uint32_t)level
                        : spare;
    }
    while (count--) /* backwards, so that the first item has the last word */
        slots[chosen[count]] = items[count];
}

void flat_note(const Plan *plan, Flat *flat, const uint8_t **slots, const uint8_t *const *items,
               size_t count, bool first)
{
    if (first && flat->book) {
        if (flat->book->level->size == 2 && plan->big_endian)
            note_book(flat, slots, items, count, 2, true);
        else
            note_book(flat, slots, items, count, flat->book->level->size, plan->big_endian);
        return;
    }
    const Field *selector = flat->selector;
    for (size_t i = 0; i < count; i++) {
        FlatView *view = flat->unconditional;
        if (selector) {
            Value value = binary_fixed_value(plan, selector, items[i] + selector->offset);
            view = flat_views_for(flat, flat_key(selector, &value));
        }
        for (; view; view = view->next) {
            uint64_t level = view->level
                                 ? number_of(plan, view->level, items[i]) - view->first_level
                                 : flat_next_place(view, flat->group);
            if (level < view->depth && !slots[view->first_slot + level])
                slots[view->first_slot + level] = items[i];
        }
    }
}

static bool is_all_zeros(const Plan *plan, const FlatView *view, const uint8_t *item)
{
    for (uint32_t i = 0; i < view->width; i++)
        if (view->quantities >> i & 1 && number_of(plan, view->columns[i].field, item))
            return false;
    return true;
}

/* `common` is a constant: the column is a decimal, from eight bytes. */
ALWAYS_INLINE void gather_column(const Plan *plan, const Column *parent, const FlatView *view,
                                 uint32_t level, uint32_t position, bool common)
{
    Column *column = &view->columns[level * view->width + position];
    const uint8_t **slot = (const uint8_t **)parent->starts.data + view->first_slot + level;
    const size_t stride = parent->flat->slot_count, end = parent->length;
    const size_t offset = column->field->offset, size = common ? 8 : column->field->size;
    const size_t width = common ? 16 : column->width;
    const bool big_endian = plan->big_endian, is_signed = column->field->is_signed;
    const bool counts = view->quantities >> position & 1, may_be_empty = view->quantities;
    const bool null_if_zero = view->null_if_zero >> position & 1;
    uint8_t *out = NULL; /* for the row `next`, once there is room up to `end` */
    size_t next = column->length;
    for (size_t row = end - parent->waiting; row < end; row++, slot += stride) {
        if (!*slot)
            continue;
        uint64_t number = number_at(*slot + offset, size, big_endian, is_signed);
        if (unlikely(may_be_empty && !(number && counts)) &&
            (null_if_zero || is_all_zeros(plan, view, *slot)))
            continue;
        if (unlikely(!out || row != next)) {
            column->length = next;
            if (!column_room(column, row, end - row))
                return;
            out = column->values.data + row * width;
        }
        if (width == 16)
            store_decimal(out, number, is_signed);
        else
            memcpy(out, &number, 8);
        out += width, next = row + 1;
    }
    column->length = next;
    for (size_t ahead = 64; out && ahead <= 256; ahead += 64)
        __builtin_prefetch(out + ahead, 1); /* there are more columns than the processor follows */
}

void flat_gather(const Plan *plan, Column *column)
{
    const Flat *flat = column->flat;
    for (const FlatView *view = flat->views; column->waiting && view < flat->views_end; view++)
        for (uint32_t level = 0; level < view->depth; level++)
            for (uint32_t i = 0; i < view->width; i++)
                if (view->columns[level * view->width + i].width == 16 &&
                    view->columns[level * view->width + i].field->size == 8)
                    gather_column(plan, column, view, level, i, true);
                else
                    gather_column(plan, column, view, level, i, false);
    column->waiting = 0;
}

ALWAYS_INLINE void put_level(const FlatView *view, Column *columns, size_t row, const Field *fields,
                             const uint64_t *numbers, uint64_t present)
{
    uint64_t zeros = 0, absent = 0;
    for (uint32_t i = 0; i < view->width; i++) {
        size_t field = columns[i].field - fields;
        if (!(present >> field & 1))
            absent |= (uint64_t)1 << i;
        else if (!numbers[field])
            zeros |= (uint64_t)1 << i;
    }
    if (view->quantities && !(view->quantities & ~(zeros | absent)))
        return;
    absent |= zeros & view->null_if_zero;
    for (uint32_t i = 0; i < view->width; i++)
        if (!(absent >> i & 1))
            column_put_one(&columns[i], row,
                           &(Value){.number = numbers[columns[i].field - fields]});
}

void flat_put(const Column *column, size_t row, const uint64_t *numbers, uint64_t present)
{
    const Flat *flat = column->flat;
    const Field *fields = column->record->fields;
    FlatView *view = flat->selector && present >> (flat->selector - fields) & 1
                         ? flat_views_for(flat, numbers[flat->selector - fields])
                         : flat->unconditional;
    for (; view; view = view->next) {
        uint64_t level;
        if (!view->level)
            level = flat_next_place(view, flat->group);
        else if (present >> (view->level - fields) & 1)
            level = numbers[view->level - fields] - view->first_level;
        else if (view->has_default)
            level = view->default_level - view->first_level;
        else
            continue;
        if (level >= view->depth || flat->taken_by[view->first_slot + level] == flat->group)
            continue;
        flat->taken_by[view->first_slot + level] = flat->group;
        put_level(view, view->columns + level * view->width, row, fields, numbers, present);
    }
}
