/* Checksums. The byte-wise ones work sixteen bytes at a time, in SSE2 or NEON registers. */
#pragma once

#include "plan.h"
#include "wire.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef uint8_t Lanes __attribute__((vector_size(16)));

void crc32_prepare(void);
uint32_t crc32_of(const uint8_t *data, size_t size);

ALWAYS_INLINE Lanes load_lanes(const uint8_t *data)
{
    Lanes lanes;
    memcpy(&lanes, data, 16);
    return lanes;
}

ALWAYS_INLINE uint8_t sum_of_lanes(Lanes lanes)
{
#ifdef __SSE2__
    __m128i halves = _mm_sad_epu8((__m128i)lanes, _mm_setzero_si128());
    return (uint8_t)_mm_cvtsi128_si32(_mm_add_epi32(halves, _mm_unpackhi_epi64(halves, halves)));
#else
    uint8_t total = 0;
    for (size_t i = 0; i < sizeof lanes; i++)
        total += lanes[i];
    return total;
#endif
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
    size_t i = 0;
    for (; size - i >= 128; i += 64) {
        const uint8_t *at = data + i;
        Lanes a = load_lanes(at), b = load_lanes(at + 16), c = load_lanes(at + 32);
        Lanes d = load_lanes(at + 48);
        total = by_xor ? total ^ ((a ^ b) ^ (c ^ d)) : total + ((a + b) + (c + d));
    }
    for (; i + 16 <= size; i += 16)
        total = by_xor ? total ^ load_lanes(data + i) : total + load_lanes(data + i);

    if (!by_xor)
        return sum_of_lanes(total);
    uint64_t half[2];
    memcpy(half, &total, 16);
    uint64_t word = half[0] ^ half[1];
    word ^= word >> 32;
    word ^= word >> 16;
    return (uint8_t)(word ^ word >> 8);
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
