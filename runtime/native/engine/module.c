/* tapewire._core._engine: the Engine type. tapewire/_core/codec.py says how it is used. */
#include "codecs.h"
#include "slots.h"
#include "table.h"

PyTypeObject *engine_type;

/* What decoding needs beside the plan. It lives for one call, so an engine can be shared. */
typedef struct {
    const Plan *plan;
    Tokens tokens;
    FastReader fast;
} Decoding;

static void decoding_open(Decoding *decoding, const Plan *plan)
{
    decoding->plan = plan;
    if (plan->encoding == TAGVALUE) {
        tokens_open(&decoding->tokens);
        fast_open(&decoding->fast, plan);
    }
}

static void decoding_close(Decoding *decoding)
{
    if (decoding->plan->encoding == TAGVALUE) {
        tokens_close(&decoding->tokens);
        fast_close(&decoding->fast);
    }
}

ALWAYS_INLINE PyObject *decode_frame(Decoding *decoding, const uint8_t *frame, size_t size)
{
    if (decoding->plan->encoding == BINARY)
        return binary_decode(decoding->plan, frame, size);
    return tagvalue_decode(decoding->plan, &decoding->tokens, &decoding->fast, frame, size);
}

/* The arguments (data, start, stop, datagram). The buffer cannot be resized while it is held. */
typedef struct {
    Py_buffer buffer;
    const uint8_t *at, *end;
    bool datagram;
} Span;

static bool span_open(Span *span, PyObject *const *args, Py_ssize_t count, Py_ssize_t wanted)
{
    if (count != wanted) {
        PyErr_Format(PyExc_TypeError, "expected %zd arguments, got %zd", wanted, count);
        return false;
    }
    Py_ssize_t start = PyLong_AsSsize_t(args[1]);
    Py_ssize_t stop = PyErr_Occurred() ? 0 : PyLong_AsSsize_t(args[2]);
    if (PyErr_Occurred() || PyObject_GetBuffer(args[0], &span->buffer, PyBUF_SIMPLE))
        return false;
    if (start < 0 || start > stop || stop > span->buffer.len) {
        PyBuffer_Release(&span->buffer);
        PyErr_SetString(PyExc_ValueError, "the range is outside the data");
        return false;
    }
    span->at = (const uint8_t *)span->buffer.buf + start;
    span->end = (const uint8_t *)span->buffer.buf + stop;
    span->datagram = args[3] == Py_True;
    return true;
}

static PyObject *engine_frame_size(Engine *self, PyObject *const *args, Py_ssize_t count)
{
    Span span;
    if (!span_open(&span, args, count, 4))
        return NULL;
    Py_ssize_t size = frame_size(&self->plan, span.at, span.end - span.at, span.datagram);
    PyBuffer_Release(&span.buffer);
    return PyLong_FromSsize_t(size);
}

static PyObject *engine_decode_many(Engine *self, PyObject *const *args, Py_ssize_t count)
{
    Span span;
    if (!span_open(&span, args, count, 5))
        return NULL;
    Py_ssize_t batch_bytes = PyLong_AsSsize_t(args[4]);
    PyObject *messages = PyErr_Occurred() ? NULL : PyList_New(0);
    self->plan.batch++;
    Decoding decoding;
    decoding_open(&decoding, &self->plan);
    const uint8_t *last_start = span.at + Py_MAX(0, Py_MIN(batch_bytes, span.end - span.at));
    if (messages && self->plan.encoding == BINARY)
        span.at =
            binary_decode_many(&self->plan, span.at, last_start, span.end, span.datagram, messages);
    while (messages && self->plan.encoding != BINARY && span.at < last_start) {
        Py_ssize_t size = frame_size(&self->plan, span.at, span.end - span.at, span.datagram);
        if (size <= 0 || size > span.end - span.at ||
            !append_new(messages, decode_frame(&decoding, span.at, size)))
            break;
        span.at += size;
    }
    decoding_close(&decoding);
    Py_ssize_t stop = span.at - (const uint8_t *)span.buffer.buf;
    PyBuffer_Release(&span.buffer);
    PyObject *position = PyErr_Occurred() ? NULL : PyLong_FromSsize_t(stop);
    PyObject *result = position ? PyTuple_Pack(2, messages, position) : NULL;
    Py_XDECREF(messages);
    Py_XDECREF(position);
    return result;
}

