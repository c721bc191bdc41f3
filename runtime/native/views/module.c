/* tapewire._support._views: finds good frames and puts layouts over them.
 *
 * It words no errors. It stops at any frame that it will not take, and `Frames` in
 * tapewire/_support/layouts.py, which is its twin, deals with that one.
 */
#include "../engine/checksum.c" /* each extension is built from its own folder alone */

#include <structmember.h>

typedef struct {
    unsigned offset, size; /* without a size, it is absent */
} Place;

typedef struct {
    Place length;
    Py_ssize_t least;            /* of a frame, and its very size if it states no length */
    PyObject *at_address, *copy; /* ctypes' constructors, or None if the layout varies */
} Type;

typedef struct {
    PyObject_HEAD
    PyObject *given; /* owns what `types` refer to */
    Type *types;
    Lookup by_id;
    Place id, sum;
    int big_endian, id_is_text;
    Py_ssize_t bias, max_size, trailer_size, sum_from;
    Checksum algorithm;
} Viewer;

typedef struct {
    PyObject_HEAD
    Viewer *viewer;
    PyObject *view; /* for layouts that vary */
    Py_buffer data;
    Py_ssize_t offset;
} Run;

static PyTypeObject run_type;
static PyObject *memory_name;

/* The type and size of the frame at `offset`, if it is known and all there. */
ALWAYS_INLINE const Type *measure(const Viewer *self, const Py_buffer *data, Py_ssize_t offset,
                                  Py_ssize_t *size)
{
    if (offset < 0 || data->len - offset < (Py_ssize_t)self->id.offset + self->id.size)
        return NULL;
    const uint8_t *frame = (const uint8_t *)data->buf + offset, *id = frame + self->id.offset;
    const Type *type = lookup_get(
        &self->by_id, self->id_is_text ? load_word(id, unpadded_size(id, self->id.size))
                                       : load_unsigned(id, self->id.size, self->big_endian));
    Py_ssize_t left = data->len - offset;
    if (!type || left < type->least)
        return NULL;
    *size = type->least;
    if (type->length.size) {
        uint64_t stated =
            load_unsigned(frame + type->length.offset, type->length.size, self->big_endian);
        if (stated > 2 * (uint64_t)PLAN_MAX_FRAME)
            return NULL;
        *size = (Py_ssize_t)stated + self->bias;
    }
    return *size >= type->least && *size <= Py_MIN(left, self->max_size) ? type : NULL;
}

ALWAYS_INLINE bool checksum_holds(const Viewer *self, const uint8_t *frame, Py_ssize_t size)
{
    Py_ssize_t end = size - self->trailer_size;
    return self->algorithm == CHECKSUM_NONE ||
           load_unsigned(frame + end + self->sum.offset, self->sum.size, self->big_endian) ==
               checksum_of(self->algorithm, frame + self->sum_from, end - self->sum_from);
}

static PyObject *call_at(PyObject *function, PyObject *buffer, Py_ssize_t offset)
{
    PyObject *arguments[] = {buffer, PyLong_FromSsize_t(offset)};
    PyObject *result = arguments[1] ? PyObject_Vectorcall(function, arguments, 2, NULL) : NULL;
    Py_XDECREF(arguments[1]);
    return result;
}

/* As `from_buffer`, which would make a memoryview and a dict for each frame. `memory` is a
 * memoryview that the user cannot release, and the layout keeps it. */
static PyObject *share(const Type *type, PyObject *memory, Py_ssize_t offset)
{
    PyObject *address = PyLong_FromVoidPtr((char *)PyMemoryView_GET_BUFFER(memory)->buf + offset);
    PyObject *layout = address ? PyObject_CallOneArg(type->at_address, address) : NULL;
    Py_XDECREF(address);
    if (layout && PyObject_GenericSetAttr(layout, memory_name, memory))
        Py_CLEAR(layout);
    return layout;
}

