/* The fast path through a capture: plain UDP and in-order TCP, from records to a block.
 *
 * It stops at the first record that needs more care, and _capture/router.py takes that one.
 * All state lives in buffers that Python owns, and every index read from them is checked. */
#include "module.h"

#include <string.h>

#include "headers.h"

enum { USED, PIECES, PACKETS, FILTERED, IGNORED, EMPTY, COUNTERS }; /* as in _capture/blocks.py */
/* A flow's state, as in capture/connections.py. */
enum { POSITION, CAREFUL, TIME, ACKED, ACK_PACKET, STATE_ITEMS };
enum { CACHED_ROUTES = 64, ENHANCED_PACKET = 6, DROPS_BEFORE = 4, ACK_STEP = 1 << 24 };
enum { DAY = 86400 };
#define NO_ROUTE INT64_MIN

typedef struct {
    const uint8_t *data;
    size_t size, record_size;
    int64_t link, time;
} Packet;

typedef struct {
    bool pcapng, big_endian;
    const int64_t *interfaces; /* pairs: link type, nanoseconds in a tick */
    size_t interface_count;
} Container;

/* The routes met lately, to spare a dictionary look-up for each packet. */
typedef struct {
    PyObject *all;
    uint64_t filled;
    struct {
        uint8_t key[KEY_BYTES];
        size_t size;
        int64_t route;
    } cached[CACHED_ROUTES];
} Routes;

typedef struct {
    uint8_t *data;
    size_t capacity, rows;
    int64_t *columns, *counters, *states;
    size_t flow_count;
} Output;

static inline uint32_t word(const Container *container, const uint8_t *at)
{
    return container->big_endian ? big32(at) : little32(at);
}

/* Whether a packet's options count any packets as dropped before it. */
static bool counts_drops(const Container *file, const uint8_t *options, size_t size)
{
    for (size_t at = 0; at + 12 <= size;) {
        uint32_t head = word(file, options + at);
        uint32_t code = file->big_endian ? head >> 16 : head & 0xFFFF;
        uint32_t length = file->big_endian ? head & 0xFFFF : head >> 16;
        if (code == DROPS_BEFORE && (big32(options + at + 4) || big32(options + at + 8)))
            return true;
        at += 4 + ((length + 3) & ~3u);
    }
    return false;
}

static inline bool read_record(const Container *file, const uint8_t *at, size_t left,
                               Packet *packet)
{
    if (!file->pcapng) {
        if (left < 16 || (packet->size = word(file, at + 8)) > left - 16)
            return false;
        if (left - 16 - packet->size >= 4) { /* a wild time next may mean that this record is cut */
            int64_t step = (int64_t)word(file, at + 16 + packet->size) - word(file, at);
            if (step > DAY || step < -DAY)
                return false;
        }
        uint64_t fraction = word(file, at + 4) * (uint64_t)file->interfaces[1];
        packet->time = (int64_t)(word(file, at) * UINT64_C(1000000000) + fraction);
        packet->link = file->interfaces[0];
        packet->data = at + 16, packet->record_size = 16 + packet->size;
        return true;
    }
    if (left < 32 || word(file, at) != ENHANCED_PACKET)
        return false;
    size_t size = word(file, at + 4), index = word(file, at + 8);
    if (size < 32 || size > left || size % 4 || word(file, at + size - 4) != size)
        return false;
    if (index >= file->interface_count || (packet->size = word(file, at + 20)) > size - 32)
        return false;
    size_t padded = (packet->size + 3) & ~(size_t)3;
    if (size - 32 > padded && counts_drops(file, at + 28 + padded, size - 32 - padded))
        return false;
    uint64_t ticks = (uint64_t)word(file, at + 12) << 32 | word(file, at + 16);
    int64_t tick = file->interfaces[2 * index + 1];
    if (tick <= 0 || (double)ticks * (double)tick > 9e18)
        return false;
    packet->time = (int64_t)ticks * tick;
    packet->link = file->interfaces[2 * index];
    packet->data = at + 28, packet->record_size = size;
    return true;
}

