/* From a feed's messages or columns to ticks, as an `Adapter` of tapewire_tools/book says. */
#pragma once

#include <Python.h>

#include "book.h"

/* 1 for a tick, 0 for a message that is passed over, -1 with an exception. */
int read_message(PyObject *adapter, PyObject *message, Tick *tick);
PyObject *pack_message(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *pack_columns(PyObject *module, PyObject *args);
