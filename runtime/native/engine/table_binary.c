/* The first pass over binary frames: framing, checks, and the fields whose place varies. For the
 * fixed fields it only notes where each record starts, and table_gather.c does the rest.
 */
#include "table_flat.h"

/* The second pass should find the bytes still in the first-level cache. */
#define STRETCH 16384

typedef struct {
    const Plan *plan;
    const Table *table;
    const uint8_t *at, *end;
    size_t items_left;
} Reader;

static bool read_record(Reader *reader, const Record *record, Column *columns, size_t row);

ALWAYS_INLINE size_t left(const Reader *reader)
{
    return reader->end - reader->at;
}

/* Counts in the row that starts at `start`. */
ALWAYS_INLINE void wait_for_gather(Column *column, const uint8_t *start)
{
    size_t used = column->waiting * sizeof start;
    if (likely(used < column->starts.capacity) ||
        column_grow(column, &column->starts, used, used + sizeof start))
        ((const uint8_t **)column->starts.data)[column->waiting++] = start;
}

ALWAYS_INLINE bool read_count(Reader *reader, const Field *field, uint64_t each, size_t *count)
{
    return binary_read_count(reader->plan, field, &reader->at, reader->end, each, count);
}

ALWAYS_INLINE bool read_value(Reader *reader, const Field *field, Value *value)
{
    size_t size = field->size;
    if (field->prefix ? !read_count(reader, field, 1, &size) : left(reader) < size)
        return false;
    *value = field->prefix ? (Value){.data = reader->at, .size = size}
                           : binary_fixed_value(reader->plan, field, reader->at);
    reader->at += size;
    return true;
}

/* Whether the items are fixed fields and then a list of plain values, as a book's entries are. */
static const Field *lone_list(const Record *record)
{
    const Field *last = record->fields + record->fixed_count;
    bool plain = record->fixed_count + 1 == record->field_count && last->kind == KIND_GROUP &&
                 !last->optional && last->item && !last->item->prefix;
    return plain ? last : NULL;
}

static bool read_flat(Reader *reader, const Record *record, size_t count, Column *column,
                      size_t row)
{
    const Plan *plan = reader->plan;
    const Field *list = lone_list(record);
    const size_t fixed_size = record->fixed_size, each = list ? list->item->size : 0;
    bool simple =
        !reader->table->has_consts && (list || record->fixed_count == record->field_count);
    const uint8_t **slots = flat_begin(plan, column, row), *items[FLAT_AT_ONCE];
    for (size_t some, done = 0; (some = Py_MIN(count - done, FLAT_AT_ONCE)); done += some) {
        Reader near = *reader; /* which stays in registers */
        for (size_t i = 0; simple && i < some; i++) {
            size_t values = 0;
            if (left(&near) < fixed_size)
                return false;
            items[i] = near.at;
            near.at += fixed_size;
            if (list &&
                (!read_count(&near, list, each, &values) || !spend(&near.items_left, values)))
                return false;
            if (unlikely(
                    values)) { /* a branch, so that the next item need not wait for the count */
                __asm__("");
                near.at += values * each;
            }
        }
        *reader = near;
        for (size_t i = 0; !simple && i < some; i++) {
            items[i] = reader->at;
            if (!read_record(reader, record, NULL, 0))
                return false;
        }
        if (slots)
            flat_note(plan, column->flat, slots, items, some, !done);
    }
    return true;
}

ALWAYS_INLINE bool read_group(Reader *reader, const Field *field, Column *list, size_t row)
{
    size_t count, first;
    if (!read_count(reader, field, binary_item_size(field), &count) ||
        !spend(&reader->items_left, count))
        return false;
    if (list && list->flat)
        return read_flat(reader, field->record, count, list, row);
    Column *items = column_put_list(list, row, count, &first);
    const Field *item = field->item;
    if (item && !item->prefix) {
        if (items && count)
            gather_array(reader->plan, items, first, reader->at, count);
        reader->at += count * item->size;
        return true;
    }
    for (size_t i = first; i < first + count; i++) {
        Value value;
        if (!item) {
            if (items) {
                wait_for_gather(items, reader->at);
                items->length++;
            }
            if (!read_record(reader, field->record, items, i))
                return false;
        } else if (read_value(reader, item, &value)) {
            column_put(items, i, &value);
        } else {
            return false;
        }
    }
    return true;
}

