/* Messages to tag=value frames. One with unknown tags or its own order is left to the reference. */
#include "codecs.h"
#include "values.h"

typedef struct {
    const Plan *plan;
    Output *out;
    const char *charset; /* NULL if the message names an unknown one */
    size_t items_left;
} Writer;

static bool write_record(Writer *writer, const Record *record, PyObject *instance);

/* Writes `number` with `scale` decimal places, then `last`. */
static bool write_digits(Output *out, __int128 number, uint32_t scale, char last)
{
    char text[32], *start = text + sizeof text;
    uint64_t rest = (uint64_t)(number < 0 ? -number : number);
    *--start = last;
    for (uint32_t place = 0; rest || place <= scale; place++, rest /= 10) {
        if (place == scale && scale)
            *--start = '.';
        *--start = (char)('0' + rest % 10);
    }
    if (number < 0)
        *--start = '-';
    return output_write(out, start, text + sizeof text - start);
}

static bool write_number(Output *out, uint32_t tag, __int128 number, uint32_t scale)
{
    return write_digits(out, tag, 0, '=') && write_digits(out, number, scale, SOH);
}

static bool write_data(Output *out, const Field *field, const uint8_t *data, size_t size)
{
    if (field->size && size > field->size)
        return false;
    if (field->length_tag ? !write_number(out, field->length_tag, size, 0)
                          : !!memchr(data, SOH, size))
        return false;
    return write_digits(out, field->tag, 0, '=') && output_write(out, data, size) &&
           output_write(out, "\001", 1);
}

static bool write_fast(Writer *writer, const Field *field, PyObject *messages)
{
    Output body;
    output_open(&body, writer->out->limit);
    bool done = fast_encode(writer->plan, field, messages, &body, &writer->items_left) &&
                write_data(writer->out, field, body.data, body.size);
    output_close(&body);
    return done;
}

static bool write_group(Writer *writer, const Field *field, PyObject *object)
{
    PyObject *items = take_items(object, &writer->items_left);
    bool done = items && write_number(writer->out, field->tag, PyTuple_GET_SIZE(items), 0);
    for (Py_ssize_t i = 0; done && i < PyTuple_GET_SIZE(items); i++)
        done = write_record(writer, field->record, PyTuple_GET_ITEM(items, i));
    Py_XDECREF(items);
    return done;
}

static bool write_field(Writer *writer, const Field *field, PyObject *object)
{
    Value value;
    if (object == Py_None)
        return field->optional;
    if (field->kind == KIND_GROUP)
        return write_group(writer, field, object);
    if (field->kind == KIND_FAST)
        return write_fast(writer, field, object);
    if (field->kind == KIND_INT)
        return take_integer(field, object, &value.number) &&
               write_number(writer->out, field->tag, widened(field, value.number), field->scale);
    PyObject *holder = take_bytes(field, object, writer->charset, &value);
    bool done = holder && write_data(writer->out, field, value.data, value.size);
    Py_XDECREF(holder);
    return done;
}

static bool write_record(Writer *writer, const Record *record, PyObject *instance)
{
    bool done = Py_IS_TYPE(instance, record->cls);
    for (uint32_t i = 0; done && i < record->field_count; i++) {
        PyObject *held = SLOT(instance, record->fields[i].slot);
        PyObject *object = is_object(held) ? Py_NewRef(held) : NULL;
        done = object && write_field(writer, &record->fields[i], object);
        Py_XDECREF(object);
    }
    return done;
}

static const char *charset_of(const Plan *plan, const Record *record, PyObject *message)
{
    for (const Field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        PyObject *named = SLOT(message, field->slot);
        if (field->role != ROLE_CHARSET || !is_object(named) || named == Py_None)
            continue;
        Value name;
        PyObject *holder = take_bytes(field, named, NULL, &name);
        const char *charset = holder ? tagvalue_charset(plan, name.data, name.size) : NULL;
        Py_XDECREF(holder);
        return charset;
    }
    return plan->charset;
}

static bool is_empty_tuple(PyObject *object)
{
    return is_object(object) && PyTuple_CheckExact(object) && PyTuple_GET_SIZE(object) == 0;
}

bool tagvalue_encode(const Plan *plan, const Record *record, PyObject *message, Output *out)
{
    if (!is_empty_tuple(SLOT(message, record->extra_slot)) ||
        !is_empty_tuple(SLOT(message, record->order_slot)))
        return false;
    Output body;
    output_open(&body, out->limit);
    Writer writer = {plan, &body, charset_of(plan, record, message), plan->max_items};
    bool done = !PyErr_Occurred() && output_write(&body, "35=", 3) &&
                output_write(&body, record->id.data, record->id.size) &&
                output_write(&body, "\001", 1) && write_record(&writer, record, message) &&
                output_write(out, plan->start, plan->start_size) &&
                write_digits(out, body.size, 0, SOH) && output_write(out, body.data, body.size);
    output_close(&body);
    if (!done)
        return false;
    uint8_t sum = sum8_of(out->data, out->size);
    uint8_t trailer[] = {'1', '0', '=', '0' + sum / 100, '0' + sum / 10 % 10, '0' + sum % 10, SOH};
    return output_write(out, trailer, sizeof trailer);
}
