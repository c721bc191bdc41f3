/* Link, IP, UDP and TCP headers of the common kind. capture/network.py reads every kind. */
#ifndef TAPEWIRE_HEADERS_H
#define TAPEWIRE_HEADERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TCP = 6, UDP = 17, GRE = 47, ACK = 16, KEY_BYTES = 37 };
enum { IPV4 = 0x0800, IPV6 = 0x86DD, ETHERNET = 0x6558 };

typedef struct {
    uint8_t protocol;
    const uint8_t *addresses; /* source, then destination */
    size_t addresses_size;
    const uint8_t *ports;
    const uint8_t *payload;
    size_t size;
    uint32_t sequence, acknowledged; /* the latter is 0 without the flag */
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

/* Follows EtherTypes from one whose content starts at `at`. Where IP starts, or -1. */
static ptrdiff_t ip_start(uint32_t type, const uint8_t *data, size_t at, size_t size)
{
    while (at + 28 <= size) { /* an IP and a UDP header must follow, so these reads are inside */
        const uint8_t *here = data + at;
        if (type == IPV4 || type == IPV6)
            return (ptrdiff_t)at;
        if (type == 0x8100 || type == 0x88A8 || type == 0x9100) {
            at += 2;
        } else if (type == ETHERNET) {
            at += 12;
        } else if (type == 0xD28B && big16(here) == 1 && here[3] >= 0x10 && here[3] < 0x30) {
            at += here[3] < 0x20 ? 12 : 10; /* Arista's time stamp */
        } else if (type == 0x8847 || type == 0x8848) {
            at += 4;
            if (!(here[2] & 1))
                continue;
            return here[4] >> 4 == 4 && big16(here + 6) == size - at ? (ptrdiff_t)at : -1;
        } else {
            break;
        }
        type = big16(data + at), at += 2;
    }
    return -1;
}

/* Where IP starts in a GRE packet of at least 8 bytes, or -1. */
static ptrdiff_t in_gre(const uint8_t *data, size_t size)
{
    uint32_t flags = big16(data), type = big16(data + 2);
    size_t at = 4 + 4 * ((flags >> 15) + (flags >> 13 & 1) + (flags >> 12 & 1));
    if (flags & 0x4007 || at + 12 > size)
        return -1;
    if (type == 0x88BE) /* ERSPAN I and II */
        type = ETHERNET, at += flags & 0x1000 ? 8 : 0;
    else if (type == 0x22EB && !(data[at + 10] & 0x7C)) /* ERSPAN III */
        type = ETHERNET, at += data[at + 11] & 1 ? 20 : 12;
    return ip_start(type, data, at, size);
}

static inline bool is_tunnel_port(uint32_t port)
{
    return port == 4789 || port == 8472 || port == 6081 || port == 4754 || port == 6635;
}

/* Where IP starts in a datagram to such a port, if it is VXLAN; or -1. */
static ptrdiff_t in_vxlan(const uint8_t *data, size_t size)
{
    uint32_t port = big16(data + 2);
    if ((port != 4789 && port != 8472) || size < 16 || !(data[8] & 8) || data[15])
        return -1;
    return ip_start(ETHERNET, data, 16, size);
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
    if (start > size)
        return -1;
    uint32_t type = big16(data + type_at);
    return type == IPV4 ? (ptrdiff_t)start : ip_start(type, data, start, size);
}

/* True for a whole, unfragmented UDP datagram, or a whole TCP segment without SYN, FIN or RST. */
static inline bool read_segment(int64_t link, const uint8_t *data, size_t size, Segment *segment)
{
    ptrdiff_t skip = link_size(link, data, size);
    bool inner = false;
next_header:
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

    if (segment->protocol == GRE || (segment->protocol == UDP && is_tunnel_port(big16(data + 2)))) {
        if (inner)
            return false;
        skip = segment->protocol == GRE ? in_gre(data, size) : in_vxlan(data, size);
        inner = true;
        goto next_header;
    }
    if (segment->protocol == UDP) {
        start = 8, end = big16(data + 4);
        segment->sequence = segment->acknowledged = 0;
    } else if (segment->protocol == TCP && size >= 20 && !(data[13] & 7) && data[12] >> 4 >= 5) {
        start = (size_t)(data[12] >> 4) * 4, end = size;
        segment->sequence = big32(data + 4);
        segment->acknowledged = data[13] & ACK ? big32(data + 8) : 0;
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
