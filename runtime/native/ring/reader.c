/* The loop that moves datagrams from sockets into the ring. It never takes the GIL. */
#ifdef __linux__
#define _GNU_SOURCE
#include "ring.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#define BATCH 64
#define BACKLOG 512
#define LAST_PASSES 1024
#define NAP_NS 50000
/* Any UDP payload fits. The odd size keeps the buffers out of one another's cache sets. */
#define BUFFER_BYTES (65536 + 3 * CACHE_LINE)

typedef struct {
    struct timespec software, unused, hardware;
} timestamps;

typedef struct {
    struct mmsghdr headers[BATCH];
    struct iovec vectors[BATCH];
    struct sockaddr_in senders[BATCH];
    _Alignas(struct cmsghdr) char controls[BATCH][CMSG_SPACE(sizeof(timestamps))];
    char buffers[BATCH][BUFFER_BYTES];
} batch;

static void prepare(batch *scratch, int i)
{
    scratch->vectors[i] = (struct iovec){scratch->buffers[i], BUFFER_BYTES};
    scratch->headers[i].msg_hdr = (struct msghdr){
        .msg_name = &scratch->senders[i],
        .msg_namelen = sizeof scratch->senders[i],
        .msg_iov = &scratch->vectors[i],
        .msg_iovlen = 1,
        .msg_control = scratch->controls[i],
        .msg_controllen = sizeof scratch->controls[i],
    };
}

static void set_time(entry *head, struct msghdr *header)
{
    timestamps found = {0};
    struct cmsghdr *control = CMSG_FIRSTHDR(header);
    if (control && control->cmsg_level == SOL_SOCKET && control->cmsg_type == SO_TIMESTAMPING &&
        control->cmsg_len >= CMSG_LEN(sizeof found))
        memcpy(&found, CMSG_DATA(control), sizeof found);

    struct timespec best;
    if (found.hardware.tv_sec || found.hardware.tv_nsec) {
        best = found.hardware;
        head->time_source = TIME_HARDWARE;
    } else if (found.software.tv_sec) {
        best = found.software;
        head->time_source = TIME_KERNEL;
    } else {
        clock_gettime(CLOCK_REALTIME, &best);
        head->time_source = TIME_USER;
    }
    head->time_ns = (int64_t)best.tv_sec * 1000000000 + best.tv_nsec;
}

/* Returns how many datagrams it read, or -1 with errno set. */
static int read_batch(ring *self, batch *scratch, int socket, int line)
{
    int count = recvmmsg(socket, scratch->headers, BATCH, MSG_DONTWAIT, NULL);
    if (count < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : -1;
    entry head = {.read_ns = monotonic_ns(), .line = line};
    self->received[line] += count;
    for (int i = 0; i < count; i++) {
        head.size = scratch->headers[i].msg_len;
        head.sender_address = scratch->senders[i].sin_addr.s_addr;
        head.sender_port = ntohs(scratch->senders[i].sin_port);
        set_time(&head, &scratch->headers[i].msg_hdr);
        ring_put(self, &head, scratch->buffers[i]);
        prepare(scratch, i);
    }
    return count;
}

static int read_until_stopped(ring *self, batch *scratch, const int *sockets, int count,
                              int tick_ms)
{
    struct pollfd watched[MAX_LINES + 1];
    for (int line = 0; line < count; line++)
        watched[line] = (struct pollfd){.fd = sockets[line], .events = POLLIN};
    watched[count] = (struct pollfd){.fd = self->stop_fd, .events = POLLIN};

    int64_t tick_due = 0;
    /* Once stopped, it empties the sockets, so that what has arrived is accounted for. */
    for (int passes_left = LAST_PASSES; passes_left;) {
        bool stopping = self->stopping;
        int64_t started = monotonic_ns();
        uint64_t overflows = self->overflows;
        int most = 0;
        /* A batch from each line in turn, so that under a backlog the lines stay in step. */
        for (int line = 0; line < count; line++) {
            int read = read_batch(self, scratch, sockets[line], line);
            if (read < 0)
                return errno;
            most = read > most ? read : most;
        }
        bool drained = most < BATCH;
        self->backlog_cpu = drained || self->overflows != overflows ? -1 : sched_getcpu();
        if (most || started >= tick_due) {
            self->published = self->written.entries; /* before the time that vouches for it */
            if (drained)
                self->drained_ns = started;
            ring_publish(self);
            tick_due = started + (int64_t)tick_ms * 1000000;
        }
        if (stopping)
            passes_left = drained ? 0 : passes_left - 1;
        if (stopping || !drained || self->busy_poll)
            continue;
        /* While the handler is behind, waking for each datagram gains nothing and costs it CPU. */
        if (most && self->written.entries - self->freed_entries > BACKLOG)
            nanosleep(&(struct timespec){.tv_nsec = NAP_NS}, NULL);
        else if (poll(watched, count + 1, tick_ms) < 0 && errno != EINTR)
            return errno;
    }
    return 0;
}

int read_sockets(ring *self, const int *sockets, int count, int tick_ms)
{
    int error = ENOMEM;
    batch *scratch = malloc(sizeof *scratch);
    if (scratch) {
        for (int i = 0; i < BATCH; i++)
            prepare(scratch, i);
        error = read_until_stopped(self, scratch, sockets, count, tick_ms);
        free(scratch);
    }
    self->published = self->written.entries;
    self->finished = true;
    ring_publish(self);
    return error;
}
#endif
