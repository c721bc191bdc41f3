/* Binary frames to messages. */
#include "binary_frame.h"
#include "codecs.h"
#include "recycle.h"

typedef struct {
    const Plan *plan;
    const uint8_t *at, *end;
    size_t items_left;
    bool small_frame;
} Reader;

static PyObject *read_record(Reader *reader, const Record *record);

ALWAYS_INLINE size_t left(const Reader *reader)
{
    return reader->end - reader->at;
}

ALWAYS_INLINE PyObject *fixed_value(const Plan *plan, const Field *field, const uint8_t *data)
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
    return binary_read_count(reader->plan, field, &reader->at, reader->end, each, count);
}

ALWAYS_INLINE PyObject *read_value(Reader *reader, const Field *field)
{
    size_t size = field->size;
    if (field->prefix ? !read_count(reader, field, 1, &size) : left(reader) < size)
        return NULL;
    const uint8_t *data = reader->at;
    reader->at += size;
    if (!field->prefix)
        return fixed_value(reader->plan, field, data);
    if (field->kind == KIND_TEXT) /* it keeps trailing spaces, which cached text has lost */
        return make_uncached_text(field->cache, data, size, reader->plan->charset);
    return PyBytes_FromStringAndSize((const char *)data, size);
}

static PyObject *read_group(Reader *reader, const Field *field)
{
    size_t count;
    if (!read_count(reader, field, binary_item_size(field), &count) ||
        !spend(&reader->items_left, count))
        return NULL;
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

static PyObject *read_switch(Reader *reader, const Field *field, PyObject *instance)
{
    PyObject *index = PyDict_GetItem(field->cases, SLOT(instance, field->by->slot));
    if (!index)
        Py_RETURN_NONE;
    return read_record(reader, &reader->plan->records[PyLong_AsSize_t(index)]);
}

/* Any field after the fixed ones. */
static bool read_field(Reader *reader, const Field *field, PyObject *instance)
{
    if (!field->slot) { /* a constant */
        if (left(reader) < field->size)
            return false;
        reader->at += field->size;
        return binary_const_matches(reader->plan, field, reader->at - field->size);
    }
    PyObject *value;
    if (field->optional && !left(reader))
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

/* The cache is keyed by the bytes as they are, padding and all, which saves trimming on a hit. */
ALWAYS_INLINE bool read_short_text(const Plan *plan, const Step *step, const uint8_t *start,
                                   PyObject **slot)
{
    const Field *field = step->field;
    uint64_t word = load_word(start + step->offset, 8) << step->left >> step->right;
    if (unlikely(word & HIGH_BITS))
        return replace(slot, fixed_value(plan, field, start + field->offset));
    uint64_t key = text_key(word, field->size);
    PyObject *known = cached(field->cache, key);
    if (unlikely(!known))
        return replace(slot, remember(field->cache, key, make_unpadded_ascii(word)));
    return replace(slot, Py_NewRef(known));
}

ALWAYS_INLINE bool read_fixed(const Plan *plan, const Record *record, const uint8_t *start,
                              PyObject *instance)
{
    const Step *step = record->steps;
    const bool big_endian = plan->big_endian;
    for (const Step *end = record->integers_end; step < end; step++) {
        uint64_t word = load_unsigned(start + step->offset, 8, big_endian) << step->left;
        word = step->is_signed ? (uint64_t)((int64_t)word >> step->right) : word >> step->right;
        PyObject **slot = &SLOT(instance, step->slot);
        if (!rewrite_integer(*slot, word) && !replace(slot, make_plain_integer(step->field, word)))
            return false;
    }
    for (const Step *end = record->texts_end; step < end; step++)
        if (unlikely(!read_short_text(plan, step, start, &SLOT(instance, step->slot))))
            return false;
    for (; step < record->steps_end; step++) {
        const uint8_t *data = start + step->offset;
        if (step->slot ? !replace(&SLOT(instance, step->slot), fixed_value(plan, step->field, data))
                       : !binary_const_matches(plan, step->field, data))
            return false;
    }
    return true;
}

ALWAYS_INLINE bool read_fields(Reader *reader, const Record *record, PyObject *instance)
{
    if (unlikely(left(reader) < record->fixed_size) ||
        !read_fixed(reader->plan, record, reader->at, instance))
        return false;
    reader->at += record->fixed_size;
    for (uint32_t i = record->fixed_count; i < record->field_count; i++)
        if (!read_field(reader, &record->fields[i], instance))
            return false;
    return true;
}

static PyObject *read_record(Reader *reader, const Record *record)
{
    PyObject *instance = reused_instance(reader->plan, record, reader->small_frame);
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

PyObject *binary_decode(const Plan *plan, const uint8_t *frame, size_t size)
{
    if (!binary_trailer_is_good(plan, frame, size))
        return NULL;
    const Record *record = lookup_get(&plan->messages, binary_id_key(plan, frame));
    if (unlikely(!record))
        return unknown_message(plan, frame, size);
    bool small_frame = size <= RECYCLED_FRAME_SIZE;
    PyObject *message = reused_instance(plan, record, small_frame);
    if (!message)
        return NULL;
    Reader reader = {plan, frame, frame + size - plan->trailer_size, plan->max_items, small_frame};
    PyObject *extra = NULL;
    if (read_fields(&reader, record, message))
        extra = left(&reader) ? PyBytes_FromStringAndSize((const char *)reader.at, left(&reader))
                              : Py_NewRef(plan->empty_extra);
    return finish_instance(record, message, replace(&SLOT(message, record->extra_slot), extra));
}
