#include "column_memory.h"

#include <stdatomic.h>
#include <sys/mman.h>

#define SMALLEST_CLASS 8
#define LARGEST_CLASS 31 /* Arrow's offsets have 32 bits */
#define POOL_BYTES ((size_t)48 << 20)
#define ARENA_BYTES ((size_t)32 << 20)
#define LARGE ((size_t)64 << 10) /* blocks that would leave holes in the heap */
#define HUGE_PAGE ((size_t)2 << 20)
#ifndef POOLED /* 0 under the sanitizers, which know the bounds and lives of malloc's blocks only \
                */
#define POOLED 1
#endif

/* Spare blocks, by the logarithm of their size; each starts with the address of the next. Anyone
 * may add one, and taking one needs the lock. Nobody waits for that, so a fork cannot leave it in
 * the way.
 *
 * The first large blocks are cut from an arena of huge pages, since filling many columns at once
 * is hard on the TLB. Those are never freed.
 */
static struct {
    atomic_flag lock;
    _Atomic(void *) spare[LARGEST_CLASS + 1];
    atomic_size_t bytes; /* of the spare blocks outside the arena */
    uint8_t *arena;
    size_t arena_used;
} pool = {.lock = ATOMIC_FLAG_INIT};

static void *map(size_t size)
{
    void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return block == MAP_FAILED ? NULL : block;
}

static void open_arena(void)
{
#ifdef MADV_HUGEPAGE
    if ((pool.arena = map(ARENA_BYTES)))
        madvise(pool.arena, ARENA_BYTES, MADV_HUGEPAGE);
#endif
}

static bool is_in_arena(const void *block)
{
    return pool.arena && (uintptr_t)block - (uintptr_t)pool.arena < ARENA_BYTES;
}

static void *allocate(unsigned class)
{
    size_t size = (size_t)1 << class;
    void *block = NULL;
    if (!POOLED)
        return malloc(size);
    if (!atomic_flag_test_and_set(&pool.lock)) {
        block = pool.spare[class];
        while (block && !atomic_compare_exchange_weak(&pool.spare[class], &block, *(void **)block))
            continue;
        if (block) {
            pool.bytes -= is_in_arena(block) ? 0 : size;
        } else if (pool.arena && size >= LARGE && size <= HUGE_PAGE &&
                   pool.arena_used + size <= ARENA_BYTES) {
            block = pool.arena + pool.arena_used;
            pool.arena_used += size;
        }
        atomic_flag_clear(&pool.lock);
    }
    return block ? block : size < LARGE ? malloc(size) : map(size);
}

void memory_release(Memory *memory)
{
    void *block = memory->data;
    bool in_arena = is_in_arena(block);
    if (POOLED && block && (in_arena || pool.bytes + memory->capacity <= POOL_BYTES)) {
        _Atomic(void *) *spare = &pool.spare[__builtin_ctzll(memory->capacity)];
        pool.bytes += in_arena ? 0 : memory->capacity;
        void *next = *spare;
        do
            *(void **)block = next;
        while (!atomic_compare_exchange_weak(spare, &next, block));
    } else if (POOLED && memory->capacity >= LARGE) {
        munmap(block, memory->capacity);
    } else {
        free(block);
    }
    memory->data = NULL;
    memory->capacity = 0;
}

bool memory_grow(Memory *memory, size_t used, size_t needed)
{
    unsigned class = SMALLEST_CLASS;
    while (class <= LARGEST_CLASS && (size_t)1 << class <= Py_MAX(needed, memory->expected * 5 / 4))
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
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire._core._engine.Memory",
    .tp_basicsize = sizeof(Exported),
    .tp_dealloc = (destructor)exported_dealloc,
    .tp_as_buffer = &(PyBufferProcs){.bf_getbuffer = (getbufferproc)exported_buffer},
};

bool memory_prepare(void)
{
    if (!pool.arena)
        open_arena(); /* address space only, until it is written */
    return PyType_Ready(&exported_type) == 0;
}

PyObject *memory_export(Memory *memory, size_t size)
{
    memory_expect(memory, size);
    if (size <= memory->capacity / 4) { /* whoever keeps it should not keep the rest */
        PyObject *copy = PyBytes_FromStringAndSize((const char *)memory->data, size);
        memory_release(memory);
        return copy;
    }
    Exported *exported = PyObject_New(Exported, &exported_type);
    if (exported) {
        exported->memory = *memory;
        exported->size = size;
        *memory = (Memory){.expected = memory->expected};
    }
    return (PyObject *)exported;
}
