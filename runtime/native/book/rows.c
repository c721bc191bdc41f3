#include "rows.h"

#include <stdlib.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

static size_t column_size(char form, size_t capacity)
{
    size_t width = form == 'd' || form == 't' ? 16 : form == 'i' ? 4 : 8;
    return form == 'x' ? 0 : capacity / 8 + capacity * width;
}

bool rows_init(Rows *rows, size_t width, size_t capacity, const char *forms)
{
    rows->stage = calloc(STRIDE * width, sizeof(int64_t));
    if (!rows->stage || (*forms && !(rows->forms = strdup(forms))))
        return false;
    rows->width = width;
    rows->capacity = capacity;
    rows->size = *forms ? 0 : capacity * width * sizeof(int64_t);
    for (; *forms; forms++)
        rows->size += column_size(*forms, capacity);
    return true;
}

void rows_free(Rows *rows)
{
    free(rows->stage);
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
    uint8_t *column = rows->out;
    for (size_t row = first; !rows->forms && row < rows->count; row++)
        for (size_t at = 0; at < rows->width; at++)
            memcpy(column + 8 * (row * rows->width + at), &rows->stage[at * STRIDE + row - first],
                   8);
    for (size_t at = 0; rows->forms && at < rows->width; at++) {
        if (rows->forms[at] == 'x')
            continue;
        uint32_t valid = spill_column(rows, at, column + rows->capacity / 8, first);
        memcpy(column + first / 8, &valid, sizeof valid);
        column += column_size(rows->forms[at], rows->capacity);
    }
}
