/* Messages to FAST bodies. */
#include "codecs.h"
#include "values.h"

typedef struct {
    const Plan *plan;
    Output *out;
    size_t *items_left;
    FastDictionary dictionary;
} Writer;

/* Room for the longest presence map stands before the fields, and shrinks once they are written. */
typedef struct {
    size_t offset, size, used;
} Map;

static bool write_record(Writer *writer, const Record *record, PyObject *instance,
                         const Record *previous);

static void put_bit(Writer *writer, Map *map, bool bit)
{
    writer->out->data[map->offset + map->used / 7] |= bit << (6 - map->used % 7);
    map->used++;
}

static void close_map(Output *out, const Map *map)
{
    uint8_t *groups = out->data + map->offset;
    size_t size = map->size;
    while (size > 1 && !groups[size - 1])
        size--;
    groups[size - 1] |= 0x80;
    memmove(groups + size, groups + map->size, out->size - map->offset - map->size);
    out->size -= map->size - size;
}

static bool write_null(Output *out)
{
    return output_write(out, "\x80", 1);
}

static bool write_number(Output *out, __int128 number, bool is_signed, bool nullable)
{
    number += nullable && number >= 0;
    size_t size = 1;
    for (__int128 rest = (number < 0 ? ~number : number) >> (7 - is_signed); rest; rest >>= 7)
        size++;
    uint8_t *room = output_extend(out, size);
    for (size_t i = size; room && i--; number >>= 7)
        room[i] = (number & 0x7F) | (i == size - 1 ? 0x80 : 0);
    return room;
}

static bool write_bytes(Output *out, const Field *field, const uint8_t *data, size_t size,
                        bool nullable)
{
    if (field->kind == KIND_BYTES || field->unicode)
        return write_number(out, size, false, nullable) && output_write(out, data, size);
    size_t zeros = size && data[0] ? 0 : 1 + nullable;
    if (!output_write(out, "\0\0", zeros) || !output_write(out, data, size))
        return false;
    out->data[out->size - 1] |= 0x80;
    return true;
}

static bool is_number(const Field *field)
{
    return field->kind == KIND_INT || field->kind == KIND_GROUP;
}

/* A decimal, or its difference from `base`. */
static bool write_decimal(Output *out, const Value *value, const Value *base, bool nullable)
{
    return write_number(out, value->exponent - base->exponent, true, nullable) &&
           write_number(out, (__int128)(int64_t)value->number - (int64_t)base->number, true, false);
}

static bool write_sent(Output *out, const Field *field, const Value *value)
{
    if (value->null)
        return write_null(out);
    if (is_number(field))
        return write_number(out, widened(field, value->number), field->is_signed, field->optional);
    if (field->kind == KIND_DECIMAL)
        return write_decimal(out, value, &(Value){0}, field->optional);
    return write_bytes(out, field, value->data, value->size, field->optional);
}

static bool same_value(const Value *one, const Value *other)
{
    if (one->null || other->null)
        return one->null == other->null;
    return one->number == other->number && one->exponent == other->exponent &&
           same_bytes(one->data, one->size, other->data, other->size);
}

static size_t common_bytes(const Value *one, const Value *other, bool from_end)
{
    size_t count = 0, most = Py_MIN(one->size, other->size);
    while (count < most && one->data[from_end ? one->size - 1 - count : count] ==
                               other->data[from_end ? other->size - 1 - count : count])
        count++;
    return count;
}

static bool write_delta(Output *out, const Field *field, const Value *value, const Value *base)
{
    if (is_number(field))
        return write_number(out, widened(field, value->number) - widened(field, base->number), true,
                            field->optional);
    if (field->kind == KIND_DECIMAL)
        return write_decimal(out, value, base, field->optional);
    size_t front = common_bytes(value, base, false), back = common_bytes(value, base, true);
    if (front >= back)
        return write_number(out, base->size - front, true, field->optional) &&
               write_bytes(out, field, value->data + front, value->size - front, false);
    return write_number(out, -(__int128)(base->size - back) - 1, true, field->optional) &&
           write_bytes(out, field, value->data, value->size - back, false);
}

/* Copy, increment and tail. */
static bool write_remembered(Writer *writer, const Field *field, Map *map, const Value *value)
{
    FastEntry *entry = &writer->dictionary.entries[field->entry];
    Value implied = dictionary_implied(entry, field), sent = *value;
    bool is_sent = !same_value(value, &implied) || (value->null && !entry->defined);
    put_bit(writer, map, is_sent);
    if (is_sent && field->op == OP_TAIL && !value->null) {
        Value base = dictionary_base(entry, field);
        if (value->size < base.size)
            return false;
        size_t kept = value->size == base.size ? common_bytes(value, &base, false) : 0;
        sent.data += kept;
        sent.size -= kept;
    }
    return (!is_sent || write_sent(writer->out, field, &sent)) && dictionary_store(entry, value);
}