/* NO_ROUTE for a flow not seen before, or with an exception set. */
static inline int64_t find_route(Routes *routes, const Segment *segment)
{
    const uint8_t *addresses = segment->addresses;
    size_t size = segment->addresses_size;
    uint32_t mixed = little32(segment->ports) ^ big32(addresses + size - 4);
    unsigned slot = mixed * UINT32_C(2654435761) >> 26;
    uint8_t *key = routes->cached[slot].key;
    if (routes->filled >> slot & 1 && routes->cached[slot].size == size &&
        key[0] == segment->protocol && !memcmp(key + 1 + size, segment->ports, 4) &&
        !(size == 8 ? memcmp(key + 1, addresses, 8) : memcmp(key + 1, addresses, 32)))
        return routes->cached[slot].route;

    routes->filled &= ~(UINT64_C(1) << slot);
    key[0] = segment->protocol;
    memcpy(key + 1, addresses, size);
    memcpy(key + 1 + size, segment->ports, 4);
    PyObject *name = PyBytes_FromStringAndSize((const char *)key, (Py_ssize_t)size + 5);
    if (!name)
        return NO_ROUTE;
    PyObject *value = PyDict_GetItemWithError(routes->all, name);
    Py_DECREF(name);
    if (!value || !PyLong_CheckExact(value))
        return NO_ROUTE;
    int64_t route = PyLong_AsLongLong(value);
    if (route == -1 && PyErr_Occurred())
        return NO_ROUTE;
    routes->filled |= UINT64_C(1) << slot;
    routes->cached[slot].size = size;
    return routes->cached[slot].route = route;
}

/* Moves a TCP flow on. False, with nothing changed, if the segment needs more care. */
static inline bool follow(int64_t *state, const Segment *segment, int64_t time, int64_t packet)
{
    int64_t position = state[POSITION];
    uint32_t ahead = segment->sequence - (uint32_t)position;
    if (segment->size ? position < 0 || position > INT64_MAX / 2 || ahead || state[CAREFUL]
                      : position >= 0 && (int32_t)ahead > 1) /* it shows that data was lost */
        return false;
    if (segment->acknowledged > 1) {
        int32_t step = (int32_t)(segment->acknowledged - (uint32_t)state[ACKED]);
        if (state[ACKED] < 0 || step >= ACK_STEP || step <= -ACK_STEP)
            return false;
        if (step > 0)
            state[ACKED] = segment->acknowledged, state[ACK_PACKET] = packet;
    }
    if (segment->size)
        state[POSITION] += (int64_t)segment->size, state[TIME] = time;
    return true;
}

static size_t gather_records(const uint8_t *buffer, size_t at, size_t end, const Container *file,
                             Routes *routes, const Output *out)
{
    int64_t counters[COUNTERS];
    memcpy(counters, out->counters, sizeof counters);
    size_t used = (size_t)counters[USED], row = (size_t)counters[PIECES];
    if (used > out->capacity || row > out->rows)
        return at;
    Packet packet;
    Segment segment;
    for (; read_record(file, buffer + at, end - at, &packet) &&
           read_segment(packet.link, packet.data, packet.size, &segment);
         at += packet.record_size, counters[PACKETS]++) {
        int64_t route = find_route(routes, &segment);
        if (route == -FILTERED || route == -IGNORED) {
            counters[-route]++;
            continue;
        }
        if (route < 0 || (size_t)route >= out->flow_count)
            break;
        if (segment.size && (row == out->rows || segment.size > out->capacity - used))
            break;
        if (segment.protocol == TCP && !follow(out->states + STATE_ITEMS * route, &segment,
                                               packet.time, counters[PACKETS] + 1))
            break;
        if (!segment.size) {
            counters[EMPTY]++;
            continue;
        }
        memcpy(out->data + used, segment.payload, segment.size);
        used += segment.size;
        int64_t *cell = out->columns + row++;
        cell[0] = (int64_t)used;
        cell[out->rows] = packet.time;
        cell[2 * out->rows] = route;
        cell[3 * out->rows] = counters[PACKETS] + 1;
    }
    counters[USED] = (int64_t)used, counters[PIECES] = (int64_t)row;
    memcpy(out->counters, counters, sizeof counters);
    return at;
}

PyObject *packets_gather(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer buffer, interfaces, states, data, columns, counters;
    Py_ssize_t at;
    int pcapng, big_endian;
    Routes routes;
    if (!PyArg_ParseTuple(arguments, "y*nppy*O!w*w*w*w*", &buffer, &at, &pcapng, &big_endian,
                          &interfaces, &PyDict_Type, &routes.all, &states, &data, &columns,
                          &counters))
        return NULL;
    routes.filled = 0;
    if (at < 0 || at > buffer.len || items(&interfaces) < 2 || items(&counters) != COUNTERS) {
        PyErr_SetString(PyExc_ValueError, "the offset or a table is out of range");
    } else {
        Container file = {pcapng, big_endian, interfaces.buf, items(&interfaces) / 2};
        Output out = {data.buf,     (size_t)data.len, items(&columns) / 4,         columns.buf,
                      counters.buf, states.buf,       items(&states) / STATE_ITEMS};
        at = (Py_ssize_t)gather_records(buffer.buf, (size_t)at, (size_t)buffer.len, &file, &routes,
                                        &out);
    }
    Py_buffer *views[] = {&buffer, &interfaces, &states, &data, &columns, &counters};
    for (size_t i = 0; i < sizeof views / sizeof *views; i++)
        PyBuffer_Release(views[i]);
    return PyErr_Occurred() ? NULL : PyLong_FromSsize_t(at);
}
