/* Frames whose size follows from their type. */
#include "binary_frame.h"

/* Whether the sizes that the plan knows cut a datagram exactly. */
static bool fills(const Plan *plan, const uint8_t *data, size_t available)
{
    while (available) {
        Py_ssize_t size = binary_size_by_type(plan, data, available, false);
        if (size <= 0 || (size_t)size > available)
            return false;
        data += size;
        available -= size;
    }
    return true;
}

Py_ssize_t binary_size_by_type(const Plan *plan, const uint8_t *data, size_t available,
                               bool datagram)
{
    if (available < plan->id_offset + plan->id_size)
        return FRAME_INCOMPLETE;
    uint64_t key = binary_id_key(plan, data);
    const Record *message = lookup_get(&plan->messages, key);
    if (likely(message)) {
        size_t size = message->least_size + plan->trailer_size;
        const Field *length = message->length;
        return length
                   ? binary_stated_size(plan, data, available, length->offset, length->size, size)
                   : (Py_ssize_t)size;
    }
    size_t listed = (size_t)lookup_get(&plan->opaque, key);
    if (listed && (!datagram || fills(plan, data, available)))
        return listed;
    if (!datagram || available > plan->max_size)
        return FRAME_BAD;
    return Py_MAX(available, plan->least_size);
}
