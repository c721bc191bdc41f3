/* The memory of columns. It is handed to Arrow without a copy, and comes back to a small pool, so
 * that a long read touches no fresh pages. Only `memory_export` needs the GIL.
 */
#pragma once

#include "plan.h"

typedef struct {
    uint8_t *data;
    size_t capacity;
    size_t expected; /* the size that it will likely grow to */
} Memory;

/* Grows to `needed` bytes or more, and keeps the first `used`. */
bool memory_grow(Memory *memory, size_t used, size_t needed);
void memory_release(Memory *memory);

/* Batches differ in size, and growing means copying, so a smaller one is only half believed. */
static inline void memory_expect(Memory *memory, size_t size)
{
    memory->expected = Py_MAX(size, (size + memory->expected) / 2);
}

/* The first `size` bytes as an object with the buffer protocol. The memory is empty afterwards. */
PyObject *memory_export(Memory *memory, size_t size);
bool memory_prepare(void);
