/* From a message's attributes to wire values.
 *
 * Only the types that decoding gives are taken. Anything else, right or wrong, is declined and left
 * to the reference codec.
 */
#pragma once

#include "objects.h"

ALWAYS_INLINE PyObject *flag_code(const Field *field, PyObject *object)
{
    return field->flag[0] && PyBool_Check(object) ? field->flag[object == Py_True] : object;
}

ALWAYS_INLINE bool take_integer(const Field *field, PyObject *object, uint64_t *number)
{
    object = flag_code(field, object);
    if (!PyLong_Check(object))
        return false;
    int overflow;
    int64_t small = PyLong_AsLongLongAndOverflow(object, &overflow);
    if (likely(!overflow)) {
        *number = (uint64_t)small;
        return in_range(field, small);
    }
    *number = PyLong_AsUnsignedLongLong(object);
    return !PyErr_Occurred() && in_range(field, *number);
}

/* Text or bytes. Gives a new reference, which keeps `value->data` alive. */
ALWAYS_INLINE PyObject *take_bytes(const Field *field, PyObject *object, const char *charset,
                                   Value *value)
{
    if (field->kind == KIND_BYTES) {
        object = PyBytes_CheckExact(object) ? Py_NewRef(object) : NULL;
    } else if (!PyUnicode_Check(object = flag_code(field, object))) {
        return NULL;
#if PY_VERSION_HEX < 0x030C0000
    } else if (PyUnicode_READY(object)) {
        return NULL;
#endif
    } else if (likely(PyUnicode_IS_ASCII(object))) {
        *value =
            (Value){.data = PyUnicode_1BYTE_DATA(object), .size = PyUnicode_GET_LENGTH(object)};
        return Py_NewRef(object);
    } else {
        object = charset ? PyUnicode_AsEncodedString(object, charset, "surrogateescape") : NULL;
    }
    if (object)
        *value =
            (Value){.data = (uint8_t *)PyBytes_AS_STRING(object), .size = PyBytes_GET_SIZE(object)};
    return object;
}

/* A group's items as a new tuple, which no other thread can change meanwhile. */
static inline PyObject *take_items(PyObject *object, size_t *items_left)
{
    if (!PyList_CheckExact(object) && !PyTuple_CheckExact(object))
        return NULL;
    PyObject *items = PySequence_Tuple(object);
    if (items && !spend(items_left, PyTuple_GET_SIZE(items)))
        Py_CLEAR(items);
    return items;
}
