/* Binary frames to messages. */
#include "binary_group.h"
#include "codecs.h"
#include "recycle.h"

typedef struct {
    Cursor cursor;
    bool small_frame, in_group;
} Reader;

static PyObject *read_record(Reader *reader, const Record *record);

/* The one rule for a value of a fixed size. plan_steps.c says which fields may take a short cut. */
PyObject *make_fixed_value(const Plan *plan, const Field *field, const uint8_t *data)
{
    size_t size = field->size;
    if (field->kind == KIND_INT)
        return make_integer(field, load_integer(data, size, plan->big_endian, field->is_signed));
    if (field->kind == KIND_TEXT)
        return make_text(field, data, unpadded_size(data, text_extent(field, data)), plan->charset);
    if (field->kind == KIND_BYTES)
        return PyBytes_FromStringAndSize((const char *)data, size);
    double number = size == 4 ? PyFloat_Unpack4((const char *)data, !plan->big_endian)
                              : PyFloat_Unpack8((const char *)data, !plan->big_endian);
    return PyFloat_FromDouble(number);
}

ALWAYS_INLINE bool read_count(Reader *reader, const Field *field, uint64_t each, size_t *count)
{
    return binary_read_count(reader->cursor.plan, field, &reader->cursor.at, reader->cursor.end,
                             each, count);
}

ALWAYS_INLINE PyObject *read_value(Reader *reader, const Field *field)
{
    size_t size = field->size;
    if (field->prefix ? !read_count(reader, field, 1, &size) : left(&reader->cursor) < size)
        return NULL;
    const uint8_t *data = reader->cursor.at;
    reader->cursor.at += size;
    if (!field->prefix)
        return make_fixed_value(reader->cursor.plan, field, data);
    if (field->kind == KIND_TEXT) /* it keeps trailing spaces, which cached text has lost */
        return make_uncached_text(field->cache, data, size, reader->cursor.plan->charset);
    return PyBytes_FromStringAndSize((const char *)data, size);
}

static PyObject *read_items(Reader *reader, const Field *field, size_t count)
{
    PyObject *items = PyList_New(count);
    for (size_t i = 0; items && i < count; i++) {
        PyObject *item =
            field->record ? read_record(reader, field->record) : read_value(reader, field->item);
        if (item)
            PyList_SET_ITEM(items, i, item);
        else
            Py_CLEAR(items);
    }
    return items;
}

PyObject *unread_items(const Unread *unread)
{
    Reader reader = {unread_cursor(unread), Py_SIZE(unread) <= RECYCLED_FRAME_SIZE, true};
    return read_items(&reader, unread->field, unread->count);
}

static PyObject *read_group(Reader *reader, const Field *field)
{
    size_t count;
    if (!read_count(reader, field, binary_item_size(field), &count) ||
        !spend(&reader->cursor.items_left, count))
        return NULL;
    if (reader->in_group || !count)
        return read_items(reader, field, count);
    return unread_new(&reader->cursor, field, count);
}

static PyObject *read_switch(Reader *reader, const Field *field, PyObject *instance)
{
    PyObject *code = slot_value(instance, field->by->slot);
    if (!code)
        return NULL;
    PyObject *index = PyDict_GetItem(field->cases, code);
    Py_DECREF(code);
    if (!index)
        Py_RETURN_NONE;
    return read_record(reader, &reader->cursor.plan->records[PyLong_AsSize_t(index)]);
}

/* Any field after the fixed ones. */
static bool read_field(Reader *reader, const Field *field, PyObject *instance)
{
    if (!field->slot) { /* a constant */
        if (left(&reader->cursor) < field->size)
            return false;
        reader->cursor.at += field->size;
        return binary_const_matches(reader->cursor.plan, field, reader->cursor.at - field->size);
    }
    PyObject *value;
    if (field->optional && !left(&reader->cursor))
        value = Py_NewRef(Py_None);
    else if (field->kind == KIND_GROUP)
        value = read_group(reader, field);
    else if (field->kind == KIND_SWITCH)
        value = read_switch(reader, field, instance);
    else
        value = read_value(reader, field);
    return replace(&SLOT(instance, field->slot), value);
}

static PyObject *make_unpadded_ascii(uint64_t word)
{
    const uint8_t *text = (const uint8_t *)&word;
    return make_uncached_text(NULL, text, unpadded_size(text, 8), NULL);
}

ALWAYS_INLINE uint64_t text_word(const Step *step, const uint8_t *start)
{
    return load_word(start + step->offset, 8) << step->left >> step->right;
}

/* The cache is keyed by the bytes as they are, padding and all, which saves trimming on a hit. */
ALWAYS_INLINE bool read_short_text(const Plan *plan, const Step *step, const uint8_t *start,
                                   PyObject **slot)
{
    uint64_t word = text_word(step, start), key = word | step->mask;
    if (unlikely(word & HIGH_BITS))
        return replace(slot, make_fixed_value(plan, step->field, start + step->field->offset));
    PyObject *known = cached_in(step->entries, step->bits, key);
    if (unlikely(!known))
        return replace(slot, remember(step->field->cache, key, make_unpadded_ascii(word)));
    if (*slot != known) /* a reused message often has it already */
        slot_store(slot, Py_NewRef(known));
    return true;
}