static bool read_switch(Reader *reader, const Value *selector, Column *cases, size_t row)
{
    long index = selector->null ? -1 : codes_find(&reader->table->cases, selector);
    if (index < 0)
        return true;
    const Record *record = &reader->plan->records[index];
    Column *chosen = NULL;
    for (uint32_t i = 0; cases && i < cases->child_count; i++)
        if (cases->children[i].record == record)
            chosen = &cases->children[i];
    column_put_struct(cases, row);
    column_put_struct(chosen, row);
    /* Its rows are not consecutive, so they cannot be gathered. */
    for (uint32_t i = 0; chosen && i < record->fixed_count && left(reader) >= record->fixed_size;
         i++) {
        const Field *field = &record->fields[i];
        Value value = binary_fixed_value(reader->plan, field, reader->at + field->offset);
        column_put(chosen->by_field[i], row, &value);
    }
    return read_record(reader, record, chosen, row);
}

static bool read_record(Reader *reader, const Record *record, Column *columns, size_t row)
{
    const Plan *plan = reader->plan;
    const uint8_t *start = reader->at;
    const Field *field = record->fields, *varying = field + record->fixed_count;
    const Field *end = field + record->field_count;
    if (left(reader) < record->fixed_size)
        return false;
    reader->at += record->fixed_size;
    for (; reader->table->has_consts && field < varying; field++)
        if (field->role == ROLE_CONST && !binary_const_matches(plan, field, start + field->offset))
            return false;

    Value value, selector = {.null = true};
    for (field = varying; field < end; field++) {
        Column *column = column_of(columns, record, field);
        if (field->optional && !left(reader))
            continue;
        if (field->kind == KIND_GROUP) {
            if (!read_group(reader, field, column, row))
                return false;
        } else if (field->kind == KIND_SWITCH) {
            if (field->by < varying)
                selector = binary_fixed_value(plan, field->by, start + field->by->offset);
            if (!read_switch(reader, &selector, column, row))
                return false;
        } else {
            if (!read_value(reader, field, &value) ||
                (field->role == ROLE_CONST &&
                 !binary_const_matches(plan, field, reader->at - field->size)))
                return false;
            column_put(column, row, &value);
            if (field == end[-1].by)
                selector = value;
        }
    }
    return true;
}

static bool add_frame(Builder *builder, Table *table, const uint8_t *frame, size_t size)
{
    const Plan *plan = builder->plan;
    builder->frame++;
    if (!table) {
        const uint8_t *text = frame + plan->id_offset;
        Value id = {.number = binary_id_key(plan, frame), .data = text};
        id.size = unpadded_size(text, plan->id_size);
        table_put_unknown(builder, &id, frame, size);
        return true;
    }
    const Record *record = table->record;
    Reader reader = {plan, table, frame, frame + size - plan->trailer_size, plan->max_items};
    if (left(&reader) < record->fixed_size)
        return false;
    const Field *security = table->security.field;
    bool judged = security && security < record->fields + record->fixed_count;
    if (judged) {
        Value value = binary_fixed_value(plan, security, frame + security->offset);
        if (codes_find(&table->security.codes, &value) < 0)
            return read_record(&reader, record, NULL, 0);
    }
    size_t row;
    Column *columns = table_begin(builder, table, &row);
    if (columns) {
        wait_for_gather(columns, frame);
        table_wait(builder, table);
    }
    if (!read_record(&reader, record, columns, row)) {
        builder_undo_frame(builder);
        return false;
    }
    if (columns && table->extra && left(&reader))
        column_put_bytes(table->extra, row, reader.at, left(&reader));
    if (!judged)
        table_end(builder, table, row);
    return true;
}

static bool add_any(Builder *builder, Run *run)
{
    const Plan *plan = builder->plan;
    const uint8_t *frame = run->at;
    size_t available = run_available(run);
    Py_ssize_t size = binary_frame_size(plan, frame, available, run->datagrams);
    if (size <= 0 || (size_t)size > available || !binary_trailer_is_good(plan, frame, size))
        return false;
    run_reach(run, frame + size);
    builder->time = *run->times;
    if (!add_frame(builder, lookup_get(&builder->by_id, binary_id_key(plan, frame)), frame, size))
        return false;
    builder->index++;
    run->at += size;
    return true;
}

void binary_fill(Builder *builder, Run *run)
{
    for (bool good = true; good && run->at < run->stop && builder_may_go_on(builder);) {
        const uint8_t *enough = run->at + Py_MIN(run->stop - run->at, STRETCH);
        while (good && run->at < enough) {
            plain_fill(builder, run, enough);
            good = run->at >= enough || add_any(builder, run);
        }
        for (; builder->waiting; builder->waiting = builder->waiting->next_waiting) {
            builder->waiting->waiting = false;
            if (!builder->sink.failed)
                gather_waiting(builder->plan, &builder->waiting->rows);
        }
    }
}
