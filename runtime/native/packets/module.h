/* What the files of tapewire_tools.capture._packets share. */
#ifndef TAPEWIRE_PACKETS_MODULE_H
#define TAPEWIRE_PACKETS_MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>

/* The int64 items that can be read from a buffer. */
static inline size_t items(const Py_buffer *view)
{
    return (uintptr_t)view->buf % sizeof(int64_t) ? 0 : (size_t)view->len / sizeof(int64_t);
}

PyObject *packets_gather(PyObject *module, PyObject *arguments);
PyObject *packets_align(PyObject *module, PyObject *arguments);

#endif
