#include "output.h"

bool output_grow(Output *out, size_t more)
{
    if (more > out->limit || out->size > out->limit - more)
        return false;
    size_t capacity = Py_MAX(out->size + more, 2 * out->capacity);
    bool was_small = out->data == out->small;
    uint8_t *data = PyMem_RawRealloc(was_small ? NULL : out->data, capacity);
    if (!data)
        return false;
    if (was_small)
        memcpy(data, out->small, out->size);
    out->data = data;
    out->capacity = capacity;
    return true;
}
