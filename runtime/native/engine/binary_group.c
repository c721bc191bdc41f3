/* Stepping over a group's items without making them. It takes just what binary_decode.c takes. */
#include "binary_group.h"
#include "objects.h"

static bool skip_items(Cursor *cursor, const Field *group, size_t count);

static bool skip_field(Cursor *cursor, const Field *field)
{
    if (field->optional && !left(cursor))
        return true;
    const Plan *plan = cursor->plan;
    size_t count = field->size;
    if (field->kind == KIND_GROUP)
        return binary_read_count(plan, field, &cursor->at, cursor->end, binary_item_size(field),
                                 &count) &&
               spend(&cursor->items_left, count) && skip_items(cursor, field, count);
    if (field->prefix ? !binary_read_count(plan, field, &cursor->at, cursor->end, 1, &count)
                      : left(cursor) < count)
        return false;
    cursor->at += count;
    return field->role != ROLE_CONST || binary_const_matches(plan, field, cursor->at - count);
}

bool skip_record(Cursor *cursor, const Record *record)
{
    for (uint32_t i = 0; i < record->field_count; i++)
        if (!skip_field(cursor, &record->fields[i]))
            return false;
    return true;
}

static bool skip_queues(Cursor *cursor, const Record *record, size_t count)
{
    const uint8_t *at = cursor->at, *end = cursor->end;
    const bool big_endian = cursor->plan->big_endian;
    uint64_t total = 0;
    while (count--) {
        if (unlikely((size_t)(end - at) < record->least_size))
            return false;
        uint64_t queued = queue_count(record, at, big_endian);
        at += record->least_size;
        if (queued) {
            if (unlikely(queued * record->queue_item_size > (size_t)(end - at)))
                return false;
            at += queued * record->queue_item_size;
            total += queued;
        }
    }
    cursor->at = at;
    return spend(&cursor->items_left, total);
}

/* The bytes that are left hold `count` items of the least size. */
static bool skip_items(Cursor *cursor, const Field *group, size_t count)
{
    const Record *record = group->record;
    if (binary_has_plain_items(group)) {
        cursor->at += count * binary_item_size(group);
        return true;
    }
    if (record && record->queue_item_size)
        return skip_queues(cursor, record, count);
    while (count--)
        if (record ? !skip_record(cursor, record) : !skip_field(cursor, group->item))
            return false;
    return true;
}

PyObject *unread_new(Cursor *cursor, const Field *group, size_t count)
{
    const uint8_t *start = cursor->at;
    size_t items_left = cursor->items_left;
    if (!skip_items(cursor, group, count))
        return NULL;
    Unread *self = PyObject_NewVar(Unread, &unread_type, cursor->at - start);
    if (!self)
        return NULL;
    self->engine = (Engine *)Py_NewRef((char *)cursor->plan - offsetof(Engine, plan));
    self->field = group;
    self->count = count;
    self->nested_count = items_left - cursor->items_left;
    memcpy(self->data, start, cursor->at - start);
    return (PyObject *)self;
}

static bool is_canonical_value(const Plan *plan, const Field *field, const uint8_t *data)
{
    if (field->kind != KIND_TEXT)
        return field->kind != KIND_FLOAT; /* a NaN may change on its way through a double */
    size_t size = unpadded_size(data, text_extent(field, data));
    for (size_t i = size; i < field->size; i++)
        if (data[i] != plan->pad)
            return false;
    return is_ascii(data, size);
}

static bool has_only_integers(const Field *group)
{
    for (uint32_t i = 0; group->record && i < group->record->field_count; i++)
        if (group->record->fields[i].kind != KIND_INT)
            return false;
    return group->record || group->item->kind == KIND_INT;
}

bool unread_is_canonical(const Unread *unread)
{
    const Record *record = unread->field->record;
    if (binary_has_plain_items(unread->field) && has_only_integers(unread->field))
        return true;
    if (!record || !(record->is_plain || (record->queue_item_size &&
                                          has_only_integers(&record->fields[record->fixed_count]))))
        return false;
    const Plan *plan = &unread->engine->plan;
    const uint8_t *item = unread->data;
    for (size_t i = 0; i < unread->count; i++) {
        for (const Step *step = record->integers_end; step < record->steps_end; step++)
            if (!is_canonical_value(plan, step->field, item + step->field->offset))
                return false;
        item += plain_item_size(record, item, plan->big_endian);
    }
    return true;
}

static void unread_dealloc(Unread *self)
{
    Engine *engine = self->engine;
    PyObject_Free(self);
    Py_DECREF(engine);
}

PyTypeObject unread_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._core._engine.Unread",
    .tp_basicsize = offsetof(Unread, data),
    .tp_itemsize = 1,
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)unread_dealloc,
};
