#include "fast_dictionary.h"

bool dictionary_reset(FastDictionary *dictionary, const Plan *plan)
{
    if (!dictionary->entries) {
        if (!(dictionary->entries = PyMem_RawCalloc(plan->entry_count + 1, sizeof(FastEntry))))
            return false;
        dictionary->count = plan->entry_count;
    }
    for (uint32_t i = 0; i < dictionary->count; i++)
        dictionary->entries[i].defined = false;
    return true;
}

void dictionary_close(FastDictionary *dictionary)
{
    for (uint32_t i = 0; i < dictionary->count; i++)
        PyMem_RawFree(dictionary->entries[i].large);
    PyMem_RawFree(dictionary->entries);
}

bool dictionary_store_bytes(FastEntry *entry, const Value *value)
{
    uint8_t *room = entry->small;
    if (value->size > sizeof entry->small) {
        if (value->size > entry->capacity) {
            if (!(room = PyMem_RawRealloc(entry->large, 2 * value->size)))
                return entry->defined = false;
            entry->large = room;
            entry->capacity = 2 * value->size;
        }
        room = entry->large;
    }
    entry->value.data = memcpy(room, value->data, value->size);
    return true;
}
