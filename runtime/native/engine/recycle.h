/* Reusing objects that the program has let go of, as CPython's own `zip` reuses its tuple.
 *
 * Allocating and freeing cost more than decoding does. So each record of plain values keeps a ring
 * of its latest instances. One that only the ring refers to cannot be seen by anyone, and is filled
 * again. Whatever the program still holds is never touched.
 */
#pragma once

#include "objects.h"

#define RING_SIZE 512
/* Larger frames are not kept, so that rings hold little memory. */
#define RECYCLED_FRAME_SIZE 8192

PyObject *renew_in_ring(Ring *ring, const Record *record);

/* Its slots hold old values or NULL. Fill every one with `replace`, or drop it. */
ALWAYS_INLINE PyObject *reused_instance(const Plan *plan, const Record *record, bool small_frame)
{
    Ring *ring = record->ring;
    if (!ring || !small_frame)
        return new_instance(record);
    /* Each batch starts over, on the instances that are likeliest to be in the cache. */
    ring->position = ring->batch == plan->batch ? ring->position + 1 : 0;
    ring->batch = plan->batch;
    PyObject *instance = ring->instances[ring->position % RING_SIZE];
    if (likely(instance && Py_REFCNT(instance) == 1 && Py_IS_TYPE(instance, record->cls)))
        return Py_NewRef(instance);
    return renew_in_ring(ring, record);
}

/* Takes over `value`. False if that is NULL. */
ALWAYS_INLINE bool replace(PyObject **slot, PyObject *value)
{
    if (unlikely(!value))
        return false;
    slot_store(slot, value);
    return true;
}

ALWAYS_INLINE void replace_with_none(PyObject **slot)
{
    if (*slot != Py_None)
        slot_store(slot, Py_NewRef(Py_None));
}

ALWAYS_INLINE bool replace_with_integer(PyObject **slot, const Field *field, uint64_t number)
{
    if (unlikely(!field->deferred || !can_unbox(number, field->is_signed)))
        return replace(slot, make_integer(field, number));
    slot_store(slot, unboxed(number));
    return true;
}
