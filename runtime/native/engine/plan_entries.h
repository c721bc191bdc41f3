/* Typed access to the dicts of a plan.
 *
 * A wrong entry sets ValueError and gives a harmless value, and once an error is set every entry
 * reads as absent. So a loader can read a whole dict, and look for an error afterwards.
 */
#pragma once

#include "plan.h"

/* Borrowed; NULL if absent. `type` may be NULL for any. */
static inline PyObject *entry(PyObject *dict, const char *key, PyTypeObject *type)
{
    if (PyErr_Occurred())
        return NULL;
    if (!dict || !PyDict_CheckExact(dict)) {
        plan_refuse(key, "is not inside a dict");
        return NULL;
    }
    PyObject *value = PyDict_GetItemString(dict, key);
    if (value && type && !Py_IS_TYPE(value, type)) {
        plan_refuse(key, "has the wrong type");
        return NULL;
    }
    return value;
}

static inline PyObject *required_entry(PyObject *dict, const char *key, PyTypeObject *type)
{
    PyObject *value = entry(dict, key, type);
    if (!value)
        plan_refuse(key, "is missing");
    return value;
}

static inline bool flag_entry(PyObject *dict, const char *key)
{
    return entry(dict, key, &PyBool_Type) == Py_True;
}

static inline int64_t bounded(PyObject *value, const char *what, int64_t lowest, int64_t highest)
{
    int overflow = 1;
    int64_t number = PyLong_CheckExact(value) ? PyLong_AsLongLongAndOverflow(value, &overflow) : 0;
    if (!overflow && number >= lowest && number <= highest)
        return number;
    plan_refuse(what, "is out of range");
    return 0;
}

/* 0 if absent. */
static inline uint32_t count_entry(PyObject *dict, const char *key, uint32_t highest)
{
    PyObject *value = entry(dict, key, NULL);
    return value ? (uint32_t)bounded(value, key, 0, highest) : 0;
}

/* The index of its text among `names`, which end in NULL; 0 if absent. */
static inline int choice_entry(PyObject *dict, const char *key, const char *const names[])
{
    PyObject *value = entry(dict, key, &PyUnicode_Type);
    for (int i = 0; value && names[i]; i++)
        if (PyUnicode_CompareWithASCIIString(value, names[i]) == 0)
            return i;
    if (value)
        plan_refuse(key, "is unknown");
    return 0;
}

#define CHOICES(...) \
    (const char *const[]) \
    { \
        __VA_ARGS__, NULL \
    }

/* A snapshot of a list, which the plan keeps; empty if absent, NULL on an error. */
static inline PyObject *list_entry(Plan *plan, PyObject *dict, const char *key)
{
    PyObject *value = entry(dict, key, &PyList_Type);
    if (PyErr_Occurred())
        return NULL;
    return plan_keep(plan, value ? PyList_AsTuple(value) : PyTuple_New(0));
}
