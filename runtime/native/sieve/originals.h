/* What each tick held when it first came. `Ledger.compare` in scan/ledger.py is its twin. */
#pragma once

#include "ledger.h"

#define ORIGINALS_PAGE 1024
#define ORIGINALS_PAGES (1 << 15)

/* As `Found` in scan/ledger.py. */
typedef enum { NEW, COPY, CLASH, TOO_OLD, NO_TICK } Found;

typedef struct {
    uint64_t key;    /* 0 in an empty slot */
    uint32_t *marks; /* by number; 0 where none came */
} Page;

typedef struct {
    Page *now, *before;
    size_t page_count;
} Originals;

Found originals_compare(Originals *originals, Ledger *ledger, uint64_t channel, uint64_t day,
                        uint64_t number, uint64_t time, uint64_t content);
void originals_clear(Originals *originals);
