/* An integer that a slot holds in place of an object. See slots.h. */
#pragma once

#include <Python.h>

#include "wire.h"

/* The descriptor of such a slot. */
#define SLOT_TYPE_NAME "tapewire._core._engine.Slot"
typedef struct {
    PyObject_HEAD
    PyTypeObject *cls;
    PyObject *name;
    Py_ssize_t offset;
} Slot;

ALWAYS_INLINE bool is_unboxed(const PyObject *held)
{
    return (uintptr_t)held & 1;
}

ALWAYS_INLINE bool is_object(const PyObject *held)
{
    return !is_unboxed(held) && held;
}

/* Whether the number survives the shift. */
ALWAYS_INLINE bool can_unbox(uint64_t number, bool is_signed)
{
    return !((number + ((uint64_t)is_signed << 62)) >> (62 + is_signed));
}

ALWAYS_INLINE PyObject *unboxed(uint64_t number)
{
    return (PyObject *)(uintptr_t)(number << 1 | 1);
}

ALWAYS_INLINE int64_t unboxed_number(const PyObject *held)
{
    return (int64_t)(uintptr_t)held >> 1;
}
