/* FAST bodies to messages. */
#include "codecs.h"
#include "recycle.h"

static PyObject *read_record(FastReader *reader, const Record *record, FastMap *map);

ALWAYS_INLINE PyObject *make_value(const Plan *plan, const Field *field, const Value *value)
{
    if (value->null)
        Py_RETURN_NONE;
    if (field->kind == KIND_INT)
        return make_integer(field, value->number);
    if (field->kind == KIND_TEXT)
        return make_text(field, value->data, value->size, "utf-8");
    if (field->kind == KIND_BYTES)
        return PyBytes_FromStringAndSize(value->size ? (const char *)value->data : "", value->size);
    return PyObject_CallFunction(plan->join_decimal, "iL", value->exponent,
                                 (long long)value->number);
}

static PyObject *read_item(FastReader *reader, const Field *sequence)
{
    const Field *item = sequence->item;
    if (item) {
        Value value;
        bool good = fast_read_sent(reader, item, item->optional, &value);
        return good ? make_value(reader->plan, item, &value) : NULL;
    }
    FastMap map = {0};
    if (sequence->record->map_bits && !fast_read_map(reader, &map))
        return NULL;
    return read_record(reader, sequence->record, &map);
}

static PyObject *read_sequence(FastReader *reader, const Field *field, uint64_t count)
{
    PyObject *items = fast_admit_items(reader, count) ? PyList_New(count) : NULL;
    for (uint64_t i = 0; items && i < count; i++) {
        PyObject *item = read_item(reader, field);
        if (item)
            PyList_SET_ITEM(items, i, item);
        else
            Py_CLEAR(items);
    }
    return items;
}

ALWAYS_INLINE bool read_field(FastReader *reader, const Field *field, FastMap *map, PyObject **slot)
{
    Value value;
    if (!fast_read_field(reader, field, map, &value))
        return false;
    if (field->kind == KIND_INT && !value.null)
        return replace_with_integer(slot, field, value.number);
    if (field->kind == KIND_GROUP && !value.null)
        return replace(slot, read_sequence(reader, field, value.number));
    return replace(slot, make_value(reader->plan, field, &value));
}

static PyObject *read_record(FastReader *reader, const Record *record, FastMap *map)
{
    PyObject *instance = reused_instance(reader->plan, record, reader->size <= RECYCLED_FRAME_SIZE);
    if (!instance)
        return NULL;
    const Field *field = record->fields, *last = field + record->field_count;
    while (field < last) {
        size_t nulls = fast_skip_nulls(reader, field);
        if (!nulls && !read_field(reader, field, map, &SLOT(instance, field->slot)))
            break;
        for (size_t i = 0; i < nulls; i++)
            replace_with_none(&SLOT(instance, field[i].slot));
        field += nulls ? nulls : 1;
    }
    return finish_instance(record, instance, field == last && fast_map_is_spent(map));
}

PyObject *fast_decode(FastReader *reader, const Field *body, const uint8_t *data, size_t size)
{
    PyObject *messages = fast_begin(reader, data, size) ? PyList_New(0) : NULL;
    for (const Record *record = NULL; messages && fast_has_more(reader);) {
        FastMap map;
        record = fast_read_template(reader, body, record, &map);
        if (!record || !append_new(messages, read_record(reader, record, &map)))
            Py_CLEAR(messages);
    }
    return messages;
}
