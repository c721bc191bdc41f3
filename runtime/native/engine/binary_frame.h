/* Cutting binary frames and checking their trailers. Needs no Python objects and no GIL. */
#pragma once

#include "checksum.h"

/* What a framing function gives in place of a size. A size may be more than is at hand. */
#define FRAME_INCOMPLETE 0
#define FRAME_BAD (-1)

Py_ssize_t binary_size_by_type(const Plan *plan, const uint8_t *data, size_t available,
                               bool datagram);

/* The key of plan->messages. The id's bytes must be at hand. */
ALWAYS_INLINE uint64_t binary_id_key(const Plan *plan, const uint8_t *frame)
{
    const uint8_t *id = frame + plan->id_offset;
    if (plan->id_is_text)
        return load_word(id, unpadded_size(id, plan->id_size));
    return load_unsigned(id, plan->id_size, plan->big_endian);
}

ALWAYS_INLINE Py_ssize_t binary_stated_size(const Plan *plan, const uint8_t *data, size_t available,
                                            size_t offset, size_t width, size_t least)
{
    if (available < offset + width)
        return FRAME_INCOMPLETE;
    uint64_t stated = load_unsigned(data + offset, width, plan->big_endian);
    if (unlikely(stated > 2 * (uint64_t)PLAN_MAX_FRAME))
        return FRAME_BAD;
    int64_t size = (int64_t)stated + plan->length_bias;
    return size >= (int64_t)least && size <= (int64_t)plan->max_size ? size : FRAME_BAD;
}

/* A size is at least plan->least_size. */
ALWAYS_INLINE Py_ssize_t binary_frame_size(const Plan *plan, const uint8_t *data, size_t available,
                                           bool datagram)
{
    if (!plan->length_size)
        return binary_size_by_type(plan, data, available, datagram);
    return binary_stated_size(plan, data, available, plan->length_offset, plan->length_size,
                              plan->least_size);
}

ALWAYS_INLINE bool binary_const_matches(const Plan *plan, const Field *field, const uint8_t *data)
{
    if (field->kind == KIND_INT)
        return load_integer(data, field->size, plan->big_endian, field->is_signed) ==
               field->given.number;
    return same_bytes(data, unpadded_size(data, field->size), field->given.data, field->given.size);
}

ALWAYS_INLINE bool binary_trailer_is_good(const Plan *plan, const uint8_t *frame, size_t size)
{
    size_t end = size - plan->trailer_size;
    for (uint32_t i = 0; i < plan->trailer.field_count; i++) {
        const Field *field = &plan->trailer.fields[i];
        const uint8_t *data = frame + end + field->offset;
        bool good = field->role == ROLE_CHECKSUM
                        ? load_unsigned(data, field->size, plan->big_endian) ==
                              checksum_of(plan->checksum, frame + plan->checksum_from,
                                          end - plan->checksum_from)
                        : binary_const_matches(plan, field, data);
        if (unlikely(!good))
            return false;
    }
    return true;
}

/* The fewest bytes that one item of a group takes; never 0. */
ALWAYS_INLINE uint64_t binary_item_size(const Field *group)
{
    return group->record ? group->record->least_size : group->item->size + group->item->prefix;
}

/* Whether a group's items have one size, and are good whatever their bytes. */
ALWAYS_INLINE bool binary_has_plain_items(const Field *group)
{
    return group->record ? group->record->is_plain : !group->item->prefix;
}

/* A count or a length, which the bytes that are left must bear out. */
ALWAYS_INLINE bool binary_read_count(const Plan *plan, const Field *field, const uint8_t **at,
                                     const uint8_t *end, uint64_t each, size_t *count)
{
    uint64_t stated = field->count;
    if (field->prefix) {
        if (end - *at < field->prefix)
            return false;
        stated = load_unsigned(*at, field->prefix, plan->big_endian);
        *at += field->prefix;
    }
    *count = stated;
    return stated <= (size_t)(end - *at) && stated * each <= (size_t)(end - *at);
}
