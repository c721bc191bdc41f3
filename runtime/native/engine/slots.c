/* The descriptor of a slot whose value is made when it is read, and the classes that have one. */
#include "binary_group.h"

#include <structmember.h>

static PyTypeObject slot_type;

PyObject *slot_value(PyObject *instance, Py_ssize_t offset)
{
    for (;;) {
        PyObject *held = SLOT(instance, offset);
        if (is_unboxed(held))
            return PyLong_FromLongLong(unboxed_number(held));
        if (!is_unread(held))
            return Py_XNewRef(held);
        /* Making the items can run Python code, which may read or assign this slot first. */
        PyObject *items = unread_items((Unread *)Py_NewRef(held));
        if (items && SLOT(instance, offset) == held)
            slot_store(&SLOT(instance, offset), Py_NewRef(items));
        Py_DECREF(held);
        if (!items)
            return NULL;
        Py_DECREF(items);
    }
}

Py_ssize_t slot_offset(PyTypeObject *cls, PyObject *descriptor)
{
    if (descriptor && Py_IS_TYPE(descriptor, &slot_type))
        return ((Slot *)descriptor)->cls == cls ? ((Slot *)descriptor)->offset : 0;
    if (!descriptor || !Py_IS_TYPE(descriptor, &PyMemberDescr_Type) ||
        PyDescr_TYPE(descriptor) != cls)
        return 0;
    const PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
    return member->type == T_OBJECT_EX ? member->offset : 0;
}

/* The descriptor */

static bool applies_to(const Slot *self, PyObject *instance)
{
    if (PyObject_TypeCheck(instance, self->cls))
        return true;
    PyErr_Format(PyExc_TypeError, "descriptor '%U' for '%s' objects doesn't apply to a '%s' object",
                 self->name, self->cls->tp_name, Py_TYPE(instance)->tp_name);
    return false;
}

static PyObject *missing(const Slot *self, PyObject *instance)
{
    return PyErr_Format(PyExc_AttributeError, "'%s' object has no attribute '%U'",
                        Py_TYPE(instance)->tp_name, self->name);
}

static __attribute__((noinline)) PyObject *get_any(Slot *self, PyObject *instance)
{
    if (!instance)
        return Py_NewRef(self);
    PyObject *value = applies_to(self, instance) ? slot_value(instance, self->offset) : NULL;
    return value || PyErr_Occurred() ? value : missing(self, instance);
}

static PyObject *slot_get(Slot *self, PyObject *instance, PyObject *Py_UNUSED(owner))
{
    if (likely(instance && Py_IS_TYPE(instance, self->cls))) {
        PyObject *held = SLOT(instance, self->offset);
        if (likely(is_unboxed(held)))
            return PyLong_FromLongLong(unboxed_number(held));
        if (held && !is_unread(held))
            return Py_NewRef(held);
    }
    return get_any(self, instance);
}

static int slot_set(Slot *self, PyObject *instance, PyObject *value)
{
    if (!applies_to(self, instance))
        return -1;
    if (!value && !SLOT(instance, self->offset)) {
        missing(self, instance);
        return -1;
    }
    slot_store(&SLOT(instance, self->offset), Py_XNewRef(value));
    return 0;
}

static PyObject *slot_repr(Slot *self)
{
    return PyUnicode_FromFormat("<member '%U' of '%s' objects>", self->name, self->cls->tp_name);
}

/* `dataclasses` would take anything else for the default of a field that a subclass repeats. */
static PyObject *slot_class(PyObject *Py_UNUSED(self), void *Py_UNUSED(closure))
{
    return Py_NewRef(&PyMemberDescr_Type);
}

static int slot_traverse(Slot *self, visitproc visit, void *arg)
{
    Py_VISIT(self->cls);
    return 0;
}

static void slot_dealloc(Slot *self)
{
    PyObject_GC_UnTrack(self);
    Py_DECREF(self->cls);
    Py_DECREF(self->name);
    PyObject_GC_Del(self);
}

static PyTypeObject slot_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = SLOT_TYPE_NAME,
    .tp_basicsize = sizeof(Slot),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_dealloc = (destructor)slot_dealloc,
    .tp_traverse = (traverseproc)slot_traverse,
    .tp_repr = (reprfunc)slot_repr,
    .tp_descr_get = (descrgetfunc)slot_get,
    .tp_descr_set = (descrsetfunc)slot_set,
    .tp_getset = (PyGetSetDef[]){{"__class__", slot_class}, {0}},
    .tp_members = (PyMemberDef[]){{"__name__", T_OBJECT, offsetof(Slot, name), READONLY},
                                  {"__objclass__", T_OBJECT, offsetof(Slot, cls), READONLY},
                                  {0}},
};