static PyObject *run_next(Run *self)
{
    Py_ssize_t size, offset = self->offset;
    const Type *type = measure(self->viewer, &self->data, offset, &size);
    if (!type || !checksum_holds(self->viewer, (uint8_t *)self->data.buf + offset, size))
        return NULL;
    PyObject *memory = self->data.obj;
    PyObject *layout = type->copy == Py_None ? call_at(self->view, memory, offset)
                       : self->data.readonly ? call_at(type->copy, memory, offset)
                                             : share(type, memory, offset);
    if (layout)
        self->offset = offset + size;
    return layout;
}

static void run_dealloc(Run *self)
{
    PyBuffer_Release(&self->data);
    Py_XDECREF(self->viewer);
    Py_XDECREF(self->view);
    PyObject_Free(self);
}

static PyObject *viewer_run(Viewer *self, PyObject *arguments)
{
    PyObject *memory, *view;
    Py_ssize_t offset;
    if (!PyArg_ParseTuple(arguments, "O!nO", &PyMemoryView_Type, &memory, &offset, &view))
        return NULL;
    Run *run = (Run *)PyType_GenericAlloc(&run_type, 0);
    if (!run || PyObject_GetBuffer(memory, &run->data, PyBUF_SIMPLE)) {
        Py_XDECREF(run);
        return NULL;
    }
    run->viewer = (Viewer *)Py_NewRef(self);
    run->view = Py_NewRef(view);
    run->offset = offset;
    return (PyObject *)run;
}

/* From a buffer and an offset. Gives -1, and no error, if they are anything else. */
static Py_ssize_t open_at(PyObject *const *arguments, Py_ssize_t count, Py_buffer *data)
{
    Py_ssize_t offset = count == 2 ? PyLong_AsSsize_t(arguments[1]) : -1;
    if (offset >= 0 && !PyObject_GetBuffer(arguments[0], data, PyBUF_SIMPLE))
        return offset;
    PyErr_Clear();
    return -1;
}

static PyObject *viewer_view(Viewer *self, PyObject *const *arguments, Py_ssize_t count)
{
    Py_buffer data;
    Py_ssize_t size, offset = open_at(arguments, count, &data);
    if (offset < 0)
        Py_RETURN_NONE;
    const Type *type = measure(self, &data, offset, &size);
    PyObject *layout = NULL, *memory = NULL;
    if (!type || type->copy == Py_None)
        layout = Py_NewRef(Py_None);
    else if (data.readonly)
        layout = PyObject_Vectorcall(type->copy, arguments, 2, NULL);
    else if ((memory = PyMemoryView_FromObject(arguments[0])))
        layout = PyMemoryView_GET_BUFFER(memory)->buf == data.buf ? share(type, memory, offset)
                                                                  : Py_NewRef(Py_None);
    Py_XDECREF(memory);
    PyBuffer_Release(&data);
    return layout;
}

static PyObject *viewer_frame_size(Viewer *self, PyObject *const *arguments, Py_ssize_t count)
{
    Py_buffer data;
    Py_ssize_t size = 0, offset = open_at(arguments, count, &data);
    if (offset >= 0) {
        if (!measure(self, &data, offset, &size))
            size = 0;
        PyBuffer_Release(&data);
    }
    return PyLong_FromSsize_t(size);
}

static bool refuse(void)
{
    PyErr_SetString(PyExc_ValueError, "the places do not suit the frames");
    return false;
}

static bool lies_within(Place place, Py_ssize_t size)
{
    return place.size <= 8 && (Py_ssize_t)place.offset + place.size <= size;
}

