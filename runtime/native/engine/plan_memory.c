/* What a plan owns. */
#include "plan.h"

struct Block {
    struct Block *next;
    max_align_t data[];
};

bool plan_refuse(const char *what, const char *problem)
{
    if (!PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "the plan's %s %s", what, problem);
    return false;
}

void *plan_allocate(Plan *plan, size_t count, size_t size)
{
    bool fits = count < (size_t)PY_SSIZE_T_MAX / 2 / size;
    struct Block *block = fits ? PyMem_Calloc(1, sizeof *block + count * size) : NULL;
    if (!block)
        return PyErr_NoMemory();
    block->next = plan->blocks;
    plan->blocks = block;
    return block->data;
}

bool plan_lookup(Plan *plan, Lookup *lookup, size_t count)
{
    for (lookup->bits = 1; ((size_t)1 << lookup->bits) < 4 * count;)
        lookup->bits++;
    lookup->entries = plan_allocate(plan, (size_t)1 << lookup->bits, sizeof *lookup->entries);
    return lookup->entries;
}

Cache *plan_cache(Plan *plan, unsigned bits, PyObject *members)
{
    Cache *cache = plan_allocate(plan, 1, sizeof *cache);
    if (!cache || !(cache->entries = plan_allocate(plan, 1u << bits, sizeof *cache->entries)))
        return NULL;
    cache->bits = bits;
    cache->members = members;
    cache->next = plan->caches;
    return plan->caches = cache;
}

PyObject *plan_keep(Plan *plan, PyObject *object)
{
    if (!object)
        return NULL;
    int failed = PyList_Append(plan->kept, object);
    Py_DECREF(object);
    return failed ? NULL : object;
}

void plan_free(Plan *plan)
{
    for (uint32_t i = 0; i < plan->record_count; i++)
        ring_close(&plan->records[i]);
    for (Cache *cache = plan->caches; cache; cache = cache->next)
        for (size_t i = 0; i < (size_t)1 << cache->bits; i++)
            Py_XDECREF(cache->entries[i].object);
    while (plan->blocks) {
        struct Block *next = plan->blocks->next;
        PyMem_Free(plan->blocks);
        plan->blocks = next;
    }
    Py_XDECREF(plan->kept);
    memset(plan, 0, sizeof *plan);
}
