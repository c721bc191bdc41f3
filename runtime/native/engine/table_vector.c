/* Gathering eight rows at a time, on processors with AVX-512. Each loop stops at the first eight
 * rows that it cannot do, and table_gather.c does the rest.
 */
#include "column_time.h"
#include "table.h"

#ifdef VECTOR
#define AHEAD 1024 /* bytes of a column that are asked for before they are written */

/* How to cut a field from eight bytes that lie wholly inside its record. */
typedef struct {
    const uint8_t *const *starts;
    size_t offset;
    __m512i order, spare_bits;
    bool is_signed;
} Cut;

/* The field's bytes go to the top of the word, in the order of a number. */
VECTOR ALWAYS_INLINE Cut cut_of(const Column *parent, size_t offset, size_t size, bool big_endian,
                                bool is_signed)
{
    size_t from = Py_MIN(offset, parent->record->fixed_size - 8);
    uint64_t order = HIGH_BITS;
    for (size_t i = 0; i < size; i++)
        order = order >> 8 | (uint64_t)(offset - from + (big_endian ? size - 1 - i : i)) << 56;
    __m128i both = _mm_set_epi64x(order + UINT64_C(0x0808080808080808), order);
    return (Cut){(const uint8_t **)parent->starts.data, from, _mm512_broadcast_i32x4(both),
                 _mm512_set1_epi64(64 - 8 * size), is_signed};
}

VECTOR ALWAYS_INLINE __m256i load_four(const uint8_t *const *starts, size_t offset)
{
    __m256i words = _mm256_set1_epi64x(load_word(starts[0] + offset, 8));
    words = _mm256_blend_epi32(words, _mm256_set1_epi64x(load_word(starts[1] + offset, 8)), 0x0C);
    words = _mm256_blend_epi32(words, _mm256_set1_epi64x(load_word(starts[2] + offset, 8)), 0x30);
    return _mm256_blend_epi32(words, _mm256_set1_epi64x(load_word(starts[3] + offset, 8)), 0xC0);
}

/* Rows past the last read as zero. Many processors are slower at a gather than at eight loads. */
VECTOR ALWAYS_INLINE __m512i load_rows(const Cut *cut, size_t row, __mmask8 rows)
{
    const uint8_t *const *starts = cut->starts + row;
    __m512i words;
    if (likely(rows == 0xFF)) {
        words = _mm512_castsi256_si512(load_four(starts, cut->offset));
        words = _mm512_inserti64x4(words, load_four(starts + 4, cut->offset), 1);
    } else {
        __m512i places = _mm512_add_epi64(_mm512_maskz_loadu_epi64(rows, starts),
                                          _mm512_set1_epi64(cut->offset));
        words = _mm512_mask_i64gather_epi64(_mm512_setzero_si512(), rows, places, NULL, 1);
    }
    words = _mm512_shuffle_epi8(words, cut->order);
    return cut->is_signed ? _mm512_srav_epi64(words, cut->spare_bits)
                          : _mm512_srlv_epi64(words, cut->spare_bits);
}

ALWAYS_INLINE uint8_t rows_left(size_t count)
{
    return count >= 8 ? 0xFF : (1 << count) - 1;
}

VECTOR ALWAYS_INLINE void store_narrowed(uint8_t *out, size_t width, __m512i numbers)
{
    __builtin_prefetch(out + AHEAD, 1, 2);
    if (width == 8)
        _mm512_storeu_si512(out, numbers);
    else if (width == 4)
        _mm256_storeu_si256((__m256i *)out, _mm512_cvtepi64_epi32(numbers));
    else if (width == 2)
        _mm_storeu_si128((__m128i *)out, _mm512_cvtepi64_epi16(numbers));
    else
        _mm_storel_epi64((__m128i *)out, _mm512_cvtepi64_epi8(numbers));
}

VECTOR static size_t gather_integers(uint8_t *out, size_t width, Cut cut, size_t count)
{
    for (size_t i = 0; i < count; i += 8)
        store_narrowed(out + i * width, width, load_rows(&cut, i, rows_left(count - i)));
    return count;
}

VECTOR static size_t gather_decimals(uint8_t *out, Cut cut, size_t count)
{
    const __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
    const __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
    for (size_t i = 0; i < count; i += 8) {
        __m512i numbers = load_rows(&cut, i, rows_left(count - i));
        __m512i signs = cut.is_signed ? _mm512_srai_epi64(numbers, 63) : _mm512_setzero_si512();
        store_narrowed(out + 16 * i, 8, _mm512_permutex2var_epi64(numbers, low, signs));
        store_narrowed(out + 16 * i + 64, 8, _mm512_permutex2var_epi64(numbers, high, signs));
    }
    return count;
}

VECTOR static size_t gather_times(uint8_t *out, const Column *column, Cut cut, size_t count)
{
    const Clock *clock = column->clock;
    const __m512i first = _mm512_set1_epi64(clock->first), span = _mm512_set1_epi64(clock->span);
    const __m512i start = _mm512_set1_epi64(clock->start), step = _mm512_set1_epi64(clock->step);
    const size_t width = column->width;
    for (size_t i = 0; i < count; i += 8) {
        __mmask8 rows = rows_left(count - i);
        __m512i units = _mm512_sub_epi64(load_rows(&cut, i, rows), first);
        if (_mm512_mask_cmpge_epu64_mask(rows, units, span))
            return i;
        store_narrowed(out + i * width, width,
                       _mm512_add_epi64(start, _mm512_mul_epu32(units, step)));
    }
    return count;
}

