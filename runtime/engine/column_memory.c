#include "column_memory.h"

#include <stdatomic.h>

#define SMALLEST_CLASS 8
#define LARGEST_CLASS 31 /* Arrow's offsets have 32 bits */
#define POOL_BYTES ((size_t)64 << 20)

/* Spare blocks, by the logarithm of their size. Each starts with the address of the next. Nobody
 * waits for the lock, so a fork cannot leave it in the way.
 */
static struct {
    atomic_flag lock;
    void *spare[LARGEST_CLASS + 1];
    size_t bytes;
} pool = {.lock = ATOMIC_FLAG_INIT};

static void *allocate(unsigned class)
{
    void *block = NULL;
    if (!atomic_flag_test_and_set(&pool.lock)) {
        if ((block = pool.spare[class])) {
            pool.spare[class] = *(void **)block;
            pool.bytes -= (size_t)1 << class;
        }
        atomic_flag_clear(&pool.lock);
    }
    return block ? block : aligned_alloc(64, (size_t)1 << class);
}

void memory_release(Memory *memory)
{
    void *block = memory->data;
    if (block && !atomic_flag_test_and_set(&pool.lock)) {
        if (pool.bytes + memory->capacity <= POOL_BYTES) {
            void **spare = &pool.spare[__builtin_ctzll(memory->capacity)];
            *(void **)block = *spare;
            *spare = block;
            pool.bytes += memory->capacity;
            block = NULL;
        }
        atomic_flag_clear(&pool.lock);
    }
    free(block);
    memory->data = NULL;
    memory->capacity = 0;
}

bool memory_grow(Memory *memory, size_t used, size_t needed)
{
    unsigned class = SMALLEST_CLASS;
    while (class <= LARGEST_CLASS && (size_t)1 << class <= Py_MAX(needed, memory->expected))
        class++;
    uint8_t *data = class <= LARGEST_CLASS ? allocate(class) : NULL;
    if (!data)
        return false;
    if (memory->data)
        memcpy(data, memory->data, used);
    memory_release(memory);
    memory->data = data;
    memory->capacity = (size_t)1 << class;
    return true;
}

typedef struct {
    PyObject_HEAD
    Memory memory;
    size_t size;
} Exported;

static int exported_buffer(Exported *self, Py_buffer *view, int flags)
{
    return PyBuffer_FillInfo(view, (PyObject *)self, self->memory.data, self->size, true, flags);
}

static void exported_dealloc(Exported *self)
{
    memory_release(&self->memory);
    PyObject_Free(self);
}

static PyTypeObject exported_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._engine.Memory",
    .tp_basicsize = sizeof(Exported),
    .tp_dealloc = (destructor)exported_dealloc,
    .tp_as_buffer = &(PyBufferProcs){.bf_getbuffer = (getbufferproc)exported_buffer},
};

bool memory_prepare(void)
{
    return PyType_Ready(&exported_type) == 0;
}

PyObject *memory_export(Memory *memory, size_t size)
{
    if (size <= memory->capacity / 4) { /* whoever keeps it should not keep the rest */
        PyObject *copy = PyBytes_FromStringAndSize((const char *)memory->data, size);
        memory_release(memory);
        memory->expected = size;
        return copy;
    }
    Exported *exported = PyObject_New(Exported, &exported_type);
    if (exported) {
        exported->memory = *memory;
        exported->size = size;
        *memory = (Memory){.expected = size};
    }
    return (PyObject *)exported;
}
