#include "fast_read.h"

static const Field UINT32 = {.kind = KIND_INT, .highest = UINT32_MAX};
static const Field INT32 = {
    .kind = KIND_INT, .is_signed = true, .lowest = INT32_MIN, .highest = INT32_MAX};
static const Field INT64 = {
    .kind = KIND_INT, .is_signed = true, .lowest = INT64_MIN, .highest = INT64_MAX};
static const Field EXPONENT = {.kind = KIND_INT, .is_signed = true, .lowest = -63, .highest = 63};

void fast_open(FastReader *reader, const Plan *plan)
{
    reader->plan = plan;
    reader->dictionary = (FastDictionary){0};
    output_open(&reader->text, PLAN_MAX_FRAME);
    output_open(&reader->joined, PLAN_MAX_FRAME);
}

void fast_close(FastReader *reader)
{
    dictionary_close(&reader->dictionary);
    output_close(&reader->text);
    output_close(&reader->joined);
}

bool fast_begin(FastReader *reader, const uint8_t *data, size_t size)
{
    reader->at = data;
    reader->end = data + size;
    reader->size = size;
    return dictionary_reset(&reader->dictionary, reader->plan);
}

/* Adds a sent integer to `base`; the sum must be in the range of `type`. */
ALWAYS_INLINE bool read_onto(FastReader *reader, const Field *type, bool is_signed, bool nullable,
                             __int128 base, Value *value)
{
    __int128 number;
    *value = (Value){0};
    if (!fast_read_wide(reader, is_signed, nullable, &number, &value->null))
        return false;
    value->number = (uint64_t)(base + number);
    return value->null || in_range(type, base + number);
}

static bool read_integer(FastReader *reader, const Field *type, bool nullable, Value *value)
{
    return read_onto(reader, type, type->is_signed, nullable, 0, value);
}

static const Record *read_template_id(FastReader *reader, const Field *body, const Record *previous,
                                      FastMap *map)
{
    Value id;
    if (!fast_read_map(reader, map) || !spend(&reader->items_left, 1))
        return NULL;
    if (fast_take_bit(map))
        return read_onto(reader, &UINT32, false, false, 0, &id)
                   ? lookup_get(&body->templates, id.number)
                   : NULL;
    if (!previous)
        return body->first_template;
    return reader->plan->always_id ? NULL : previous;
}

const Record *fast_read_template(FastReader *reader, const Field *body, const Record *previous,
                                 FastMap *map)
{
    const Record *record = read_template_id(reader, body, previous, map);
    if (record && unlikely(record->reset) && !dictionary_reset(&reader->dictionary, reader->plan))
        return NULL;
    return record;
}

/* A decimal, or the difference from `base`. */
static bool read_decimal(FastReader *reader, bool nullable, const Value *base, Value *value)
{
    if (!read_onto(reader, &EXPONENT, true, nullable, base->exponent, value))
        return false;
    int32_t exponent = (int32_t)value->number;
    if (!value->null && !read_onto(reader, &INT64, true, false, (int64_t)base->number, value))
        return false;
    value->exponent = exponent;
    return true;
}

static bool read_ascii(FastReader *reader, bool nullable, Value *value)
{
    size_t size = fast_entity_size(reader);
    reader->text.size = 0;
    if (!size || !output_write(&reader->text, reader->at, size))
        return false;
    reader->at += size;
    uint8_t *text = reader->text.data;
    text[size - 1] &= 0x7F;
    *value = (Value){.data = text, .size = size};
    if (text[0])
        return true;
    /* Text that is empty or starts with NUL has a zero byte in front; two, if it may be null. */
    size_t zeros = 1 + nullable;
    *value =
        size < zeros ? (Value){.null = true} : (Value){.data = text + zeros, .size = size - zeros};
    return !load_word(text, Py_MIN(size, zeros + 1));
}

