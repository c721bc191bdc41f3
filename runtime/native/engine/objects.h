/* From wire values to Python objects.
 *
 * Here and in all decoding, NULL without an exception means that the engine declines the frame.
 */
#pragma once

#include "slots.h"

/* Takes over `object`, and gives its member if it has one. `remember` also caches that. */
PyObject *to_member(const Cache *cache, PyObject *object);
PyObject *remember(Cache *cache, uint64_t key, PyObject *object);
PyObject *make_uncached_text(const Cache *cache, const uint8_t *data, size_t size,
                             const char *charset);
PyObject *make_unknown(const Plan *plan, PyObject *id, const uint8_t *frame, size_t size);

/* Each key has two places, side by side. */
ALWAYS_INLINE struct CacheEntry *places_in(const struct CacheEntry *entries, unsigned bits,
                                           uint64_t key)
{
    return (struct CacheEntry *)&entries[hash_key(key, bits) & ~(size_t)1];
}

/* Borrowed. */
ALWAYS_INLINE PyObject *cached_in(const struct CacheEntry *entries, unsigned bits, uint64_t key)
{
    const struct CacheEntry *places = places_in(entries, bits, key);
    const struct CacheEntry *place = &places[places[0].key != key];
    return place->key == key ? place->object : NULL;
}

ALWAYS_INLINE PyObject *cached(const Cache *cache, uint64_t key)
{
    return cached_in(cache->entries, cache->bits, key);
}

ALWAYS_INLINE PyObject *make_plain_integer(const Field *field, uint64_t number)
{
    if (field->is_signed || number <= INT64_MAX)
        return PyLong_FromLongLong((int64_t)number);
    return PyLong_FromUnsignedLongLong(number);
}

ALWAYS_INLINE PyObject *make_integer(const Field *field, uint64_t number)
{
    if (!field->cache)
        return make_plain_integer(field, number);
    PyObject *known = cached(field->cache, number);
    return known ? Py_NewRef(known)
                 : remember(field->cache, number, make_plain_integer(field, number));
}

/* Only short ASCII is cached: it is the same in every charset, and leaves a bit for the size. */
ALWAYS_INLINE uint64_t text_key(uint64_t word, size_t size)
{
    return word | (size < 8 ? (uint64_t)(0x80 | size) << 56 : 0);
}

ALWAYS_INLINE PyObject *make_text(const Field *field, const uint8_t *data, size_t size,
                                  const char *charset)
{
    uint64_t key = size <= 8 ? load_word(data, size) : HIGH_BITS;
    if (unlikely(key & HIGH_BITS))
        return make_uncached_text(field->cache, data, size, charset);
    key = text_key(key, size);
    PyObject *known = cached(field->cache, key);
    return known ? Py_NewRef(known)
                 : remember(field->cache, key, make_uncached_text(NULL, data, size, charset));
}

/* Its slots are NULL, and the collector does not know it yet. */
ALWAYS_INLINE PyObject *new_instance(const Record *record)
{
    PyObject *instance = PyObject_GC_New(PyObject, record->cls);
    if (instance)
        memset(instance + 1, 0, record->cls->tp_basicsize - sizeof(PyObject));
    return instance;
}

/* A record of plain values can be in no cycle, so the collector never has to visit it. */
ALWAYS_INLINE PyObject *finish_instance(const Record *record, PyObject *instance, bool complete)
{
    if (unlikely(!complete)) {
        Py_DECREF(instance);
        return NULL;
    }
    if (record->holds_containers)
        PyObject_GC_Track(instance);
    return instance;
}

/* Takes over `item`. */
static inline bool append_new(PyObject *list, PyObject *item)
{
    bool done = item && PyList_Append(list, item) == 0;
    Py_XDECREF(item);
    return done;
}

/* Counts items against what is left of a frame's limit. */
ALWAYS_INLINE bool spend(size_t *items_left, uint64_t items)
{
    if (unlikely(items > *items_left))
        return false;
    *items_left -= items;
    return true;
}
