/* The time formats of the spec language, as Arrow's counts since 1970 or since midnight. */
#pragma once

#include "column.h"

typedef enum {
    CLOCK_DIGITS,
    CLOCK_OF_DAY,
    CLOCK_MIDNIGHT,
    CLOCK_DATE,
    CLOCK_UNIX,
    CLOCK_TEXT,
} ClockKind;

/* A local day's offsets from UTC, in seconds: `before` until its second `change`, then `after`. */
typedef struct {
    bool known;
    int day, before, after, change;
} ZoneDay;

struct Clock {
    /* The last stretch that was worked out, in which a feed stays for many messages. A wire value
     * from `first` to `first + span` is `start`, plus `step` for each unit after `first`. The span
     * must fit the 32 bits that the vector loop multiplies.
     */
    uint64_t first, span;
    int64_t start, step;

    ClockKind kind;
    int64_t per_second;
    PyObject *zone; /* gives a day's (before, after, change); NULL for UTC */
    ZoneDay days[16];
};

bool clock_work_out(Column *column, const Value *value, int64_t *time);

/* False for a value that is no valid time. */
ALWAYS_INLINE bool clock_read(Column *column, const Value *value, int64_t *time)
{
    const Clock *clock = column->clock;
    uint64_t units = value->number - clock->first;
    if (unlikely(units >= clock->span))
        return clock_work_out(column, value, time);
    *time = clock->start + (int64_t)units * clock->step;
    return true;
}
