/* Which numbered messages have been seen. scan/ledger.py is its twin, and explains the rules. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LEDGER_RECENT 4096
#define LEDGER_FIRST 256
#define LEDGER_SPANS 65536
#define LEDGER_CHANNELS 1024
#define LEDGER_SLOTS (2 * LEDGER_CHANNELS)
#define LEDGER_BUCKETS (1 << 18)
#define LEDGER_WAYS 4

typedef struct {
    uint64_t first, last;
} Span;

/* A channel's numbers since they last started again. */
typedef struct {
    uint64_t start, past_first, highest, latest_time;
    uint64_t unmarked; /* `recent` has nothing up to this number, which skim.c counted */
    uint64_t step;     /* 0 outside skim.c */
    Span *spans;       /* sorted and apart; the last ends at `highest`, whatever it says */
    size_t span_count, span_room;
    uint32_t recent[LEDGER_RECENT], first[LEDGER_FIRST];
} Count;

typedef struct {
    uint64_t channel, day;
    Count *now, *before;
} Channel;

typedef struct {
    Channel slots[LEDGER_SLOTS];
    size_t channel_count;
    uint64_t *marks;
    bool out_of_memory;
} Ledger;

static inline uint64_t mixed(uint64_t state, uint64_t value)
{
    state = (state ^ value) * 0x9E3779B97F4A7C15u;
    return state ^ state >> 32;
}

static inline uint32_t ledger_mark(uint64_t time, uint64_t subject)
{
    return (uint32_t)mixed(time, subject);
}

static inline size_t ledger_slot(uint64_t channel, uint64_t day)
{
    return (channel + 61 * day) % LEDGER_SLOTS;
}

bool ledger_see_any(Ledger *ledger, uint64_t channel, uint64_t day, uint64_t number, uint64_t time,
                    uint32_t mark);
bool ledger_see_mark(Ledger *ledger, uint64_t mark);
void ledger_clear(Ledger *ledger);

/* The channel's count, if it is quick to find and has not started again. */
static inline Count *ledger_count(Ledger *ledger, uint64_t channel, uint64_t day)
{
    const Channel *slot = &ledger->slots[ledger_slot(channel, day)];
    return slot->channel == channel && slot->day == day && !slot->before ? slot->now : NULL;
}

/* Counts the tick if its number is simply the next. */
static inline bool ledger_advance(Count *count, uint64_t number, uint64_t time, uint64_t subject)
{
    if (number != count->highest + 1 || number <= count->past_first)
        return false;
    count->highest = number;
    count->recent[number % LEDGER_RECENT] = ledger_mark(time, subject);
    count->latest_time = time > count->latest_time ? time : count->latest_time;
    return true;
}

/* Whether the tick is a copy. */
static inline bool ledger_see(Ledger *ledger, uint64_t channel, uint64_t day, uint64_t number,
                              uint64_t time, uint64_t subject)
{
    Count *count = ledger_count(ledger, channel, day);
    if (count && ledger_advance(count, number, time, subject))
        return false;
    return ledger_see_any(ledger, channel, day, number, time, ledger_mark(time, subject));
}
