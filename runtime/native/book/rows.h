/* Rows of int64 cells, turned into Arrow's columns a few at a time, while they are in the cache. */
#pragma once

#include "book.h"

#define CACHE_LINE 64
#define STAGED 32
#define STRIDE 40 /* between a row's cells; a power of two would crowd a few sets of the cache */
#define FIXED_CELLS 21

/* `forms` has a letter for each cell: q int64, i int32, d decimal128, t packed text, a digit for a
 * double with that many decimals, or x for no column. A cell of NONE is null. Each column is its
 * validity bits, then its values; text has twice the capacity in offsets, then its bytes.
 * Without forms, the rows are given as they are. */
typedef struct {
    size_t width, capacity, count, size;
    bool wide; /* whether the processor has AVX-512 */
    char *forms, *allocated;
    int64_t *stage; /* in what is allocated, from the start of a cache line */
    uint8_t *out;   /* the caller's, for the length of a call */
} Rows;

bool rows_init(Rows *rows, size_t width, size_t capacity, const char *forms);
void rows_spill(Rows *rows);
void rows_publish(void); /* before any other thread may read what was spilled */
void rows_free(Rows *rows);

static inline int64_t *rows_next(Rows *rows)
{
    return rows->stage + rows->count % STAGED;
}

static inline void rows_added(Rows *rows)
{
    if (++rows->count % STAGED == 0)
        rows_spill(rows);
}
