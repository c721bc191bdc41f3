/* Binding a record to its dataclass, whose slots the engine fills and reads directly. */
#include "slots.h"

static bool mismatch(const Record *record)
{
    if (!PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "the class %U does not match the plan", record->name);
    return false;
}

/* The byte offset of a slot that the class itself declares and no earlier field took, or 0. */
static Py_ssize_t claim_slot(PyTypeObject *cls, PyObject *descriptor, bool *taken)
{
    Py_ssize_t offset = slot_offset(cls, descriptor);
    size_t index = ((size_t)offset - sizeof(PyObject)) / sizeof(PyObject *);
    if (offset < (Py_ssize_t)sizeof(PyObject) || offset >= cls->tp_basicsize || taken[index])
        return 0;
    taken[index] = true;
    return offset;
}

/* A Python class whose instances are an object's header and slots, and nothing else. */
static bool is_plain_slotted(PyTypeObject *cls, size_t slot_count)
{
    if (!PyType_HasFeature(cls, Py_TPFLAGS_HEAPTYPE) || !PyType_IS_GC(cls) || cls->tp_itemsize ||
        cls->tp_dictoffset || cls->tp_weaklistoffset)
        return false;
    return cls->tp_new == PyBaseObject_Type.tp_new &&
           (size_t)cls->tp_basicsize == sizeof(PyObject) + slot_count * sizeof(PyObject *);
}

bool plan_bind_class(const Plan *plan, Record *record, PyObject *object)
{
    bool has_extra = record->kind == RECORD_MESSAGE;
    bool has_order = has_extra && plan->encoding == TAGVALUE;
    size_t slot_count = has_extra + has_order;
    for (uint32_t i = 0; i < record->field_count; i++)
        slot_count += is_stored(&record->fields[i]);
    if (!object || !PyType_Check(object) || !is_plain_slotted((PyTypeObject *)object, slot_count))
        return mismatch(record);

    PyTypeObject *cls = record->cls = (PyTypeObject *)object;
    bool taken[PLAN_MAX_FIELDS + 2];
    memset(taken, 0, slot_count);
    for (uint32_t i = 0; i < record->field_count; i++) {
        Field *field = &record->fields[i];
        if (is_stored(field) &&
            !(field->slot = claim_slot(cls, PyDict_GetItem(cls->tp_dict, field->name), taken)))
            return mismatch(record);
        record->holds_containers |= field->kind >= KIND_GROUP;
    }
    if (has_extra)
        record->extra_slot = claim_slot(cls, PyDict_GetItemString(cls->tp_dict, "extra"), taken);
    if (has_order)
        record->order_slot =
            claim_slot(cls, PyDict_GetItemString(cls->tp_dict, "tag_order"), taken);
    return (has_extra == !!record->extra_slot && has_order == !!record->order_slot) ||
           mismatch(record);
}
