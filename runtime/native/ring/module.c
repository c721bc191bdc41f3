/* The ring as a Python type. tapewire/multicast/_portable.py describes its methods. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#ifdef __linux__
#include "ring.h"
#include "scan.h"

#include <arpa/inet.h>

#define LONGEST_WAIT 3600.0

typedef struct {
    uint32_t address;
    uint16_t port;
    PyObject *pair;
} known_sender;

typedef struct {
    PyObject_HEAD
    ring *ring;
    PyTypeObject *packet_type;
    PyObject *time_sources;
    known_sender senders[MAX_LINES];
    bool has_run, taking; /* guarded by the GIL */
} RingObject;

static PyObject *Ring_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    Py_ssize_t capacity, max_entries;
    int busy_poll;
    PyTypeObject *packet_type;
    PyObject *time_sources;
    if (!PyArg_ParseTuple(args, "nnpO!O!", &capacity, &max_entries, &busy_poll, &PyType_Type,
                          &packet_type, &PyTuple_Type, &time_sources))
        return NULL;
    if (capacity <= 0 || capacity % _Alignof(entry) || max_entries <= 0 ||
        !PyType_IsSubtype(packet_type, &PyTuple_Type) ||
        PyTuple_GET_SIZE(time_sources) != TIME_SOURCES) {
        PyErr_SetString(PyExc_ValueError, "bad size, packet type or time sources for a ring");
        return NULL;
    }
    RingObject *self = (RingObject *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->packet_type = (PyTypeObject *)Py_NewRef(packet_type);
    self->time_sources = Py_NewRef(time_sources);
    Py_BEGIN_ALLOW_THREADS self->ring = ring_new(capacity, max_entries, busy_poll);
    Py_END_ALLOW_THREADS if (!self->ring)
    {
        PyErr_SetFromErrno(PyExc_OSError);
        Py_CLEAR(self);
    }
    return (PyObject *)self;
}

