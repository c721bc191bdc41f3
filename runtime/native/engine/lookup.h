/* A fixed hash table from a 64-bit key to a pointer that is not NULL. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct LookupEntry {
        uint64_t key;
        void *value;
    } *entries; /* always more than are filled */
    unsigned bits;
} Lookup;

static inline size_t hash_key(uint64_t key, unsigned bits)
{
    return (size_t)((key * UINT64_C(0x9E3779B97F4A7C15)) >> (64 - bits));
}

static inline struct LookupEntry *lookup_place(const Lookup *lookup, uint64_t key)
{
    size_t index = hash_key(key, lookup->bits);
    while (lookup->entries[index].key != key && lookup->entries[index].value)
        index = (index + 1) & (((size_t)1 << lookup->bits) - 1);
    return &lookup->entries[index];
}

static inline void *lookup_get(const Lookup *lookup, uint64_t key)
{
    return lookup_place(lookup, key)->value;
}

/* False if the key is taken. */
static inline bool lookup_put(Lookup *lookup, uint64_t key, void *value)
{
    struct LookupEntry *entry = lookup_place(lookup, key);
    if (entry->value)
        return false;
    *entry = (struct LookupEntry){key, value};
    return true;
}
