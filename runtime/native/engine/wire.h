/* Reading and writing the bytes of single values. Callers have bounded them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the engine needs a little-endian machine"
#endif

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define HIGH_BITS UINT64_C(0x8080808080808080)

/* Up to eight bytes, the first of them lowest. */
ALWAYS_INLINE uint64_t load_word(const uint8_t *data, size_t size)
{
    if (size == 8) {
        uint64_t word;
        memcpy(&word, data, 8);
        return word;
    }
    if (size >= 4) { /* two loads that overlap, in place of a loop */
        uint32_t low, high;
        memcpy(&low, data, 4);
        memcpy(&high, data + size - 4, 4);
        return low | (uint64_t)high << 8 * (size - 4);
    }
    if (size == 0)
        return 0;
    return data[0] | (uint64_t)data[size / 2] << 8 * (size / 2) |
           (uint64_t)data[size - 1] << 8 * (size - 1);
}

ALWAYS_INLINE uint64_t load_unsigned(const uint8_t *data, size_t size, bool big_endian)
{
    uint64_t word = load_word(data, size);
    if (__builtin_constant_p(size) && size == 4 && big_endian)
        return __builtin_bswap32((uint32_t)word);
    return big_endian ? __builtin_bswap64(word) >> (64 - 8 * size) : word;
}

ALWAYS_INLINE uint64_t load_integer(const uint8_t *data, size_t size, bool big_endian,
                                    bool is_signed)
{
    uint64_t word = load_unsigned(data, size, big_endian);
    unsigned spare = 64 - 8 * (unsigned)size;
    return is_signed ? (uint64_t)((int64_t)(word << spare) >> spare) : word;
}

ALWAYS_INLINE void store_integer(uint8_t *data, size_t size, bool big_endian, uint64_t word)
{
    if (big_endian)
        word = __builtin_bswap64(word << (64 - 8 * size));
    if (size == 8)
        memcpy(data, &word, 8);
    else
        for (size_t i = 0; i < size; i++)
            data[i] = (uint8_t)(word >> 8 * i);
}

/* The size of fixed-width text without its trailing spaces and NULs. */
ALWAYS_INLINE size_t unpadded_size(const uint8_t *data, size_t size)
{
    while (size >= 8 && !(load_word(data + size - 8, 8) & ~UINT64_C(0x2020202020202020)))
        size -= 8;
    while (size && !(data[size - 1] & ~0x20))
        size--;
    return size;
}

static inline bool is_ascii(const uint8_t *data, size_t size)
{
    uint64_t seen = 0;
    for (; size >= 8; data += 8, size -= 8)
        seen |= load_word(data, 8);
    return !((seen | load_word(data, size)) & HIGH_BITS);
}

static inline bool same_bytes(const uint8_t *one, size_t size, const uint8_t *other,
                              size_t other_size)
{
    return size == other_size && (size == 0 || memcmp(one, other, size) == 0);
}