static void Ring_dealloc(RingObject *self)
{
    if (self->ring)
        ring_free(self->ring);
    for (int line = 0; line < MAX_LINES; line++)
        Py_XDECREF(self->senders[line].pair);
    Py_XDECREF(self->packet_type);
    Py_XDECREF(self->time_sources);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *Ring_run(RingObject *self, PyObject *args)
{
    PyObject *given;
    int tick_ms, sockets[MAX_LINES], error;
    if (!PyArg_ParseTuple(args, "O!i", &PyTuple_Type, &given, &tick_ms))
        return NULL;
    Py_ssize_t count = PyTuple_GET_SIZE(given);
    if (self->has_run || count > MAX_LINES) {
        PyErr_SetString(PyExc_ValueError, "a ring runs once, on at most 8 sockets");
        return NULL;
    }
    self->has_run = true;
    for (Py_ssize_t line = 0; line < count; line++)
        if ((sockets[line] = PyObject_AsFileDescriptor(PyTuple_GET_ITEM(given, line))) < 0)
            return NULL;
    Py_BEGIN_ALLOW_THREADS error = read_sockets(self->ring, sockets, (int)count, tick_ms);
    Py_END_ALLOW_THREADS ring_close(self->ring);
    if (error) {
        errno = error;
        return PyErr_SetFromErrno(PyExc_OSError);
    }
    Py_RETURN_NONE;
}

static PyObject *sender_of(RingObject *self, const entry *head)
{
    known_sender *known = &self->senders[head->line];
    if (!known->pair || known->address != head->sender_address ||
        known->port != head->sender_port) {
        char text[INET_ADDRSTRLEN];
        inet_ntop(AF_INET, &head->sender_address, text, sizeof text);
        Py_XSETREF(known->pair, Py_BuildValue("(si)", text, head->sender_port));
        known->address = head->sender_address;
        known->port = head->sender_port;
    }
    return Py_XNewRef(known->pair);
}

static PyObject *new_packet(RingObject *self, const entry *head)
{
    PyObject *packet = self->packet_type->tp_alloc(self->packet_type, PACKET_FIELDS);
    if (!packet)
        return NULL;
    PyObject_GC_UnTrack(packet); /* it can be part of no cycle */
    PyObject *fields[PACKET_FIELDS] = {
        PyBytes_FromStringAndSize((const char *)(head + 1), head->size),
        PyLong_FromLongLong(head->time_ns),
        Py_NewRef(PyTuple_GET_ITEM(self->time_sources, head->time_source)),
        PyLong_FromLong(head->line),
        sender_of(self, head),
    };
    bool complete = true;
    for (int i = 0; i < PACKET_FIELDS; i++) {
        PyTuple_SET_ITEM(packet, i, fields[i]);
        complete &= fields[i] != NULL;
    }
    if (!complete)
        Py_CLEAR(packet);
    return packet;
}

static PyObject *take(RingObject *self, uint64_t most, double timeout)
{
    ring *shared = self->ring;
    cursor at = {shared->freed_bytes, shared->freed_entries};
    uint32_t signals = shared->signals;
    if (shared->published == at.entries && !shared->finished && timeout > 0) {
        Py_BEGIN_ALLOW_THREADS ring_wait(shared, signals,
                                         (int64_t)(Py_MIN(timeout, LONGEST_WAIT) * 1e9));
        Py_END_ALLOW_THREADS
    }
    if (ring_in_the_way(shared)) {
        Py_BEGIN_ALLOW_THREADS ring_give_way(shared);
        Py_END_ALLOW_THREADS
    }
    /* In this order: each vouches for what the next one shows. */
    bool finished = shared->finished;
    int64_t drained_ns = shared->drained_ns, read_ns = drained_ns;
    uint64_t waiting = shared->published - at.entries, count = Py_MIN(waiting, most);
    if (finished && !waiting)
        Py_RETURN_NONE;

    PyObject *packets = PyList_New(count);
    for (uint64_t i = 0; packets && i < count; i++) {
        const entry *head = ring_next(shared, &at);
        PyObject *packet = new_packet(self, head);
        if (packet)
            PyList_SET_ITEM(packets, i, packet);
        else
            Py_CLEAR(packets);
        read_ns = head->read_ns;
    }
    if (!packets)
        return NULL;
    ring_release(shared, at);
    if (count < waiting)
        drained_ns = Py_MIN(drained_ns, read_ns);
    return Py_BuildValue("(NLL)", packets, (long long)read_ns, (long long)drained_ns);
}

static PyObject *Ring_take(RingObject *self, PyObject *args)
{
    Py_ssize_t most;
    double timeout;
    if (!PyArg_ParseTuple(args, "nd", &most, &timeout))
        return NULL;
    if (self->taking || most < 0) {
        PyErr_SetString(PyExc_ValueError, "one thread at a time takes 0 datagrams or more");
        return NULL;
    }
    self->taking = true;
    PyObject *result = take(self, most, timeout);
    self->taking = false;
    return result;
}

static PyObject *Ring_stop(RingObject *self, PyObject *unused)
{
    ring_stop(self->ring);
    Py_RETURN_NONE;
}

static PyObject *Ring_received(RingObject *self, PyObject *args)
{
    int line;
    if (!PyArg_ParseTuple(args, "i", &line))
        return NULL;
    bool exists = line >= 0 && line < MAX_LINES;
    return PyLong_FromUnsignedLongLong(exists ? self->ring->received[line] : 0);
}

static PyObject *Ring_overflows(RingObject *self, PyObject *unused)
{
    return PyLong_FromUnsignedLongLong(self->ring->overflows);
}

static PyObject *Ring_waiting(RingObject *self, PyObject *unused)
{
    return PyLong_FromUnsignedLongLong(self->ring->published - self->ring->freed_entries);
}

static PyMethodDef Ring_methods[] = {
    {"run", (PyCFunction)Ring_run, METH_VARARGS, NULL},
    {"take", (PyCFunction)Ring_take, METH_VARARGS, NULL},
    {"stop", (PyCFunction)Ring_stop, METH_NOARGS, NULL},
    {"received", (PyCFunction)Ring_received, METH_VARARGS, NULL},
    {"overflows", (PyCFunction)Ring_overflows, METH_NOARGS, NULL},
    {"waiting", (PyCFunction)Ring_waiting, METH_NOARGS, NULL},
    {NULL},
};

static PyTypeObject RingType = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire.multicast._ring.Ring",
    .tp_basicsize = sizeof(RingObject),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = Ring_new,
    .tp_dealloc = (destructor)Ring_dealloc,
    .tp_methods = Ring_methods,
};

static PyMethodDef functions[] = {{"scan_run", scan_run, METH_VARARGS, NULL}, {NULL}};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "tapewire.multicast._ring",
    .m_size = -1,
    .m_methods = functions,
};

PyMODINIT_FUNC PyInit__ring(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &RingType) < 0)
        Py_CLEAR(module);
    return module;
}
#else
PyMODINIT_FUNC PyInit__ring(void)
{
    PyErr_SetString(PyExc_ImportError, "the native multicast reader needs Linux");
    return NULL;
}
#endif
