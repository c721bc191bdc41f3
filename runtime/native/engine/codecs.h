/* Each encoding's way between one whole frame and its message. */
#pragma once

#include "fast_read.h"
#include "output.h"
#include "tagvalue_frame.h"

/* NULL without an exception declines the frame. */
PyObject *binary_decode(const Plan *plan, const uint8_t *frame, size_t size);
PyObject *tagvalue_decode(const Plan *plan, Tokens *tokens, FastReader *fast, const uint8_t *frame,
                          size_t size);
PyObject *fast_decode(FastReader *reader, const Field *body, const uint8_t *data, size_t size);

/* Appends the good frames that start before `last_start`, and gives the place after them. */
const uint8_t *binary_decode_many(const Plan *plan, const uint8_t *at, const uint8_t *last_start,
                                  const uint8_t *end, bool datagram, PyObject *messages);

/* False declines the message, whether or not an exception is set. */
bool binary_encode(const Plan *plan, const Record *record, PyObject *message, Output *out);
bool tagvalue_encode(const Plan *plan, const Record *record, PyObject *message, Output *out);
bool fast_encode(const Plan *plan, const Field *body, PyObject *messages, Output *out,
                 size_t *items_left);

/* Python's name for the charset that a message names, or NULL. The string is static. */
const char *tagvalue_charset(const Plan *plan, const uint8_t *name, size_t size);
