/* What a slot of a binary or FAST record may hold.
 *
 * Making objects costs more than decoding does, and most programs read few fields. So a slot holds
 * an object, or NULL, or one of two things that become an object when they are read:
 *
 * - an unboxed integer: the number itself, shifted left, with the lowest bit set;
 * - an unread group (see binary_group.h).
 *
 * Python must never see those. `slots_adopt` therefore gives such a slot a descriptor that makes
 * the object, and its class the functions that free and visit its instances.
 */
#pragma once

#include "plan.h"
#include "unboxed.h"

#define SLOT(instance, offset) (*(PyObject **)((char *)(instance) + (offset)))

bool slots_register(PyObject *module);
bool slots_adopt(Record *record);

/* The offset of a slot that `cls` itself declares, if this is its descriptor; or 0. */
Py_ssize_t slot_offset(PyTypeObject *cls, PyObject *descriptor);

/* A new reference to the value as Python sees it. NULL without an exception if it is deleted. */
PyObject *slot_value(PyObject *instance, Py_ssize_t offset);

/* Takes over `held`. */
ALWAYS_INLINE void slot_store(PyObject **slot, PyObject *held)
{
    PyObject *old = *slot;
    *slot = held;
    if (is_object(old))
        Py_DECREF(old);
}