static PyObject *engine_decode(Engine *self, PyObject *frame)
{
    Py_buffer buffer;
    if (PyObject_GetBuffer(frame, &buffer, PyBUF_SIMPLE))
        return NULL;
    PyObject *message = NULL;
    if (buffer.len && frame_size(&self->plan, buffer.buf, buffer.len, true) == buffer.len) {
        Decoding decoding;
        decoding_open(&decoding, &self->plan);
        message = decode_frame(&decoding, buffer.buf, buffer.len);
        decoding_close(&decoding);
    }
    PyBuffer_Release(&buffer);
    return message || PyErr_Occurred() ? message : Py_NewRef(Py_None);
}

static PyObject *engine_encode(Engine *self, PyObject *message)
{
    const Plan *plan = &self->plan;
    const Record *record = lookup_get(&plan->classes, (uintptr_t)Py_TYPE(message));
    if (!record || record->kind != RECORD_MESSAGE)
        Py_RETURN_NONE;
    Output out;
    output_open(&out, plan->max_size);
    bool done = plan->encoding == BINARY ? binary_encode(plan, record, message, &out)
                                         : tagvalue_encode(plan, record, message, &out);
    PyObject *frame = NULL;
    if (done && out.size <= plan->max_size)
        frame = PyBytes_FromStringAndSize((const char *)out.data, out.size);
    output_close(&out);
    /* A value that does not fit; the reference codec will name its field. */
    if (PyErr_Occurred() &&
        (PyErr_ExceptionMatches(PyExc_ValueError) || PyErr_ExceptionMatches(PyExc_OverflowError)))
        PyErr_Clear();
    return frame || PyErr_Occurred() ? frame : Py_NewRef(Py_None);
}

static PyObject *engine_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    PyObject *source, *classes, *members, *unknown_class, *charset_named;
    Py_ssize_t max_items;
    if (!PyArg_ParseTuple(args, "O!O!O!OOn", &PyDict_Type, &source, &PyDict_Type, &classes,
                          &PyDict_Type, &members, &unknown_class, &charset_named, &max_items))
        return NULL;
    Engine *self = (Engine *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    Plan *plan = &self->plan;
    plan->max_items = Py_MAX(max_items, 0);
    if (!(plan->kept = PyList_New(0)) ||
        !(plan->unknown_class = plan_keep(plan, Py_NewRef(unknown_class))) ||
        !(plan->charset_named = plan_keep(plan, Py_NewRef(charset_named))) ||
        !plan_load(plan, source, classes, members))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void engine_dealloc(Engine *self)
{
    PyTypeObject *type = Py_TYPE(self);
    plan_free(&self->plan);
    type->tp_free(self);
    Py_DECREF(type);
}

static PyMethodDef engine_methods[] = {
    {"frame_size", (PyCFunction)(void (*)(void))engine_frame_size, METH_FASTCALL,
     "The size of the next frame; 0 if more bytes are needed, -1 if no frame can start here."},
    {"decode_many", (PyCFunction)(void (*)(void))engine_decode_many, METH_FASTCALL,
     "The good frames at the start of a range, and the offset after them."},
    {"decode", (PyCFunction)engine_decode, METH_O, "Exactly one good frame's message, or None."},
    {"encode", (PyCFunction)engine_encode, METH_O, "The message's frame, or None."},
    {0},
};

static PyType_Spec engine_spec = {
    .name = "tapewire._core._engine.Engine",
    .basicsize = sizeof(Engine),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE,
    .slots =
        (PyType_Slot[]){
            {Py_tp_new, engine_new},
            {Py_tp_dealloc, engine_dealloc},
            {Py_tp_methods, engine_methods},
            {0},
        },
};

static PyModuleDef module_definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "tapewire._core._engine",
    .m_doc = "Decodes and encodes any protocol by following its plan.",
    .m_size = -1,
};

PyMODINIT_FUNC PyInit__engine(void)
{
    crc32_prepare();
    PyObject *module = PyModule_Create(&module_definition);
    if (module && (!(engine_type = (PyTypeObject *)PyType_FromSpec(&engine_spec)) ||
                   PyModule_AddType(module, engine_type) || !slots_register(module) ||
                   !builder_register(module)))
        Py_CLEAR(module);
    return module;
}
