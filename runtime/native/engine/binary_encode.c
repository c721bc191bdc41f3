/* Messages to binary frames. */
#include "binary_group.h"
#include "codecs.h"
#include "values.h"

typedef struct {
    const Plan *plan;
    Output *out;
    size_t items_left;
    bool ended; /* an optional field was None, so nothing may follow */
} Writer;

static bool write_record(Writer *writer, const Record *record, PyObject *instance);

ALWAYS_INLINE bool write_number(Writer *writer, size_t size, uint64_t number)
{
    uint8_t *room = output_extend(writer->out, size);
    if (room)
        store_integer(room, size, writer->plan->big_endian, number);
    return room;
}

static bool write_count(Writer *writer, const Field *field, uint64_t count)
{
    if (!field->prefix)
        return count == field->count;
    return (field->prefix == 8 || !(count >> 8 * field->prefix)) &&
           write_number(writer, field->prefix, count);
}

ALWAYS_INLINE bool write_padded(Writer *writer, size_t size, const Value *text)
{
    uint8_t *room = text->size <= size ? output_extend(writer->out, size) : NULL;
    for (size_t i = 0; room && i < size; i++)
        room[i] = i < text->size ? text->data[i] : writer->plan->pad;
    return room;
}

/* An id, a constant, or room for a length. */
static bool write_given(Writer *writer, const Field *field, const Value *value)
{
    if (field->kind == KIND_INT)
        return write_number(writer, field->size, value->number);
    return write_padded(writer, field->size, value);
}

static bool write_float(Writer *writer, const Field *field, PyObject *object)
{
    char *room = PyFloat_Check(object) ? (char *)output_extend(writer->out, field->size) : NULL;
    int little = !writer->plan->big_endian;
    return room && (field->size == 4 ? PyFloat_Pack4(PyFloat_AS_DOUBLE(object), room, little)
                                     : PyFloat_Pack8(PyFloat_AS_DOUBLE(object), room, little)) == 0;
}

ALWAYS_INLINE bool write_value(Writer *writer, const Field *field, PyObject *object)
{
    Value value;
    if (field->kind == KIND_INT)
        return take_integer(field, object, &value.number) &&
               write_number(writer, field->size, value.number);
    if (field->kind == KIND_FLOAT)
        return write_float(writer, field, object);
    PyObject *holder = take_bytes(field, object, writer->plan->charset, &value);
    if (!holder)
        return false;
    bool done;
    if (field->prefix)
        done = write_count(writer, field, value.size) &&
               output_write(writer->out, value.data, value.size);
    else if (field->terminated && value.size && memchr(value.data, 0, value.size))
        done = false;
    else if (field->kind == KIND_TEXT)
        done = write_padded(writer, field->size, &value);
    else
        done = value.size == field->size && output_write(writer->out, value.data, value.size);
    Py_DECREF(holder);
    return done;
}

static bool write_group(Writer *writer, const Field *field, PyObject *object)
{
    PyObject *items = take_items(object, &writer->items_left);
    bool done = items && write_count(writer, field, PyTuple_GET_SIZE(items));
    for (Py_ssize_t i = 0; done && i < PyTuple_GET_SIZE(items); i++)
        done = field->record ? write_record(writer, field->record, PyTuple_GET_ITEM(items, i))
                             : write_value(writer, field->item, PyTuple_GET_ITEM(items, i));
    Py_XDECREF(items);
    return done;
}

static bool write_switch(Writer *writer, const Field *field, PyObject *instance, PyObject *object)
{
    PyObject *code = slot_value(instance, field->by->slot);
    PyObject *index = code ? PyDict_GetItem(field->cases, code) : NULL;
    /* Text with padding would match a case once it is decoded. */
    bool plain = code && (!PyUnicode_Check(code) || PyUnicode_GetLength(code) == 0 ||
                          (PyUnicode_ReadChar(code, PyUnicode_GetLength(code) - 1) & ~0x20u));
    Py_XDECREF(code);
    if (!index)
        return plain && object == Py_None;
    return write_record(writer, &writer->plan->records[PyLong_AsSize_t(index)], object);
}

ALWAYS_INLINE bool write_field(Writer *writer, const Field *field, PyObject *instance,
                               PyObject *object)
{
    if (field->optional && object == Py_None)
        return writer->ended = true;
    if (unlikely(writer->ended))
        return false;
    if (field->kind == KIND_GROUP)
        return write_group(writer, field, object);
    if (field->kind == KIND_SWITCH)
        return write_switch(writer, field, instance, object);
    return write_value(writer, field, object);
}

/* Whether a group that nobody has read can be written as it came. */
static bool can_copy(const Writer *writer, const Field *field, PyObject *held)
{
    return is_unread(held) && ((Unread *)held)->field == field && !writer->ended &&
           unread_is_canonical((Unread *)held);
}

static bool write_unread(Writer *writer, const Unread *unread)
{
    return spend(&writer->items_left, unread->count + unread->nested_count) &&
           write_count(writer, unread->field, unread->count) &&
           output_write(writer->out, unread->data, unread->ob_base.ob_size);
}

static bool write_record(Writer *writer, const Record *record, PyObject *instance)
{
    bool done = Py_IS_TYPE(instance, record->cls);
    for (uint32_t i = 0; done && i < record->field_count; i++) {
        const Field *field = &record->fields[i];
        if (!field->slot) {
            done = write_given(writer, field, field->role == ROLE_ID ? &record->id : &field->given);
            continue;
        }
        PyObject *held = SLOT(instance, field->slot);
        if (is_unboxed(held)) {
            done = field->kind == KIND_INT && !writer->ended &&
                   in_range(field, unboxed_number(held)) &&
                   write_number(writer, field->size, unboxed_number(held));
            continue;
        }
        if (field->kind == KIND_GROUP && can_copy(writer, field, held)) {
            done = write_unread(writer, (Unread *)held);
            continue;
        }
        /* A charset's encoder can run Python code, which could drop the attribute. */
        PyObject *object =
            field->kind == KIND_GROUP ? slot_value(instance, field->slot) : Py_XNewRef(held);
        done = object && write_field(writer, field, instance, object);
        Py_XDECREF(object);
    }
    return done;
}

static bool write_trailer(Writer *writer)
{
    const Plan *plan = writer->plan;
    size_t covered = writer->out->size - plan->checksum_from;
    for (uint32_t i = 0; i < plan->trailer.field_count; i++) {
        const Field *field = &plan->trailer.fields[i];
        Value value = field->given;
        if (field->role == ROLE_CHECKSUM)
            value.number =
                checksum_of(plan->checksum, writer->out->data + plan->checksum_from, covered);
        if (!write_given(writer, field, &value))
            return false;
    }
    return true;
}

bool binary_encode(const Plan *plan, const Record *record, PyObject *message, Output *out)
{
    Writer writer = {plan, out, plan->max_items, false};
    if (!write_record(&writer, record, message) || out->size < record->least_size)
        return false;
    PyObject *extra = SLOT(message, record->extra_slot);
    if (!is_object(extra) || !PyBytes_CheckExact(extra))
        return false;
    if (PyBytes_GET_SIZE(extra) &&
        (writer.ended || !record->length ||
         !output_write(out, PyBytes_AS_STRING(extra), PyBytes_GET_SIZE(extra))))
        return false;
    if (record->length) {
        int64_t stated = (int64_t)(out->size + plan->trailer_size) - plan->length_bias;
        if (!in_range(record->length, stated))
            return false;
        store_integer(out->data + record->length->offset, record->length->size, plan->big_endian,
                      stated);
    }
    return write_trailer(&writer);
}