/* The class. Python sees to what a subclass adds, and then calls these. */

static void record_dealloc(PyObject *self);

static Py_ssize_t slots_end(PyObject *self)
{
    PyTypeObject *cls = Py_TYPE(self);
    while (cls->tp_dealloc != record_dealloc)
        cls = cls->tp_base;
    return cls->tp_basicsize;
}

#define EACH_SLOT(offset, self) \
    for (Py_ssize_t offset = sizeof(PyObject), end = slots_end(self); offset < end; \
         offset += sizeof(PyObject *))

static int record_traverse(PyObject *self, visitproc visit, void *arg)
{
    EACH_SLOT(offset, self)
    {
        if (!is_unboxed(SLOT(self, offset)))
            Py_VISIT(SLOT(self, offset));
    }
    Py_VISIT(Py_TYPE(self));
    return 0;
}

static int record_clear(PyObject *self)
{
    EACH_SLOT(offset, self)
    {
        if (is_object(SLOT(self, offset)))
            Py_CLEAR(SLOT(self, offset));
    }
    return 0;
}

static void record_dealloc(PyObject *self)
{
    if (unlikely(Py_TYPE(self)->tp_finalize) && Py_TYPE(self)->tp_dealloc == record_dealloc) {
        if (!PyObject_GC_IsTracked(self))
            PyObject_GC_Track(self);
        if (PyObject_CallFinalizerFromDealloc(self))
            return;
    }
    PyObject_GC_UnTrack(self);
    Py_TRASHCAN_BEGIN(self, record_dealloc);
    PyTypeObject *cls = Py_TYPE(self);
    record_clear(self);
    cls->tp_free(self);
    Py_DECREF(cls);
    Py_TRASHCAN_END;
}

static PyObject *record_class(PyObject *self, void *Py_UNUSED(closure))
{
    return Py_NewRef(Py_TYPE(self));
}

/* Another class may have plain slots, so it gets plain values. */
static int record_set_class(PyObject *self, PyObject *cls, void *Py_UNUSED(closure))
{
    EACH_SLOT(offset, self)
    {
        PyObject *value = slot_value(self, offset);
        if (!value && PyErr_Occurred())
            return -1;
        slot_store(&SLOT(self, offset), value);
    }
    PyObject *members = PyObject_GetAttrString((PyObject *)&PyBaseObject_Type, "__dict__");
    PyObject *usual = members ? PyMapping_GetItemString(members, "__class__") : NULL;
    int failed = usual ? Py_TYPE(usual)->tp_descr_set(usual, self, cls) : -1;
    Py_XDECREF(members);
    Py_XDECREF(usual);
    return failed;
}

static bool adopt_class(PyTypeObject *cls)
{
    static PyGetSetDef class_attribute = {"__class__", record_class, record_set_class};
    if (cls->tp_dealloc == record_dealloc)
        return true;
    PyObject *descriptor = PyDescr_NewGetSet(cls, &class_attribute);
    bool done = descriptor && PyDict_SetItemString(cls->tp_dict, "__class__", descriptor) == 0;
    Py_XDECREF(descriptor);
    if (done) {
        cls->tp_dealloc = record_dealloc;
        cls->tp_traverse = record_traverse;
        cls->tp_clear = record_clear;
        PyType_Modified(cls);
    }
    return done;
}

static bool adopt_slot(PyTypeObject *cls, const Field *field)
{
    PyObject *present = PyDict_GetItem(cls->tp_dict, field->name);
    if (present && Py_IS_TYPE(present, &slot_type))
        return true;
    Slot *slot = PyObject_GC_New(Slot, &slot_type);
    if (!slot)
        return false;
    slot->cls = (PyTypeObject *)Py_NewRef(cls);
    slot->name = Py_NewRef(field->name);
    slot->offset = field->slot;
    PyObject_GC_Track(slot);
    bool done = PyObject_SetAttr((PyObject *)cls, field->name, (PyObject *)slot) == 0;
    Py_DECREF(slot);
    return done;
}

bool slots_adopt(Record *record)
{
    for (Field *field = record->fields; field < record->fields + record->field_count; field++)
        if (field->deferred && !(adopt_class(record->cls) && adopt_slot(record->cls, field)))
            return false;
    return true;
}

bool slots_register(PyObject *module)
{
    return PyType_Ready(&slot_type) == 0 && PyType_Ready(&unread_type) == 0 &&
           PyModule_AddType(module, &flat_property_type) == 0;
}