static bool write_operator(Writer *writer, const Field *field, Map *map, const Value *value)
{
    if (value->null && !field->optional)
        return false;
    if (field->parts) {
        Value exponent = {.null = value->null, .number = (uint64_t)value->exponent};
        return write_operator(writer, &field->parts[0], map, &exponent) &&
               (value->null ||
                write_operator(writer, &field->parts[1], map, &(Value){.number = value->number}));
    }
    if (field->op == OP_NONE)
        return write_sent(writer->out, field, value);
    if (!spend(writer->items_left, value->size / FAST_BYTES_PER_ITEM))
        return false;
    if (field->op == OP_CONSTANT) {
        if (field->optional)
            put_bit(writer, map, !value->null);
        return value->null || same_value(value, &field->given);
    }
    if (field->op == OP_DEFAULT) {
        bool is_sent = !same_value(value, &field->given);
        put_bit(writer, map, is_sent);
        return !is_sent || write_sent(writer->out, field, value);
    }
    if (field->op != OP_DELTA)
        return write_remembered(writer, field, map, value);
    if (value->null)
        return write_null(writer->out);
    FastEntry *entry = &writer->dictionary.entries[field->entry];
    Value base = dictionary_base(entry, field);
    return !base.null && write_delta(writer->out, field, value, &base) &&
           dictionary_store(entry, value);
}

static bool take_decimal(const Plan *plan, PyObject *object, Value *value)
{
    if ((PyObject *)Py_TYPE(object) != plan->decimal_class)
        return false;
    PyObject *pair = PyObject_CallOneArg(plan->split_decimal, object);
    long long mantissa = 0;
    bool done = pair && PyArg_ParseTuple(pair, "iL", &value->exponent, &mantissa);
    value->number = (uint64_t)mantissa;
    Py_XDECREF(pair);
    return done;
}

static bool write_field(Writer *writer, const Field *field, Map *map, PyObject *object)
{
    Value value = {.null = object == Py_None};
    PyObject *holder = NULL; /* of the value's bytes, or a sequence's items */
    bool done;
    if (value.null) {
        done = true;
    } else if (field->kind == KIND_INT) {
        done = take_integer(field, object, &value.number);
    } else if (field->kind == KIND_DECIMAL) {
        done = take_decimal(writer->plan, object, &value);
    } else if (field->kind == KIND_GROUP) {
        done = (holder = take_items(object, writer->items_left));
        value.number = done ? PyTuple_GET_SIZE(holder) : 0;
    } else {
        done = (holder = take_bytes(field, object, field->unicode ? "utf-8" : NULL, &value));
    }
    done = done && write_operator(writer, field, map, &value);
    for (size_t i = 0; done && field->kind == KIND_GROUP && i < value.number; i++)
        done = field->record
                   ? write_record(writer, field->record, PyTuple_GET_ITEM(holder, i), NULL)
                   : write_field(writer, field->item, map, PyTuple_GET_ITEM(holder, i));
    Py_XDECREF(holder);
    return done;
}

/* A sequence's item, or a message after one of the template `previous`. */
static bool write_record(Writer *writer, const Record *record, PyObject *instance,
                         const Record *previous)
{
    Output *out = writer->out;
    bool is_message = record->kind == RECORD_TEMPLATE;
    Map map = {out->size, (record->map_bits + is_message + 6) / 7, 0};
    uint8_t *room = Py_IS_TYPE(instance, record->cls) ? output_extend(out, map.size) : NULL;
    if (!room)
        return false;
    memset(room, 0, map.size);
    bool done = true;
    if (is_message) {
        bool send_id = writer->plan->always_id || record != previous;
        put_bit(writer, &map, send_id);
        done = !send_id || write_number(out, record->id.number, false, false);
    }
    for (uint32_t i = 0; done && i < record->field_count; i++) {
        const Field *field = &record->fields[i];
        PyObject *held = SLOT(instance, field->slot);
        if (is_unboxed(held)) {
            Value value = {.number = unboxed_number(held)};
            done = field->kind == KIND_INT && in_range(field, unboxed_number(held)) &&
                   write_operator(writer, field, &map, &value);
            continue;
        }
        PyObject *object = Py_XNewRef(held);
        done = object && write_field(writer, field, &map, object);
        Py_XDECREF(object);
    }
    if (done && map.size)
        close_map(out, &map);
    return done;
}

bool fast_encode(const Plan *plan, const Field *body, PyObject *object, Output *out,
                 size_t *items_left)
{
    Writer writer = {plan, out, items_left, {0}};
    PyObject *messages = take_items(object, items_left);
    bool done = messages && dictionary_reset(&writer.dictionary, plan);
    const Record *previous = NULL;
    for (Py_ssize_t i = 0; done && i < PyTuple_GET_SIZE(messages); i++) {
        PyObject *message = PyTuple_GET_ITEM(messages, i);
        const Record *record = lookup_get(&plan->classes, (uintptr_t)Py_TYPE(message));
        done = record && lookup_get(&body->templates, record->id.number) == record &&
               (!record->reset || dictionary_reset(&writer.dictionary, plan)) &&
               write_record(&writer, record, message, previous);
        previous = done && record->reset ? NULL : record; /* a reset forgets the id too */
    }
    dictionary_close(&writer.dictionary);
    Py_XDECREF(messages);
    return done;
}
