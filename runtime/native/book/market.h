/* All books, with their channels and days. tapewire_tools/book/twin.py is its twin. */
#pragma once

#include "book.h"
#include "rows.h"

#define REMEMBERED 16384 /* a channel's latest numbers, among which a copy is known */
#define CHANNELS_REMEMBERED 256

typedef struct {
    struct Entry {
        int64_t key;
        void *value;
    } *entries;
    size_t count, capacity;
} Map;

typedef struct Security Security;

typedef struct {
    int64_t highest, clock, capture_day;
    bool started, mixed;
    int64_t unbroken, first_code; /* its ticks so far, while they may show that it started late */
    int doubts;
    Security *waiting; /* its market order may trade on, or may rest: the next tick tells */
    uint64_t *marks;
} Channel;

struct Security {
    Book book;
    Channel *channel; /* NULL until its first tick of the day */
    int64_t number, code;
    int64_t index, captured, sequence, time; /* of its last tick */
    bool due;                                /* its state has yet to be written */
};

typedef struct {
    Map securities, channels;
    int64_t date, day; /* as YYYYMMDD, and since 1970 */
    int doubts;
} Exchange;

typedef struct {
    Exchange exchanges[2];
    Security **securities;
    size_t count;
    Map wanted;
    bool filtered, from_start, every_state, rescaled;
    int64_t levels, interval, copies;
    Rows rows; /* none are written while its capacity is 0 */
} Market;

typedef enum { APPLIED, ROWS_FULL, NO_MEMORY, NO_TICK } Outcome;

void *map_get(const Map *map, int64_t key);
bool map_put(Map *map, int64_t key, void *value);

Channel *market_channel(Exchange *exchange, int64_t number);
Outcome market_run(Market *market, const Tick *ticks, size_t *count); /* it leaves the count done */
void market_new_day(Market *market, int exchange, int64_t date);
void market_free(Market *market);

static inline int doubts_of(const Market *market, const Security *security)
{
    int doubts = security->book.doubts | market->exchanges[security->book.exchange].doubts;
    return doubts | (security->channel ? security->channel->doubts : 0);
}

/* In states.c. */
int64_t clock_of(int64_t time);
int64_t capture_day(int64_t captured);
int64_t day_of(int64_t date);
int64_t interval_end(const Market *market, int64_t time);
void write_state(Market *market, Security *security);
bool write_due(Market *market, int exchange); /* false if the rows are full */
