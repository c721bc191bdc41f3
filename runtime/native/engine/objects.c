#include "objects.h"

PyObject *to_member(const Cache *cache, PyObject *object)
{
    PyObject *member =
        object && cache && cache->members ? PyDict_GetItem(cache->members, object) : 0;
    if (member)
        Py_SETREF(object, Py_NewRef(member));
    return object;
}

PyObject *remember(Cache *cache, uint64_t key, PyObject *object)
{
    if (!(object = to_member(cache, object)))
        return NULL;
    struct CacheEntry *places = places_in(cache->entries, cache->bits, key);
    PyObject *evicted = places[1].object;
    places[1] = places[0];
    places[0] = (struct CacheEntry){key, Py_NewRef(object)};
    Py_XDECREF(evicted);
    return object;
}

PyObject *make_uncached_text(const Cache *cache, const uint8_t *data, size_t size,
                             const char *charset)
{
    const char *text = size ? (const char *)data : "";
    if (is_ascii(data, size))
        return to_member(cache, PyUnicode_DecodeLatin1(text, size, NULL));
    return charset ? to_member(cache, PyUnicode_Decode(text, size, charset, "surrogateescape")) : 0;
}

/* Takes over `id`. */
PyObject *make_unknown(const Plan *plan, PyObject *id, const uint8_t *frame, size_t size)
{
    PyObject *values = id ? Py_BuildValue("{sNsy#}", "id", id, "data", frame, (Py_ssize_t)size) : 0;
    PyObject *message = values ? PyObject_VectorcallDict(plan->unknown_class, NULL, 0, values) : 0;
    Py_XDECREF(values);
    return message;
}
