#include "rows.h"

#include <stdlib.h>
#include <string.h>
#ifdef __SSE2__
#include <immintrin.h>
#endif

static size_t column_size(char form, size_t capacity)
{
    size_t width = form == 'd' || form == 't' ? 16 : form == 'i' ? 4 : 8;
    return form == 'x' ? 0 : capacity / 8 + capacity * width;
}

bool rows_init(Rows *rows, size_t width, size_t capacity, const char *forms)
{
    rows->allocated = calloc(STRIDE * width * sizeof(int64_t) + CACHE_LINE, 1);
    if (!rows->allocated || (*forms && !(rows->forms = strdup(forms))))
        return false;
    rows->stage = (int64_t *)(rows->allocated + -(uintptr_t)rows->allocated % CACHE_LINE);
#ifdef __SSE2__
    rows->wide = __builtin_cpu_supports("avx512f");
#endif
    rows->width = width;
    rows->capacity = capacity;
    rows->size = *forms ? 0 : capacity * width * sizeof(int64_t);
    for (; *forms; forms++)
        rows->size += column_size(*forms, capacity);
    return true;
}

void rows_free(Rows *rows)
{
    free(rows->allocated);
    free(rows->forms);
}

#define SPILL(type, ...) \
    for (size_t row = count; row--;) { \
        int64_t value = cells[row] & INT64_MAX; \
        valid = 2 * valid + (cells[row] >= 0); \
        type made[] = {__VA_ARGS__}; \
        memcpy(values + (first + row) * sizeof made, made, sizeof made); \
    }

static uint32_t spill(char form, const int64_t *cells, uint8_t *values, size_t first, size_t count)
{
    uint32_t valid = 0;
    if (form == 'd') {
        SPILL(int64_t, value, 0)
    } else if (form == 'q') {
        SPILL(int64_t, value)
    } else if (form == 'i') {
        SPILL(int32_t, (int32_t)value)
    } else {
        double unit = 1;
        for (char digit = '0'; digit < form; digit++)
            unit *= 10;
        SPILL(double, (double)value / unit)
    }
    return valid;
}

static uint32_t spill_text(const int64_t *cells, uint8_t *offsets, size_t capacity, size_t first,
                           size_t count)
{
    uint32_t end = 0;
    memcpy(offsets, &end, 4);
    memcpy(&end, offsets + 4 * first, 4);
    end = end > 8 * first ? 8 * first : end; /* the buffer has been the caller's since */
    for (size_t row = 0; row < count; row++) {
        memcpy(offsets + 8 * capacity + end, &cells[row], 8);
        end += 8 - __builtin_clzll(cells[row] | 1) / 8;
        memcpy(offsets + 4 * (first + row + 1), &end, 4);
    }
    return UINT32_MAX >> (STAGED - count);
}

#ifdef __SSE2__
/* A whole stage of integers. The stores pass the cache by, which saves reading what they replace.
 */
static inline uint32_t stream(char form, const int64_t *cells, uint8_t *values, size_t first)
{
    __m128i *out = (__m128i *)values + (form == 'd' ? first : form == 'q' ? first / 2 : first / 4);
    __m128i zero = _mm_setzero_si128(), unsign = _mm_set1_epi64x(INT64_MAX);
    uint32_t null = 0;
    for (int row = 0; row < STAGED; row += 4) {
        __m128 low = _mm_loadu_ps((const float *)(cells + row));
        __m128 high = _mm_loadu_ps((const float *)(cells + row + 2));
        __m128i pairs[] = {_mm_castps_si128(low) & unsign, _mm_castps_si128(high) & unsign};
        null |= (uint32_t)_mm_movemask_ps(_mm_shuffle_ps(low, high, 0xDD)) << row;
        if (form == 'i')
            _mm_stream_si128(out++, _mm_castps_si128(_mm_shuffle_ps(low, high, 0x88)));
        for (int at = 0; form != 'i' && at < 2; at++) {
            _mm_stream_si128(out++, form == 'q' ? pairs[at] : _mm_unpacklo_epi64(pairs[at], zero));
            if (form == 'd')
                _mm_stream_si128(out++, _mm_unpackhi_epi64(pairs[at], zero));
        }
    }
    return ~null;
}

/* The same, a whole cache line at a time. */
__attribute__((target("avx512f"))) static uint32_t stream_lines(char form, const int64_t *cells,
                                                                uint8_t *values, size_t first)
{
    __m512i *out = (__m512i *)values + first / (form == 'd' ? 4 : form == 'q' ? 8 : 16);
    __m512i zero = _mm512_setzero_si512(), unsign = _mm512_set1_epi64(INT64_MAX);
    __m512i halves = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    __m512i spread[] = {_mm512_setr_epi64(0, 0, 1, 1, 2, 2, 3, 3),
                        _mm512_setr_epi64(4, 4, 5, 5, 6, 6, 7, 7)};
    uint32_t valid = 0;
    for (int row = 0; row < STAGED; row += 16) {
        __m512i lines[] = {_mm512_loadu_si512(cells + row), _mm512_loadu_si512(cells + row + 8)};
        if (form == 'i')
            _mm512_stream_si512(out++, _mm512_permutex2var_epi32(lines[0], halves, lines[1]));
        for (int at = 0; at < 2; at++) {
            __m512i line = lines[at] & unsign;
            valid |= (uint32_t)_mm512_cmpge_epi64_mask(lines[at], zero) << (row + 8 * at);
            if (form == 'q')
                _mm512_stream_si512(out++, line);
            for (int half = 0; form == 'd' && half < 2; half++)
                _mm512_stream_si512(out++,
                                    _mm512_maskz_permutexvar_epi64(0x55, spread[half], line));
        }
    }
    return valid;
}
#endif

void rows_publish(void)
{
#ifdef __SSE2__
    _mm_sfence();
#endif
}

static uint32_t spill_column(const Rows *rows, size_t at, uint8_t *values, size_t first)
{
    const int64_t *cells = rows->stage + at * STRIDE;
    size_t count = rows->count - first;
    char form = rows->forms[at];
    if (form == 't')
        return spill_text(cells, values, rows->capacity, first, count);
#ifdef __SSE2__
    if (count == STAGED && form > '9' && (uintptr_t)values % CACHE_LINE == 0 && rows->wide)
        return stream_lines(form, cells, values, first);
    if (count == STAGED && form > '9' && (uintptr_t)values % 16 == 0)
        return form == 'd'   ? stream('d', cells, values, first)
               : form == 'q' ? stream('q', cells, values, first)
                             : stream('i', cells, values, first);
#endif
    return spill(form, cells, values, first, count);
}

/* Writes the rows since the last whole stage. */
void rows_spill(Rows *rows)
{
    size_t first = (rows->count - 1) / STAGED * STAGED;
    const Rows copy = *rows; /* which no store below can be suspected of changing */
    uint8_t *column = rows->out;
    for (size_t row = first; !rows->forms && row < rows->count; row++)
        for (size_t at = 0; at < rows->width; at++)
            memcpy(column + 8 * (row * rows->width + at), &rows->stage[at * STRIDE + row - first],
                   8);
    for (size_t at = 0; copy.forms && at < copy.width; at++) {
        if (copy.forms[at] == 'x')
            continue;
        uint32_t valid = spill_column(&copy, at, column + copy.capacity / 8, first);
        memcpy(column + first / 8, &valid, sizeof valid);
        __builtin_prefetch(column + first / 8 + sizeof valid, 1);
        column += column_size(copy.forms[at], copy.capacity);
    }
}
