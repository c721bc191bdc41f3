/* A ring of datagrams between one reading thread and one handling thread. It needs no Python. */
#ifndef TAPEWIRE_RING_H
#define TAPEWIRE_RING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_LINES 8
#define CACHE_LINE 64

enum time_source { TIME_HARDWARE, TIME_KERNEL, TIME_USER, TIME_SOURCES };

/* A datagram's bytes follow its entry, and are padded to the entry's alignment. */
typedef struct {
    int64_t time_ns; /* since the epoch */
    int64_t read_ns; /* monotonic */
    uint32_t size;
    uint32_t sender_address; /* in network order */
    uint16_t sender_port;
    uint8_t line;
    uint8_t time_source;
} entry;

/* Counted from the start; neither ever wraps. */
typedef struct {
    uint64_t bytes, entries;
} cursor;

typedef struct {
    char *memory;
    size_t capacity;
    uint64_t max_entries;
    bool busy_poll;
    int stop_fd;
    atomic_bool stopping, finished;

    /* The producer's. */
    _Alignas(CACHE_LINE) cursor written;
    _Atomic uint64_t received[MAX_LINES], overflows;

    _Alignas(CACHE_LINE) _Atomic uint64_t published; /* entries */
    _Atomic int64_t drained_ns; /* all that arrived before this has been published */
    _Atomic uint32_t signals;   /* the futex on which the consumer sleeps */
    atomic_bool sleeping;
    atomic_int backlog_cpu; /* where the producer runs while its sockets are not empty, or -1 */

    /* The consumer's. */
    _Alignas(CACHE_LINE) _Atomic uint64_t freed_bytes, freed_entries;
} ring;

int64_t monotonic_ns(void);

/* NULL, with errno set, on failure. */
ring *ring_new(size_t capacity, uint64_t max_entries, bool busy_poll);
void ring_free(ring *self);

/* These two must not overlap. A closed ring holds no descriptor, and can still be emptied. */
void ring_stop(ring *self);
void ring_close(ring *self);

/* For the producer. A datagram that does not fit is counted and dropped. */
void ring_put(ring *self, const entry *head, const void *data);
void ring_publish(ring *self);

/* For the consumer. `ring_wait` returns once `signals` has moved on, or sooner. */
void ring_wait(ring *self, uint32_t signals, int64_t timeout_ns);
bool ring_in_the_way(const ring *self);
void ring_give_way(const ring *self);
const entry *ring_next(const ring *self, cursor *at);
void ring_release(ring *self, cursor upto);

/* Fills the ring from the sockets until it is stopped. Returns 0 or an errno. */
int read_sockets(ring *self, const int *sockets, int count, int tick_ms);

#endif
