/* A column of a flat view as a property, read from the bytes of a group that is still unread.
 *
 * Its twin in tapewire/_core/flat.py states the rule, and is called in every other case.
 */
#include "binary_group.h"

#define MOST_FIELDS 8

/* Fields are given by their place in the item's record, as several engines serve one class. */
typedef struct {
    Py_ssize_t place;
    bool is_text;
    uint64_t code; /* a number, or up to eight ASCII bytes */
} Condition;

typedef struct {
    PyObject_HEAD
    PyObject *twin;
    PyTypeObject *cls;
    Py_ssize_t slot, source, skipped;
    Py_ssize_t last_place; /* the highest that it reads; beyond any if only the twin can tell */
    Condition where[MOST_FIELDS];
    Py_ssize_t zeros[MOST_FIELDS];
    Py_ssize_t where_count, zero_count;
} FlatProperty;

ALWAYS_INLINE bool holds(const Plan *plan, const Field *field, const uint8_t *item, uint64_t code)
{
    const uint8_t *data = item + field->offset;
    if (field->kind == KIND_INT)
        return load_integer(data, field->size, plan->big_endian, field->is_signed) == code &&
               (field->is_signed || code <= INT64_MAX);
    size_t size = unpadded_size(data, text_extent(field, data));
    return size <= 8 && load_word(data, size) == code;
}

static bool can_read(const FlatProperty *self, const Record *record)
{
    if (!record || self->last_place >= record->fixed_count)
        return false;
    for (const Condition *one = self->where; one < self->where + self->where_count; one++)
        if (record->fields[one->place].kind != (one->is_text ? KIND_TEXT : KIND_INT))
            return false;
    for (Py_ssize_t i = 0; i < self->zero_count; i++)
        if (record->fields[self->zeros[i]].kind != KIND_INT)
            return false;
    return true;
}

/* A test that nearly every item fails: its first condition's first byte of text, or its lowest. */
static void find_clue(const FlatProperty *self, const Plan *plan, const Record *record,
                      size_t *offset, uint8_t *byte, uint8_t *mask)
{
    const Condition *first = self->where;
    *offset = *byte = *mask = 0;
    if (!self->where_count || (first->is_text && !(uint8_t)first->code))
        return;
    const Field *field = &record->fields[first->place];
    *offset = field->offset + (!first->is_text && plan->big_endian ? field->size - 1 : 0);
    *byte = (uint8_t)first->code;
    *mask = 0xFF;
}

static const uint8_t *find_item(const FlatProperty *self, const Unread *unread)
{
    const Record *record = unread->field->record;
    const Plan *plan = &unread->engine->plan;
    const Condition *last = self->where + self->where_count;
    const uint8_t *item = unread->data;
    Py_ssize_t skipped = 0;
    size_t offset;
    uint8_t byte, mask;
    find_clue(self, plan, record, &offset, &byte, &mask);
    for (size_t count = unread->count; count--;) {
        if (unlikely((item[offset] & mask) == byte)) {
            const Condition *one = self->where;
            while (one < last && holds(plan, &record->fields[one->place], item, one->code))
                one++;
            if (one == last && skipped++ == self->skipped)
                return item;
        }
        if (likely(record->is_plain || record->queue_item_size)) {
            item += plain_item_size(record, item, plan->big_endian);
        } else {
            Cursor cursor = unread_cursor(unread);
            cursor.at = item;
            skip_record(&cursor, record);
            item = cursor.at;
        }
    }
    return NULL;
}

static PyObject *read_column(const FlatProperty *self, const Unread *unread)
{
    const Field *fields = unread->field->record->fields, *source = &fields[self->source];
    const Plan *plan = &unread->engine->plan;
    const uint8_t *item = find_item(self, unread);
    Py_ssize_t zeros = 0;
    while (item && zeros < self->zero_count && holds(plan, &fields[self->zeros[zeros]], item, 0))
        zeros++;
    if (!item || (zeros && zeros == self->zero_count))
        Py_RETURN_NONE;
    return make_fixed_value(plan, source, item + source->offset);
}

