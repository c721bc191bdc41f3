/* Reusing objects that the program has let go of, as CPython's own `zip` reuses its tuple.
 *
 * Allocating and freeing cost more than decoding does. So each record of plain values keeps a ring
 * of its latest instances. One that only the ring refers to cannot be seen by anyone, and is filled
 * again; so is an integer that only such an instance refers to. Whatever the program still holds
 * is never touched.
 */
#pragma once

#include "objects.h"

#define RING_SIZE 512
/* Larger frames are not kept, so that rings hold little memory. */
#define RECYCLED_FRAME_SIZE 8192

/* The integers that these versions store as a count and 30-bit digits. */
#if PY_VERSION_HEX < 0x030F0000 && PyLong_SHIFT == 30
#define REWRITES_INTEGERS 1
#endif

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
    Py_XSETREF(*slot, value);
    return true;
}

ALWAYS_INLINE void replace_with_none(PyObject **slot)
{
    if (*slot != Py_None)
        Py_XSETREF(*slot, Py_NewRef(Py_None));
}

/* Gives a positive integer that nothing else refers to another value of as many digits. */
ALWAYS_INLINE bool rewrite_integer(PyObject *object, uint64_t number)
{
#ifdef REWRITES_INTEGERS
    /* Small integers are shared objects, and stay so. */
    if (number - 1025 >= (UINT64_C(1) << 60) - 1025 || !object || Py_REFCNT(object) != 1 ||
        !PyLong_CheckExact(object))
        return false;
    size_t count = 1 + (number >> PyLong_SHIFT != 0);
#if PY_VERSION_HEX < 0x030C0000
    digit *digits = ((PyLongObject *)object)->ob_digit;
    if (Py_SIZE(object) != (Py_ssize_t)count)
        return false;
#else
    digit *digits = ((PyLongObject *)object)->long_value.ob_digit;
    if (((PyLongObject *)object)->long_value.lv_tag != count << _PyLong_NON_SIZE_BITS)
        return false;
#endif
    digits[count - 1] = (digit)(number >> PyLong_SHIFT);
    digits[0] = (digit)(number & PyLong_MASK);
    return true;
#else
    return false;
#endif
}

ALWAYS_INLINE bool replace_with_integer(PyObject **slot, const Field *field, uint64_t number)
{
    return (!field->cache && rewrite_integer(*slot, number)) ||
           replace(slot, make_integer(field, number));
}
