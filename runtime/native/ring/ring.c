/* The ring's memory, and how its two threads hand entries over. */
#ifdef __linux__
#define _GNU_SOURCE
#include "ring.h"

#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000
#define NAP_NS 200000
#define MOST_NAPS 10
#define SKIP UINT32_MAX /* as a size: the next entry is at the start of the memory */

int64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * SECOND + now.tv_nsec;
}

static size_t footprint(uint32_t size)
{
    return (sizeof(entry) + size + _Alignof(entry) - 1) & ~(_Alignof(entry) - 1);
}

ring *ring_new(size_t capacity, uint64_t max_entries, bool busy_poll)
{
    ring *self = aligned_alloc(CACHE_LINE, sizeof *self);
    if (!self)
        return NULL;
    memset(self, 0, sizeof *self);
    self->capacity = capacity;
    self->max_entries = max_entries;
    self->busy_poll = busy_poll;
    self->backlog_cpu = -1;
    /* Populated now, so that the first burst meets no page faults. */
    self->memory = mmap(NULL, capacity, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    self->stop_fd = self->memory == MAP_FAILED ? -1 : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (self->stop_fd < 0) {
        int error = errno;
        ring_free(self);
        errno = error;
        return NULL;
    }
#ifdef MADV_WIPEONFORK
    /* Or after a fork the reader would stall on each page, to copy it for the child. */
    madvise(self->memory, capacity, MADV_WIPEONFORK);
#endif
    return self;
}

void ring_free(ring *self)
{
    if (self->memory != MAP_FAILED)
        munmap(self->memory, self->capacity);
    ring_close(self);
    free(self);
}

void ring_close(ring *self)
{
    if (self->stop_fd >= 0)
        close(self->stop_fd);
    self->stop_fd = -1;
}

void ring_stop(ring *self)
{
    self->stopping = true;
    if (self->stop_fd >= 0)
        eventfd_write(self->stop_fd, 1);
}

void ring_put(ring *self, const entry *head, const void *data)
{
    size_t offset = self->written.bytes % self->capacity;
    size_t room = self->capacity - offset, needed = footprint(head->size);
    size_t skipped = room < needed ? room : 0;
    if (self->written.entries - self->freed_entries >= self->max_entries ||
        self->written.bytes + skipped + needed - self->freed_bytes > self->capacity) {
        self->overflows++;
        return;
    }
    if (skipped >= sizeof(entry))
        ((entry *)(self->memory + offset))->size = SKIP;
    entry *slot = (entry *)(self->memory + (skipped ? 0 : offset));
    *slot = *head;
    memcpy(slot + 1, data, head->size);
    self->written.bytes += skipped + needed;
    self->written.entries++;
}

void ring_publish(ring *self)
{
    self->published = self->written.entries;
    self->signals++;
    if (atomic_exchange(&self->sleeping, false))
        syscall(SYS_futex, &self->signals, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

void ring_wait(ring *self, uint32_t signals, int64_t timeout_ns)
{
    if (self->busy_poll) {
        int64_t deadline = monotonic_ns() + timeout_ns;
        while (self->signals == signals && monotonic_ns() < deadline)
            continue;
        return;
    }
    struct timespec timeout = {timeout_ns / SECOND, timeout_ns % SECOND};
    self->sleeping = true;
    syscall(SYS_futex, &self->signals, FUTEX_WAIT_PRIVATE, signals, &timeout, NULL, 0);
    self->sleeping = false;
}

/* On a shared CPU the producer comes first: the ring holds far more than a socket does. */
bool ring_in_the_way(const ring *self)
{
    int cpu = self->backlog_cpu;
    return cpu >= 0 && cpu == sched_getcpu() && !self->finished;
}

void ring_give_way(const ring *self)
{
    for (int naps = 0; naps < MOST_NAPS && ring_in_the_way(self); naps++)
        nanosleep(&(struct timespec){.tv_nsec = NAP_NS}, NULL);
}

const entry *ring_next(const ring *self, cursor *at)
{
    size_t offset = at->bytes % self->capacity, room = self->capacity - offset;
    if (room < sizeof(entry) || ((const entry *)(self->memory + offset))->size == SKIP) {
        at->bytes += room;
        offset = 0;
    }
    const entry *found = (const entry *)(self->memory + offset);
    at->bytes += footprint(found->size);
    at->entries++;
    return found;
}

void ring_release(ring *self, cursor upto)
{
    self->freed_bytes = upto.bytes;
    self->freed_entries = upto.entries;
}
#endif