bool fast_read_rare(FastReader *reader, const Field *field, bool nullable, Value *value)
{
    if (field->kind == KIND_DECIMAL)
        return read_decimal(reader, nullable, &(Value){0}, value);
    if (field->kind == KIND_TEXT && !field->unicode)
        return read_ascii(reader, nullable, value);
    if (!read_integer(reader, &UINT32, nullable, value) ||
        value->number > (size_t)(reader->end - reader->at))
        return false;
    *value = (Value){.null = value->null, .data = reader->at, .size = value->number};
    reader->at += value->size;
    return true;
}

/* Replaces `cut` bytes at one end of `base` by the value. */
static bool splice(FastReader *reader, const Value *base, size_t cut, bool at_front, Value *value)
{
    Output *joined = &reader->joined;
    size_t kept = base->size - cut;
    joined->size = 0;
    if ((kept && !at_front && !output_write(joined, base->data, kept)) ||
        !output_write(joined, value->data, value->size) ||
        (kept && at_front && !output_write(joined, base->data + cut, kept)))
        return false;
    *value = (Value){.data = joined->data, .size = joined->size};
    return true;
}

static bool read_bytes_delta(FastReader *reader, const Field *field, const Value *base,
                             Value *value)
{
    if (!read_integer(reader, &INT32, field->optional, value))
        return false;
    if (value->null)
        return true;
    /* A negative number cuts from the front, and is one less so that zero can be said. */
    bool at_front = (int64_t)value->number < 0;
    uint64_t cut = at_front ? ~value->number : value->number;
    return cut <= base->size && fast_read_rare(reader, field, false, value) &&
           splice(reader, base, cut, at_front, value);
}

ALWAYS_INLINE bool read_delta(FastReader *reader, const Field *field, FastEntry *entry,
                              Value *value)
{
    Value base = dictionary_base(entry, field);
    bool done;
    if (field->kind == KIND_INT || field->kind == KIND_GROUP)
        done = read_onto(reader, field, true, field->optional, widened(field, base.number), value);
    else if (field->kind == KIND_DECIMAL)
        done = read_decimal(reader, field->optional, &base, value);
    else
        done = read_bytes_delta(reader, field, &base, value);
    return done && (value->null || (!base.null && dictionary_store(entry, value)));
}

/* Copy, increment and tail. */
ALWAYS_INLINE bool read_remembered(FastReader *reader, const Field *field, FastEntry *entry,
                                   bool sent, Value *value)
{
    if (!sent) {
        *value = dictionary_implied(entry, field);
        entry->defined = true;
        entry->value = *value; /* whose bytes are the entry's already, or the plan's */
        return field->optional || !value->null;
    }
    if (!fast_read_sent(reader, field, field->optional, value))
        return false;
    if (field->op == OP_TAIL && !value->null) {
        Value base = dictionary_base(entry, field);
        if (!splice(reader, &base, Py_MIN(base.size, value->size), false, value))
            return false;
    }
    return dictionary_store(entry, value);
}

static bool read_parts(FastReader *reader, const Field *field, FastMap *map, Value *value)
{
    if (!fast_read_field(reader, &field->parts[0], map, value))
        return false;
    if (value->null)
        return true;
    int64_t exponent = (int64_t)value->number;
    if (!in_range(&EXPONENT, exponent) || !fast_read_field(reader, &field->parts[1], map, value))
        return false;
    value->exponent = (int32_t)exponent;
    return true;
}

bool fast_read_operator(FastReader *reader, const Field *field, FastMap *map, Value *value)
{
    FastEntry *entry = &reader->dictionary.entries[field->entry];
    bool done = true;
    if (field->op == OP_DELTA)
        done = read_delta(reader, field, entry, value);
    else if (field->op >= OP_COPY)
        done = read_remembered(reader, field, entry, fast_take_bit(map), value);
    else if (field->parts)
        done = read_parts(reader, field, map, value);
    else if (field->op == OP_CONSTANT)
        *value = !field->optional || fast_take_bit(map) ? field->given : (Value){.null = true};
    else if (fast_take_bit(map))
        done = fast_read_sent(reader, field, field->optional, value);
    else
        *value = field->given;
    return done && spend(&reader->items_left, value->size / FAST_BYTES_PER_ITEM);
}