static bool load_types(Viewer *self)
{
    Py_ssize_t count = PyTuple_GET_SIZE(self->given);
    for (self->by_id.bits = 2; (Py_ssize_t)1 << self->by_id.bits < 4 * count;)
        self->by_id.bits++;
    self->by_id.entries = PyMem_Calloc((size_t)1 << self->by_id.bits, sizeof(struct LookupEntry));
    self->types = PyMem_Calloc(count + 1, sizeof(Type));
    if (!self->by_id.entries || !self->types)
        return PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < count; i++) {
        Type *type = &self->types[i];
        PyObject *given = PyTuple_GET_ITEM(self->given, i);
        unsigned long long id;
        if (!PyTuple_Check(given))
            return refuse();
        if (!PyArg_ParseTuple(given, "K(II)nOO", &id, &type->length.offset, &type->length.size,
                              &type->least, &type->at_address, &type->copy))
            return false;
        if (type->least < 1 || !lies_within(type->length, type->least) ||
            type->least - self->trailer_size < self->sum_from)
            return refuse();
        lookup_put(&self->by_id, id, type);
    }
    return true;
}

static bool load(Viewer *self, PyObject *arguments)
{
    static const char *const NAMES[] = {[CHECKSUM_NONE] = "",
                                        [CHECKSUM_SUM8] = "sum8",
                                        [CHECKSUM_XOR8] = "xor8",
                                        [CHECKSUM_CRC32] = "crc32"};
    PyObject *given;
    const char *algorithm;
    if (!PyArg_ParseTuple(arguments, "O!p(II)pnnn(II)sn", &PyTuple_Type, &given, &self->big_endian,
                          &self->id.offset, &self->id.size, &self->id_is_text, &self->bias,
                          &self->max_size, &self->trailer_size, &self->sum.offset, &self->sum.size,
                          &algorithm, &self->sum_from))
        return false;
    self->given = Py_NewRef(given);
    while (strcmp(algorithm, NAMES[self->algorithm]))
        if (++self->algorithm == Py_ARRAY_LENGTH(NAMES))
            return refuse();
    if (self->id.size - 1 > 7 || !lies_within(self->sum, self->trailer_size) ||
        (self->algorithm != CHECKSUM_NONE && !self->sum.size) || self->sum_from < 0 ||
        self->bias > (Py_ssize_t)PLAN_MAX_FRAME)
        return refuse();
    return load_types(self);
}

static PyObject *viewer_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords))
{
    Viewer *self = (Viewer *)type->tp_alloc(type, 0);
    if (self && !load(self, arguments))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void viewer_dealloc(Viewer *self)
{
    PyMem_Free(self->by_id.entries);
    PyMem_Free(self->types);
    Py_XDECREF(self->given);
    PyObject_Free(self);
}

static PyTypeObject run_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._support._views.Run",
    .tp_basicsize = sizeof(Run),
    .tp_dealloc = (destructor)run_dealloc,
    .tp_iter = PyObject_SelfIter,
    .tp_iternext = (iternextfunc)run_next,
    .tp_members = (PyMemberDef[]){{"offset", T_PYSSIZET, offsetof(Run, offset), READONLY}, {0}},
};

static PyTypeObject viewer_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._support._views.Viewer",
    .tp_basicsize = sizeof(Viewer),
    .tp_new = viewer_new,
    .tp_dealloc = (destructor)viewer_dealloc,
    .tp_methods =
        (PyMethodDef[]){
            {"view", (PyCFunction)(void (*)(void))viewer_view, METH_FASTCALL,
             "The layout of a whole frame of a type that does not vary, or None."},
            {"frame_size", (PyCFunction)(void (*)(void))viewer_frame_size, METH_FASTCALL,
             "The size of a whole frame of a known type, or 0."},
            {"run", (PyCFunction)viewer_run, METH_VARARGS,
             "An iterator over the good frames of known types that come next."},
            {0},
        },
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "tapewire._support._views",
    .m_size = -1,
};

PyMODINIT_FUNC PyInit__views(void)
{
    crc32_prepare();
    if (!(memory_name = PyUnicode_InternFromString("_memory")) || PyType_Ready(&run_type))
        return NULL;
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &viewer_type))
        Py_CLEAR(module);
    return module;
}