/* While the values are ASCII, and all as long as the column's first. */
VECTOR static size_t gather_even_texts(Column *column, Cut cut, const Cut *rest, size_t count)
{
    const __m512i not_padding = _mm512_set1_epi8(~0x20);
    const uint64_t each = UINT64_C(0x0101010101010101);
    size_t used = column->last_offset, i = 0;
    if (column->even_rows != column->length || column->known_ascii != used)
        return 0;
    if (!column->length) {
        const Field *field = column->field;
        column->even_size = unpadded_size(cut.starts[0] + field->offset, Py_MIN(field->size, 8));
    }
    const size_t size = column->even_size;
    const uint64_t kept = each * ((1u << size) - 1), last = each * (1u << size >> 1);
    /* All bits of the padding are looked at; of a value, whether it is ASCII. */
    const __m512i must_be_clear = _mm512_mask_mov_epi8(not_padding, kept, _mm512_set1_epi8(-128));
    uint8_t *out = column->bytes.data + used;
    for (; i < count; i += 8) {
        __mmask8 rows = rows_left(count - i);
        __m512i words = load_rows(&cut, i, rows);
        uint64_t ends = likely(count - i >= 8) ? last : _bzhi_u64(last, 8 * (count - i));
        if (_mm512_test_epi8_mask(words, must_be_clear) |
                _mm512_mask_testn_epi8_mask(ends, words, not_padding) ||
            (rest && _mm512_test_epi64_mask(load_rows(rest, i, rows), not_padding)))
            break;
        __builtin_prefetch(out + i * size + AHEAD, 1, 2);
        _mm512_storeu_si512(out + i * size, _mm512_maskz_compress_epi8(kept, words));
    }
    i = Py_MIN(i, count);
    column->even_rows += i;
    column->known_ascii = column->last_offset = used + i * size;
    return i;
}

/* `rest` is for a field of more than eight bytes, and must hold only padding. */
VECTOR static size_t gather_texts(Column *column, Cut cut, const Cut *rest, size_t count)
{
    const __m512i not_padding = _mm512_set1_epi8(~0x20), ones = _mm512_set1_epi8(-1);
    uint32_t *ends = OFFSETS(column) + column->length + 1, used = (uint32_t)column->last_offset;
    uint8_t *out = column->bytes.data;
    __m512i seen = _mm512_setzero_si512();
    size_t i = 0;
    for (; i < count; i += 8) {
        __mmask8 rows = rows_left(count - i);
        if (rest && _mm512_test_epi64_mask(load_rows(rest, i, rows), not_padding))
            break;
        __m512i words = load_rows(&cut, i, rows);
        seen |= words;
        __m512i padding_bits = _mm512_and_si512(
            _mm512_lzcnt_epi64(_mm512_and_si512(words, not_padding)), _mm512_set1_epi64(~7));
        __mmask64 kept = _mm512_movepi8_mask(_mm512_srlv_epi64(ones, padding_bits));
        __builtin_prefetch(out + used + AHEAD, 1, 2);
        __builtin_prefetch((uint8_t *)(ends + i) + AHEAD, 1, 2);
        _mm512_storeu_si512(out + used, _mm512_maskz_compress_epi8(kept, words));
        /* A byte for each row's size; the product then has their running totals. */
        uint64_t padding = _mm_cvtsi128_si64(_mm512_cvtepi64_epi8(padding_bits)) >> 3;
        uint64_t totals = (UINT64_C(0x0808080808080808) - padding) * UINT64_C(0x0101010101010101);
        __m256i offsets = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(totals));
        _mm256_storeu_si256((__m256i *)(ends + i),
                            _mm256_add_epi32(offsets, _mm256_set1_epi32(used)));
        used += totals >> 56;
    }
    if (column->known_ascii == column->last_offset && !_mm512_movepi8_mask(seen))
        column->known_ascii = used;
    column->last_offset = used;
    return Py_MIN(i, count);
}

VECTOR static size_t gather_field(const Plan *plan, const Column *parent, Column *column)
{
    const Field *field = column->field;
    size_t size = field->size, count = parent->waiting;
    uint8_t *out = column->values.data + column->length * column->width;
    if (field->kind == KIND_TEXT && column->form == FORM_BYTES && size <= 16) {
        if (!column_bytes_room(column, count * size))
            return 0;
        Cut cut = cut_of(parent, field->offset, Py_MIN(size, 8), false, false), rest;
        if (size > 8)
            rest = cut_of(parent, field->offset + 8, size - 8, false, false);
        size_t even = gather_even_texts(column, cut, size > 8 ? &rest : NULL, count);
        return even ? even : gather_texts(column, cut, size > 8 ? &rest : NULL, count);
    }
    if (field->kind != KIND_INT)
        return 0;
    Cut cut = cut_of(parent, field->offset, size, plan->big_endian, field->is_signed);
    if (column->form == FORM_INT)
        return gather_integers(out, column->width, cut, count);
    if (column->form == FORM_SCALED)
        return gather_decimals(out, cut, count);
    return column->form == FORM_TIME ? gather_times(out, column, cut, count) : 0;
}

bool vectors_are_available(void)
{
    return __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vl");
}

size_t gather_by_vectors(const Plan *plan, const Column *parent, Column *column)
{
    size_t done = parent->record->fixed_size >= 8 ? gather_field(plan, parent, column) : 0;
    column->length += done;
    return done;
}

#else

bool vectors_are_available(void)
{
    return false;
}

size_t gather_by_vectors(const Plan *plan, const Column *parent, Column *column)
{
    return 0;
}

#endif
