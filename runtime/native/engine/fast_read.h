/* Reading FAST 1.1 values, operators applied. Needs no Python objects and no GIL.
 *
 * A body is read as: fast_begin; while fast_has_more, fast_read_template, then fast_read_field for
 * each field, then fast_map_is_spent. A sequence reads as its length; each item that has map_bits
 * starts with fast_read_map. False means that the body is bad.
 */
#pragma once

#include "fast_dictionary.h"
#include "objects.h"
#include "output.h"

typedef struct {
    const Plan *plan;
    const uint8_t *at, *end;
    size_t size;       /* of the body */
    size_t items_left; /* the caller sets it for each frame */
    FastDictionary dictionary;
    Output text, joined; /* hold a value's bytes until the next value is read */
} FastReader;

/* A presence map. `bits` holds the current group's unread bits, from its top. */
typedef struct {
    const uint8_t *at, *end;
    uint8_t bits, count;
} FastMap;

void fast_open(FastReader *reader, const Plan *plan);
void fast_close(FastReader *reader);
bool fast_begin(FastReader *reader, const uint8_t *data, size_t size);

/* `previous` is NULL for a body's first message. Gives NULL if the body is bad. */
const Record *fast_read_template(FastReader *reader, const Field *body, const Record *previous,
                                 FastMap *map);

bool fast_read_rare(FastReader *reader, const Field *field, bool nullable, Value *value);
bool fast_read_operator(FastReader *reader, const Field *field, FastMap *map, Value *value);

ALWAYS_INLINE bool fast_has_more(const FastReader *reader)
{
    return reader->at < reader->end;
}

/* The size of the stop-bit entity that comes next, or 0 if it has no end. */
ALWAYS_INLINE size_t fast_entity_size(const FastReader *reader)
{
    const uint8_t *at = reader->at;
    if (likely(reader->end - at >= 8)) {
        uint64_t stops = load_word(at, 8) & HIGH_BITS;
        if (likely(stops))
            return __builtin_ctzll(stops) / 8 + 1;
    }
    while (at < reader->end)
        if (*at++ & 0x80)
            return at - reader->at;
    return 0;
}

ALWAYS_INLINE bool fast_read_map(FastReader *reader, FastMap *map)
{
    size_t size = fast_entity_size(reader);
    *map = (FastMap){reader->at, reader->at + size, 0, 0};
    reader->at += size;
    return size;
}

ALWAYS_INLINE bool fast_take_bit(FastMap *map)
{
    if (!map->count) {
        map->bits = map->at != map->end ? (uint8_t)(*map->at++ << 1) : 0;
        map->count = 7;
    }
    bool bit = map->bits & 0x80;
    map->bits = (uint8_t)(map->bits << 1);
    map->count--;
    return bit;
}

ALWAYS_INLINE bool fast_map_is_spent(const FastMap *map)
{
    uint8_t rest = map->bits;
    for (const uint8_t *at = map->at; at != map->end; at++)
        rest |= *at & 0x7F;
    return !rest;
}

/* An integer of up to 70 bits, as a delta may be. It refuses a needless first byte. */
ALWAYS_INLINE bool fast_read_wide(FastReader *reader, bool is_signed, bool nullable,
                                  __int128 *number, bool *null)
{
    const uint8_t *at = reader->at;
    size_t size = fast_entity_size(reader);
    if (unlikely(size - 1 >= 10))
        return false;
    uint8_t first = at[0] & 0x7F;
    if (size > 1 && first == (is_signed && at[1] & 0x40 ? 0x7F : 0))
        return false;
    int64_t head = is_signed && first & 0x40 ? first - 128 : first;
    for (size_t i = 1; i < size && i < 9; i++)
        head = head * 128 + (at[i] & 0x7F);
    *number = unlikely(size == 10) ? (__int128)head * 128 + (at[9] & 0x7F) : head;
    reader->at += size;
    *null = nullable && *number == 0;
    *number -= nullable && *number > 0;
    return true;
}

/* A value as it is sent, with no operator. */
ALWAYS_INLINE bool fast_read_sent(FastReader *reader, const Field *field, bool nullable,
                                  Value *value)
{
    *value = (Value){0};
    if (field->kind == KIND_INT || field->kind == KIND_GROUP) {
        __int128 number;
        if (!fast_read_wide(reader, field->is_signed, nullable, &number, &value->null))
            return false;
        value->number = (uint64_t)number;
        return in_range(field, number);
    }
    if (field->kind == KIND_TEXT && !field->unicode && reader->end - reader->at >= 8) {
        uint64_t word = load_word(reader->at, 8), stops = word & HIGH_BITS;
        if (likely(stops && word & 0x7F)) { /* short, and with no zero byte in front */
            word &= ~HIGH_BITS;
            value->data = memcpy(reader->text.data, &word, 8);
            value->size = __builtin_ctzll(stops) / 8 + 1;
            reader->at += value->size;
            return true;
        }
    }
    return fast_read_rare(reader, field, nullable, value);
}

/* Steps over nulls with no operator, which most fields of a wide template are. Gives how many
 * fields that was, from `field` on. */
ALWAYS_INLINE size_t fast_skip_nulls(FastReader *reader, const Field *field)
{
    if (!field->nullable_run)
        return 0;
    size_t left = reader->end - reader->at;
    uint64_t others = load_word(reader->at, likely(left >= 8) ? 8 : left) ^ HIGH_BITS;
    size_t count = Py_MIN(others ? (size_t)__builtin_ctzll(others) / 8 : 8, field->nullable_run);
    reader->at += count;
    return count;
}

ALWAYS_INLINE bool fast_read_field(FastReader *reader, const Field *field, FastMap *map,
                                   Value *value)
{
    if (field->op == OP_NONE && !field->parts)
        return fast_read_sent(reader, field, field->optional, value);
    /* The commonest case: a copy or an increment that is not sent. */
    FastEntry *entry = &reader->dictionary.entries[field->entry];
    if ((field->op == OP_COPY || field->op == OP_INCREMENT) && map->count && !(map->bits & 0x80) &&
        entry->defined && !entry->value.null && entry->value.size < FAST_BYTES_PER_ITEM) {
        fast_take_bit(map);
        *value = dictionary_implied(entry, field);
        entry->value.number = value->number;
        return true;
    }
    return fast_read_operator(reader, field, map, value);
}

/* Whether a sequence of this length can be in what is left; its items take a byte or more each. */
ALWAYS_INLINE bool fast_admit_items(FastReader *reader, uint64_t count)
{
    return count <= (size_t)(reader->end - reader->at) && spend(&reader->items_left, count);
}
