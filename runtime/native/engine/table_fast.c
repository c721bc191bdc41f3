/* FAST bodies to rows. */
#include "table_flat.h"

static bool read_record(FastReader *reader, const Record *record, FastMap *map, Column *columns,
                        size_t row);

static bool read_sequence(FastReader *reader, const Field *field, uint64_t count, Column *list,
                          size_t row);

static bool read_flat_item(FastReader *reader, const Column *column, size_t row)
{
    const Record *record = column->record;
    FastMap map = {0};
    uint64_t numbers[FLAT_FIELDS], present = 0;
    if (record->map_bits && !fast_read_map(reader, &map))
        return false;
    for (size_t i = 0, count = record->field_count; i < count; i++) {
        const Field *field = &record->fields[i];
        Value value;
        size_t nulls = fast_skip_nulls(reader, field);
        if (nulls) {
            i += nulls - 1;
            continue;
        }
        if (!fast_read_field(reader, field, &map, &value))
            return false;
        if (value.null)
            continue;
        if (field->kind == KIND_GROUP && !read_sequence(reader, field, value.number, NULL, 0))
            return false;
        numbers[i] = flat_key(field, &value); /* now, as the next field may overwrite a text */
        present |= (uint64_t)1 << i;
    }
    flat_put(column, row, numbers, present);
    return fast_map_is_spent(&map);
}

static bool read_sequence(FastReader *reader, const Field *field, uint64_t count, Column *list,
                          size_t row)
{
    size_t first;
    if (!fast_admit_items(reader, count))
        return false;
    if (list && list->flat) {
        column_put_struct(list, row);
        list->flat->group++;
        while (count--)
            if (!read_flat_item(reader, list, row))
                return false;
        return true;
    }
    Column *items = column_put_list(list, row, count, &first);
    for (size_t i = first; i < first + count; i++) {
        if (field->item) {
            Value value;
            if (!fast_read_sent(reader, field->item, field->item->optional, &value))
                return false;
            if (!value.null)
                column_put(items, i, &value);
            continue;
        }
        FastMap map = {0};
        column_put_struct(items, i);
        if ((field->record->map_bits && !fast_read_map(reader, &map)) ||
            !read_record(reader, field->record, &map, items, i))
            return false;
    }
    return true;
}

static bool read_record(FastReader *reader, const Record *record, FastMap *map, Column *columns,
                        size_t row)
{
    for (size_t i = 0, count = record->field_count; i < count; i++) {
        const Field *field = &record->fields[i];
        Value value;
        size_t nulls = fast_skip_nulls(reader, field);
        if (nulls) {
            i += nulls - 1;
            continue;
        }
        if (!fast_read_field(reader, field, map, &value))
            return false;
        if (value.null)
            continue;
        Column *column = columns ? columns->by_field[i] : NULL;
        if (field->kind != KIND_GROUP)
            column_put(column, row, &value);
        else if (!read_sequence(reader, field, value.number, column, row))
            return false;
    }
    return fast_map_is_spent(map);
}

bool fast_fill(Builder *builder, const Field *body, const uint8_t *data, size_t size,
               uint64_t *count)
{
    FastReader *reader = &builder->fast;
    bool frame_matched = builder->sink.matched;
    if (!fast_begin(reader, data, size))
        return false;
    for (const Record *record = NULL; fast_has_more(reader); builder->index++, ++*count) {
        FastMap map;
        if (!(record = fast_read_template(reader, body, record, &map)))
            return false;
        size_t row;
        Table *table = &builder->tables[record->index];
        Column *columns = table_begin(builder, table, &row);
        if (!read_record(reader, record, &map, columns, row))
            return false;
        table_end(builder, table, row);
    }
    builder->sink.matched = frame_matched;
    return true;
}
