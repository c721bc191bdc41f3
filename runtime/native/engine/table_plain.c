/* The first pass for plain frames, as ticks are: one fixed layout and no more, behind an integer
 * id, with either a length and a sum or neither. It stops at anything else, good or bad.
 */
#include "table.h"

#define WINDOW 96

static const uint8_t masks[2 * WINDOW] = {[0 ... WINDOW - 1] = 0xFF};

typedef uint8_t Sum(const uint8_t *data, size_t size);

/* A sum over a window of one size, masked. Frames of mixed sizes would make a loop's branch a
 * matter of chance.
 */
ALWAYS_INLINE uint8_t sum8_in_window(const uint8_t *data, size_t size)
{
    Lanes total = {0};
    for (size_t i = 0; i < WINDOW; i += 16)
        total += load_lanes(data + i) & load_lanes(masks + WINDOW - size + i);
    return sum_of_lanes(total);
}

/* Makes room once for all the frames that `bytes` can hold, so that the loop need not ask. */
static bool open_table(Builder *builder, Table *table, size_t bytes, bool timed, Table **opened)
{
    Column *rows = &table->rows;
    size_t most = bytes / table->plain_size + 1, used = rows->waiting * sizeof(void *);
    if (!column_grow(rows, &rows->starts, used, used + most * sizeof(void *)) ||
        !column_room(table->index, rows->length, most) ||
        (timed && !column_room(table->time, rows->length, most)))
        return false;
    table->plain.starts = (const uint8_t **)rows->starts.data + rows->waiting;
    table->plain.indexes = (int64_t *)table->index->values.data + rows->length;
    table->plain.times = timed ? (int64_t *)table->time->values.data + rows->length : NULL;
    table->plain.next = *opened;
    *opened = table;
    table_wait(builder, table);
    return true;
}

static void close_tables(Table *table)
{
    for (; table; table = table->plain.next) {
        table->rows.waiting += table->plain.count;
        table->index->length = table->rows.length += table->plain.count;
        if (table->plain.times)
            table->time->length = table->rows.length;
        table->plain.count = 0;
    }
}

/* The last four arguments are constants where this is inlined for the common frame. */
ALWAYS_INLINE void take_frames(Builder *builder, Run *run, const uint8_t *enough, size_t id_size,
                               size_t sum_size, bool big_endian, Sum *short_sum)
{
    const Plan *plan = builder->plan;
    const size_t id_offset = plan->id_offset, length_offset = plan->length_offset;
    const int64_t length_bias = plan->length_bias;
    const Lookup by_id = builder->by_id;
    const uint8_t *at = run->at, *piece_end = at;
    const bool timed = *run->times != NO_TIME;
    int64_t index = builder->index, time = 0;
    Table *opened = NULL;
    for (; at < enough; index++) {
        Table *table = lookup_get(&by_id, load_unsigned(at + id_offset, id_size, big_endian));
        if (unlikely(!table))
            break;
        /* The wire's length is known sooner than the table's, and the next frame waits for it. */
        size_t size = sum_size ? load_unsigned(at + length_offset, 4, big_endian) + length_bias
                               : table->plain_size;
        if (unlikely(size != table->plain_size))
            break;
        __asm__("" : "+r"(size)); /* or the compiler would use the table's after all */
        if (unlikely(size - 1 >= (size_t)(piece_end - at))) {
            if (!size || size > (size_t)(run->stop - at))
                break;
            piece_end = run_reach(run, run->datagrams ? at + 1 : at + size);
            time = *run->times;
            if (size > (size_t)(piece_end - at) || timed != (time != NO_TIME))
                break;
        }
        __builtin_prefetch(at + 2048);
        if (sum_size) {
            size_t covered = size - sum_size;
            uint8_t sum = covered <= WINDOW ? short_sum(at, covered) : sum8_of(at, covered);
            if (unlikely(sum != load_unsigned(at + covered, sum_size, big_endian)))
                break;
        }
        size_t row = table->plain.count;
        if (likely(row) || table->wanted) {
            if (unlikely(!row) && !open_table(builder, table, enough - at, timed, &opened))
                break;
            table->plain.count = row + 1;
            table->plain.starts[row] = at;
            table->plain.indexes[row] = index;
            __builtin_prefetch(table->plain.indexes + row + 64, 1);
            if (timed)
                table->plain.times[row] = time;
        }
        at += size;
    }
    close_tables(opened);
    run->at = at;
    builder->index = index;
}

#ifdef VECTOR
VECTOR ALWAYS_INLINE uint8_t sum8_by_vectors(const uint8_t *data, size_t size)
{
    __m256i total = _mm256_setzero_si256();
    for (size_t i = 0; i < WINDOW; i += 32)
        total = _mm256_add_epi8(total, _mm256_loadu_epi8(data + i) &
                                           _mm256_loadu_epi8(masks + WINDOW - size + i));
    return sum_of_lanes((Lanes)_mm256_castsi256_si128(total) +
                        (Lanes)_mm256_extracti128_si256(total, 1));
}

VECTOR static void take_common_frames(Builder *builder, Run *run, const uint8_t *enough)
{
    take_frames(builder, run, enough, 4, 4, true, sum8_by_vectors);
}
#endif

void plain_fill(Builder *builder, Run *run, const uint8_t *enough)
{
    const Plan *plan = builder->plan;
    if (run->stop - run->at <= WINDOW || plan->id_is_text || plan->least_size > WINDOW)
        return;
    enough = Py_MIN(enough, run->stop - WINDOW);
    bool summed = plan->checksum == CHECKSUM_SUM8 && !plan->checksum_from &&
                  plan->trailer.field_count == 1 && plan->length_size == 4;
    bool common = summed && plan->id_size == 4 && plan->trailer_size == 4 && plan->big_endian;
#ifdef VECTOR
    if (common && builder->sink.vectors) {
        take_common_frames(builder, run, enough);
        return;
    }
#endif
    if (common)
        take_frames(builder, run, enough, 4, 4, true, sum8_in_window);
    else if (summed)
        take_frames(builder, run, enough, plan->id_size, plan->trailer_size, plan->big_endian,
                    sum8_in_window);
    else if (!plan->trailer_size && !plan->length_size)
        take_frames(builder, run, enough, plan->id_size, 0, plan->big_endian, sum8_in_window);
}
