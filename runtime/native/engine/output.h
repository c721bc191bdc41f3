/* A growing buffer of bytes with a limit. Small contents never leave the struct. Needs no GIL. */
#pragma once

#include "plan.h"
#include "wire.h"

typedef struct {
    uint8_t *data;
    size_t size, capacity, limit;
    uint8_t small[256];
} Output;

static inline void output_open(Output *out, size_t limit)
{
    out->data = out->small;
    out->size = 0;
    out->capacity = sizeof out->small;
    out->limit = limit;
}

static inline void output_close(Output *out)
{
    if (out->data != out->small)
        PyMem_RawFree(out->data);
}

bool output_grow(Output *out, size_t more);

/* Room for more bytes, valid until the next call; NULL past the limit or without memory. */
ALWAYS_INLINE uint8_t *output_extend(Output *out, size_t more)
{
    if (unlikely(more > out->capacity - out->size) && !output_grow(out, more))
        return NULL;
    out->size += more;
    return out->data + out->size - more;
}

static inline bool output_write(Output *out, const void *data, size_t size)
{
    uint8_t *room = output_extend(out, size);
    if (room && size)
        memcpy(room, data, size);
    return room;
}
