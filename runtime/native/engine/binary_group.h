/* A binary group that nobody has read yet: a copy of its items' bytes, and of no others.
 *
 * Decoding steps over the items and checks all that could be wrong with them, so making them later
 * can fail only for lack of memory.
 */
#pragma once

#include "binary_frame.h"
#include "slots.h"

typedef struct {
    PyObject_VAR_HEAD   /* the size is that of `data` */
        Engine *engine; /* which keeps `field` alive */
    const Field *field;
    size_t count, nested_count; /* its items, and those of the groups inside them */
    uint8_t data[];
} Unread;

typedef struct {
    const Plan *plan;
    const uint8_t *at, *end;
    size_t items_left;
} Cursor;

extern PyTypeObject unread_type, flat_property_type;

/* Takes `count` items from the cursor. NULL without an exception if they are bad. */
PyObject *unread_new(Cursor *cursor, const Field *group, size_t count);
PyObject *unread_items(const Unread *unread);
/* Whether encoding its items would surely give its bytes again. */
bool unread_is_canonical(const Unread *unread);

bool skip_record(Cursor *cursor, const Record *record);
PyObject *make_fixed_value(const Plan *plan, const Field *field, const uint8_t *data);

ALWAYS_INLINE bool is_unread(PyObject *held)
{
    return is_object(held) && Py_IS_TYPE(held, &unread_type);
}

ALWAYS_INLINE Cursor unread_cursor(const Unread *unread)
{
    return (Cursor){&unread->engine->plan, unread->data, unread->data + unread->ob_base.ob_size,
                    SIZE_MAX};
}

ALWAYS_INLINE size_t left(const Cursor *cursor)
{
    return cursor->end - cursor->at;
}

/* The count of a plain item's queue, which ends the item's least size. */
ALWAYS_INLINE uint64_t queue_count(const Record *record, const uint8_t *item, bool big_endian)
{
    const uint8_t *data = item + record->fixed_size;
    size_t width = record->least_size - record->fixed_size;
    return likely(width == 4) ? load_unsigned(data, 4, big_endian)
                              : load_unsigned(data, width, big_endian);
}

/* Of an item that has been checked, whose record is plain or has a queue. */
ALWAYS_INLINE size_t plain_item_size(const Record *record, const uint8_t *item, bool big_endian)
{
    uint64_t queued = record->queue_item_size ? queue_count(record, item, big_endian) : 0;
    /* Most queues are empty. A branch lets the processor go on before it has the count. */
    if (likely(!queued))
        return record->least_size;
    __asm__ volatile("");
    return record->least_size + queued * record->queue_item_size;
}