static PyObject *flat_get(FlatProperty *self, PyObject *instance, PyObject *Py_UNUSED(owner))
{
    if (!instance)
        return Py_NewRef(self);
    PyObject *held = Py_IS_TYPE(instance, self->cls) ? SLOT(instance, self->slot) : NULL;
    if (!is_unread(held) || !can_read(self, ((Unread *)held)->field->record))
        return PyObject_CallOneArg(self->twin, instance);
    PyObject *value = read_column(self, (Unread *)Py_NewRef(held));
    Py_DECREF(held);
    return value;
}

static void note_place(FlatProperty *self, Py_ssize_t place)
{
    self->last_place = place < 0 ? PY_SSIZE_T_MAX : Py_MAX(self->last_place, place);
}

/* False for a code that only the twin can compare. */
static bool take_code(PyObject *code, Condition *condition)
{
    if (PyLong_Check(code)) {
        int overflow;
        condition->code = (uint64_t)PyLong_AsLongLongAndOverflow(code, &overflow);
        return !overflow;
    }
    Py_ssize_t size;
    const uint8_t *text = PyUnicode_Check(code) ? (void *)PyUnicode_AsUTF8AndSize(code, &size) : 0;
    PyErr_Clear();
    if (!text || size > 8 || !is_ascii(text, size) || unpadded_size(text, size) != (size_t)size)
        return false;
    condition->is_text = true;
    condition->code = load_word(text, size);
    return true;
}

static bool take_fields(FlatProperty *self, PyObject *where, PyObject *zeros)
{
    note_place(self, self->source);
    if (PyDict_GET_SIZE(where) > MOST_FIELDS || PyTuple_GET_SIZE(zeros) > MOST_FIELDS) {
        note_place(self, -1);
        return true;
    }
    PyObject *place, *code;
    for (Py_ssize_t position = 0; PyDict_Next(where, &position, &place, &code);) {
        Condition *condition = &self->where[self->where_count++];
        if ((condition->place = PyLong_AsSsize_t(place)) < 0 && PyErr_Occurred())
            return false;
        note_place(self, take_code(code, condition) ? condition->place : -1);
    }
    for (; self->zero_count < PyTuple_GET_SIZE(zeros); self->zero_count++) {
        Py_ssize_t zero = PyLong_AsSsize_t(PyTuple_GET_ITEM(zeros, self->zero_count));
        if (zero < 0 && PyErr_Occurred())
            return false;
        note_place(self, self->zeros[self->zero_count] = zero);
    }
    return true;
}

static PyObject *flat_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *twin, *cls, *group, *where, *zeros;
    Py_ssize_t skipped, source;
    if (!PyArg_ParseTuple(args, "OO!UO!nnO!", &twin, &PyType_Type, &cls, &group, &PyDict_Type,
                          &where, &skipped, &source, &PyTuple_Type, &zeros))
        return NULL;
    PyObject *descriptor = PyObject_GetAttr(cls, group);
    Py_ssize_t slot = slot_offset((PyTypeObject *)cls, descriptor);
    Py_XDECREF(descriptor);
    if (!slot)
        return descriptor ? PyErr_Format(PyExc_ValueError, "%U is not a slot", group) : NULL;
    FlatProperty *self = (FlatProperty *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->twin = Py_NewRef(twin);
    self->cls = (PyTypeObject *)Py_NewRef(cls);
    self->slot = slot;
    self->source = source;
    self->skipped = skipped;
    if (!take_fields(self, where, zeros))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static int flat_traverse(FlatProperty *self, visitproc visit, void *arg)
{
    Py_VISIT(self->twin);
    Py_VISIT(self->cls);
    return 0;
}

static void flat_dealloc(FlatProperty *self)
{
    PyObject_GC_UnTrack(self);
    Py_DECREF(self->twin);
    Py_DECREF(self->cls);
    PyObject_GC_Del(self);
}

PyTypeObject flat_property_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._core._engine.FlatProperty",
    .tp_doc = "A column of the flat view; None where it is absent.",
    .tp_basicsize = sizeof(FlatProperty),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_new = flat_new,
    .tp_dealloc = (destructor)flat_dealloc,
    .tp_traverse = (traverseproc)flat_traverse,
    .tp_descr_get = (descrgetfunc)flat_get,
};