ALWAYS_INLINE bool read_integers(const Plan *plan, const Record *record, const uint8_t *start,
                                 PyObject *instance, bool big_endian)
{
    for (const Step *step = record->steps, *end = record->integers_end; step < end; step++) {
        uint64_t word = load_unsigned(start + step->offset, 8, big_endian) << step->left;
        PyObject **slot = &SLOT(instance, step->slot);
        if (likely(!(word & step->mask)))
            slot_store(slot, unboxed(word >> step->right));
        else if (!replace(slot, make_fixed_value(plan, step->field, start + step->field->offset)))
            return false;
    }
    return true;
}

ALWAYS_INLINE bool read_fixed(const Plan *plan, const Record *record, const uint8_t *start,
                              PyObject *instance)
{
    if (!(plan->big_endian ? read_integers(plan, record, start, instance, true)
                           : read_integers(plan, record, start, instance, false)))
        return false;
    const Step *step = record->integers_end;
    for (const Step *end = record->texts_end; step < end; step++)
        if (unlikely(!read_short_text(plan, step, start, &SLOT(instance, step->slot))))
            return false;
    for (; step < record->steps_end; step++) {
        const uint8_t *data = start + step->offset;
        if (step->slot
                ? !replace(&SLOT(instance, step->slot), make_fixed_value(plan, step->field, data))
                : !binary_const_matches(plan, step->field, data))
            return false;
    }
    return true;
}

ALWAYS_INLINE bool read_fields(Reader *reader, const Record *record, PyObject *instance)
{
    if (unlikely(left(&reader->cursor) < record->fixed_size) ||
        !read_fixed(reader->cursor.plan, record, reader->cursor.at, instance))
        return false;
    reader->cursor.at += record->fixed_size;
    for (uint32_t i = record->fixed_count; i < record->field_count; i++)
        if (!read_field(reader, &record->fields[i], instance))
            return false;
    return true;
}

static PyObject *read_record(Reader *reader, const Record *record)
{
    PyObject *instance = reused_instance(reader->cursor.plan, record, reader->small_frame);
    return instance ? finish_instance(record, instance, read_fields(reader, record, instance))
                    : NULL;
}

static PyObject *unknown_message(const Plan *plan, const uint8_t *frame, size_t size)
{
    const uint8_t *text = frame + plan->id_offset;
    PyObject *id =
        plan->id_is_text
            ? make_uncached_text(NULL, text, unpadded_size(text, plan->id_size), plan->charset)
            : PyLong_FromUnsignedLongLong(binary_id_key(plan, frame));
    return make_unknown(plan, id, frame, size);
}

ALWAYS_INLINE PyObject *read_message(const Plan *plan, const Record *record, const uint8_t *frame,
                                     size_t size)
{
    if (!binary_trailer_is_good(plan, frame, size))
        return NULL;
    if (unlikely(!record))
        return unknown_message(plan, frame, size);
    bool small_frame = size <= RECYCLED_FRAME_SIZE;
    PyObject *message = reused_instance(plan, record, small_frame);
    if (!message)
        return NULL;
    Reader reader = {{plan, frame, frame + size - plan->trailer_size, plan->max_items},
                     small_frame};
    PyObject *extra = NULL;
    if (read_fields(&reader, record, message))
        extra = left(&reader.cursor) ? PyBytes_FromStringAndSize((const char *)reader.cursor.at,
                                                                 left(&reader.cursor))
                                     : Py_NewRef(plan->empty_extra);
    return finish_instance(record, message, replace(&SLOT(message, record->extra_slot), extra));
}

ALWAYS_INLINE const Record *record_of(const Plan *plan, const uint8_t *frame)
{
    return lookup_get(&plan->messages, binary_id_key(plan, frame));
}

PyObject *binary_decode(const Plan *plan, const uint8_t *frame, size_t size)
{
    return read_message(plan, record_of(plan, frame), frame, size);
}

/* With thousands of securities, the wait for each one's cached code would take a third of the time.
 * So some frames are measured first, and the processor fetches their codes meanwhile. */
#define FRAMES_AHEAD 32

typedef struct {
    const Record *record;
    size_t size;
    const struct CacheEntry *places;
} Ahead;

static size_t look_ahead(const Plan *plan, const uint8_t *at, const uint8_t *last_start,
                         const uint8_t *end, bool datagram, Ahead *frames)
{
    size_t count = 0;
    for (; count < FRAMES_AHEAD && at < last_start; count++) {
        Py_ssize_t size = binary_frame_size(plan, at, end - at, datagram);
        if (unlikely(size <= 0 || size > end - at))
            break;
        const Record *record = record_of(plan, at);
        const Step *step = record && size >= record->fixed_size ? record->widest_text : NULL;
        const struct CacheEntry *places = plan->text_cache->entries;
        if (step)
            places = places_in(places, step->bits, text_word(step, at) | step->mask);
        __builtin_prefetch(places);
        __builtin_prefetch((const void *)((uintptr_t)at + 1024));
        frames[count] = (Ahead){record, size, places};
        at += size;
    }
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(frames[i].places[0].object, 1);
        __builtin_prefetch(frames[i].places[1].object, 1);
    }
    return count;
}

const uint8_t *binary_decode_many(const Plan *plan, const uint8_t *at, const uint8_t *last_start,
                                  const uint8_t *end, bool datagram, PyObject *messages)
{
    Ahead frames[FRAMES_AHEAD];
    size_t count;
    do {
        count = look_ahead(plan, at, last_start, end, datagram, frames);
        for (const Ahead *frame = frames; frame < frames + count; at += frame++->size)
            if (!append_new(messages, read_message(plan, frame->record, at, frame->size)))
                return at;
    } while (count == FRAMES_AHEAD);
    return at;
}
