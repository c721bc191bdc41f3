/* Checksums. The byte-wise ones work sixteen bytes at a time, in SSE2 or NEON registers. */
#pragma once

#include "plan.h"
#include "wire.h"

typedef uint8_t Lanes __attribute__((vector_size(16)));

void crc32_prepare(void);
uint32_t crc32_of(const uint8_t *data, size_t size);

ALWAYS_INLINE Lanes load_lanes(const uint8_t *data)
{
    Lanes lanes;
    memcpy(&lanes, data, 16);
    return lanes;
}

/* Only the low eight bits of a sum matter, so each lane may wrap. */
ALWAYS_INLINE uint8_t fold_bytes(const uint8_t *data, size_t size, bool by_xor)
{
    static const uint8_t last_bytes[32] = {[16 ... 31] = 0xFF};
    if (size < 16) {
        uint8_t total = 0;
        for (size_t i = 0; i < size; i++)
            total = by_xor ? total ^ data[i] : total + data[i];
        return total;
    }
    /* The odd bytes at the end come from one overlapping load, with the overlap masked. */
    Lanes total = load_lanes(data + size - 16) & load_lanes(last_bytes + size % 16);
    for (size_t i = 0; i + 16 <= size; i += 16)
        total = by_xor ? total ^ load_lanes(data + i) : total + load_lanes(data + i);

    uint64_t half[2];
    memcpy(half, &total, 16);
    if (by_xor) {
        uint64_t word = half[0] ^ half[1];
        word ^= word >> 32;
        word ^= word >> 16;
        return (uint8_t)(word ^ word >> 8);
    }
    const uint64_t even = UINT64_C(0x00FF00FF00FF00FF);
    uint64_t pairs =
        (half[0] & even) + (half[0] >> 8 & even) + (half[1] & even) + (half[1] >> 8 & even);
    return (uint8_t)(pairs * UINT64_C(0x0001000100010001) >> 48);
}

ALWAYS_INLINE uint8_t sum8_of(const uint8_t *data, size_t size)
{
    return fold_bytes(data, size, false);
}

ALWAYS_INLINE uint32_t checksum_of(Checksum algorithm, const uint8_t *data, size_t size)
{
    if (likely(algorithm == CHECKSUM_SUM8))
        return sum8_of(data, size);
    return algorithm == CHECKSUM_XOR8 ? fold_bytes(data, size, true) : crc32_of(data, size);
}
