/* FAST's previous values, for one body at a time. Needs no Python objects and no GIL. */
#pragma once

#include "plan.h"
#include "wire.h"

/* An operator can turn one bit into a long string, so what it makes counts against the items. */
#define FAST_BYTES_PER_ITEM 64

typedef struct {
    bool defined;
    Value value; /* null is FAST's "empty"; its bytes are the entry's own */
    uint8_t *large;
    size_t capacity;
    uint8_t small[16];
} FastEntry;

typedef struct {
    FastEntry *entries; /* allocated on first use */
    uint32_t count;
} FastDictionary;

bool dictionary_reset(FastDictionary *dictionary, const Plan *plan);
void dictionary_close(FastDictionary *dictionary);

/* The value's bytes must not be the entry's own. */
bool dictionary_store_bytes(FastEntry *entry, const Value *value);

ALWAYS_INLINE bool dictionary_store(FastEntry *entry, const Value *value)
{
    entry->defined = true;
    entry->value = *value;
    return !value->size || dictionary_store_bytes(entry, value);
}

/* What a clear presence bit stands for under copy, increment and tail. */
ALWAYS_INLINE Value dictionary_implied(const FastEntry *entry, const Field *field)
{
    if (!entry->defined)
        return field->given;
    Value value = entry->value;
    if (field->op == OP_INCREMENT && !value.null)
        value.number = value.number == field->highest ? (uint64_t)field->lowest : value.number + 1;
    return value;
}

/* What a delta or a tail applies to. Null if a delta has nothing to apply to. */
ALWAYS_INLINE Value dictionary_base(const FastEntry *entry, const Field *field)
{
    if (entry->defined && !(entry->value.null && field->op == OP_TAIL))
        return entry->value;
    return field->given.null ? (Value){0} : field->given;
}
