/* Link, IP, UDP and TCP headers of the common kind. _capture/network.py reads every kind. */
#ifndef TAPEWIRE_HEADERS_H
#define TAPEWIRE_HEADERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TCP = 6, UDP = 17, KEY_BYTES = 37 };

typedef struct {
    uint8_t protocol;
    const uint8_t *addresses; /* source, then destination */
    size_t addresses_size;
    const uint8_t *ports;
    const uint8_t *payload;
    size_t size;
    uint32_t sequence;
} Segment;

static inline uint32_t big16(const uint8_t *at)
{
    return (uint32_t)at[0] << 8 | at[1];
}

static inline uint32_t big32(const uint8_t *at)
{
    return big16(at) << 16 | big16(at + 2);
}

static inline uint32_t little32(const uint8_t *at)
{
    return (uint32_t)at[3] << 24 | (uint32_t)at[2] << 16 | (uint32_t)at[1] << 8 | at[0];
}

/* The size of a link header that has IP after it, or -1. */
static inline ptrdiff_t link_size(int64_t link, const uint8_t *data, size_t size)
{
    size_t type_at, start;
    switch (link) {
    case 1:
        type_at = 12, start = 14;
        break; /* Ethernet */
    case 113:
        type_at = 14, start = 16;
        break; /* Linux cooked */
    case 276:
        type_at = 0, start = 20;
        break; /* Linux cooked v2 */
    case 0:
    case 108:
        return size >= 4 ? 4 : -1; /* BSD loopback */
    case 12:
    case 14:
    case 101:
    case 228:
    case 229:
        return 0;
    default:
        return -1;
    }
    for (; start <= size; type_at = start + 2, start += 4) {
        uint32_t type = big16(data + type_at);
        if (type == 0x0800 || type == 0x86DD)
            return (ptrdiff_t)start;
        if (type != 0x8100 && type != 0x88A8 && type != 0x9100)
            break;
    }
    return -1;
}

/* True for a whole, unfragmented UDP datagram, or a whole TCP segment without SYN, FIN or RST. */
static inline bool read_segment(int64_t link, const uint8_t *data, size_t size, Segment *segment)
{
    ptrdiff_t skip = link_size(link, data, size);
    if (skip < 0 || size - (size_t)skip < 28)
        return false;
    data += skip, size -= (size_t)skip;

    size_t start, end;
    if (data[0] >> 4 == 4) {
        start = (data[0] & 15u) * 4, end = big16(data + 2);
        if (start < 20 || big16(data + 6) & 0x3FFF)
            return false;
        segment->protocol = data[9];
        segment->addresses = data + 12, segment->addresses_size = 8;
    } else if (data[0] >> 4 == 6) {
        start = 40, end = 40 + big16(data + 4);
        segment->protocol = data[6];
        segment->addresses = data + 8, segment->addresses_size = 32;
    } else {
        return false;
    }
    if (end > size || start + 8 > end)
        return false;
    data += start, size = end - start;

    if (segment->protocol == UDP) {
        start = 8, end = big16(data + 4);
        segment->sequence = 0;
    } else if (segment->protocol == TCP && size >= 20 && !(data[13] & 7) && data[12] >> 4 >= 5) {
        start = (size_t)(data[12] >> 4) * 4, end = size;
        segment->sequence = big32(data + 4);
    } else {
        return false;
    }
    if (end > size || start > end)
        return false;
    segment->ports = data;
    segment->payload = data + start, segment->size = end - start;
    return true;
}

#endif
