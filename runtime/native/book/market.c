#include "market.h"

#include <stdlib.h>

#define OPENING_SECONDS_END 91505000 /* 09:15:05 */
#define UNFILTERED_RUN 16
#define HOUR 3600000
#define AHEAD 8 /* ticks, between one step of fetching and the next */
#define FEW_BOOKS 4

static struct Entry *map_place(const Map *map, int64_t key)
{
    size_t at = place_of(key ^ (key >> 29), map->capacity);
    while (map->entries[at].value && map->entries[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->entries[at];
}

void *map_get(const Map *map, int64_t key)
{
    return map->count ? map_place(map, key)->value : NULL;
}

bool map_put(Map *map, int64_t key, void *value)
{
    if (2 * map->count >= map->capacity) {
        Map grown = {NULL, map->count, map->capacity ? 2 * map->capacity : 16};
        if (!(grown.entries = calloc(grown.capacity, sizeof(struct Entry))))
            return false;
        for (size_t at = 0; at < map->capacity; at++)
            if (map->entries[at].value)
                *map_place(&grown, map->entries[at].key) = map->entries[at];
        free(map->entries);
        *map = grown;
    }
    *map_place(map, key) = (struct Entry){key, value};
    map->count++;
    return true;
}

Channel *market_channel(Exchange *exchange, int64_t number)
{
    Channel *channel = map_get(&exchange->channels, number);
    if (channel || !(channel = calloc(1, sizeof(Channel))))
        return channel;
    bool remembers = exchange->channels.count < CHANNELS_REMEMBERED;
    if ((!remembers || (channel->marks = calloc(REMEMBERED, sizeof(uint64_t)))) &&
        map_put(&exchange->channels, number, channel))
        return channel;
    free(channel->marks);
    free(channel);
    return NULL;
}

static Security *find_security(Market *market, const Tick *tick)
{
    Map *known = &market->exchanges[tick->exchange].securities;
    Security *security = map_get(known, tick->code);
    if (security)
        return security;
    if (market->count % 1024 == 0) {
        Security **all = realloc(market->securities, (market->count + 1024) * sizeof(Security *));
        if (!all)
            return NULL;
        market->securities = all;
    }
    if (!(security = calloc(1, sizeof(Security))) || !map_put(known, tick->code, security)) {
        free(security);
        return NULL;
    }
    security->book.exchange = (int)tick->exchange;
    security->code = tick->code;
    security->number = market->count;
    return market->securities[market->count++] = security;
}

void market_new_day(Market *market, int which, int64_t date)
{
    Exchange *exchange = &market->exchanges[which];
    for (size_t at = 0; at < market->count; at++) {
        Security *security = market->securities[at];
        if (security->book.exchange == which) {
            book_clear(&security->book);
            *security = (Security){security->book, NULL, security->number, security->code};
        }
    }
    for (size_t at = 0; at < exchange->channels.capacity; at++) {
        Channel *channel = exchange->channels.entries[at].value;
        if (channel)
            free(channel->marks);
        free(channel);
    }
    free(exchange->channels.entries);
    *exchange = (Exchange){exchange->securities, .date = date, .day = day_of(date)};
}

void market_free(Market *market)
{
    for (int which = SHENZHEN; which <= SHANGHAI; which++) {
        market_new_day(market, which, 0);
        free(market->exchanges[which].securities.entries);
    }
    for (size_t at = 0; at < market->count; at++)
        free(market->securities[at]);
    free(market->securities);
    free(market->wanted.entries);
    rows_free(&market->rows);
}

static uint64_t mark_of(const Tick *tick, int64_t day)
{
    int64_t parts[] = {tick->sequence, tick->code, tick->time, tick->action, tick->side,
                       tick->price,    tick->size, tick->bid,  tick->ask,    day};
    uint64_t mark = 1;
    for (size_t at = 0; at < sizeof parts / sizeof *parts; at++) {
        uint64_t part = ((uint64_t)parts[at] + at) * 0x9E3779B97F4A7C15u;
        mark += (part ^ part >> 32) * (0xD6E8FEB86659FD93u + 2 * at);
    }
    return mark;
}

/* For ticks without a date, once their numbers have gone back. */
static bool starts_again(const Channel *channel, const Tick *tick, int64_t day)
{
    return tick->sequence == 1 || day != channel->capture_day ||
           clock_of(tick->time) + HOUR < channel->clock;
}

/* In the opening seconds, a first number above 1 may come of a filter by security. But a filter
 * would leave no long run of numbers that several securities share. */
static void judge_start(const Market *market, Channel *channel, const Tick *tick)
{
    if (channel->started) {
        bool next = tick->sequence > 0 && tick->sequence - 1 == channel->highest;
        channel->unbroken = next ? channel->unbroken + 1 : 0;
        channel->mixed |= tick->code != channel->first_code;
    } else if (tick->sequence != 1 && !market->from_start) {
        channel->unbroken = 1;
        channel->first_code = tick->code;
        if (tick->time % DATE_UNIT >= OPENING_SECONDS_END)
            channel->doubts |= LATE_START;
    }
    channel->started = true;
    if (channel->mixed && channel->unbroken >= UNFILTERED_RUN) {
        channel->doubts |= LATE_START;
        channel->unbroken = 0;
    }
}

static bool carries_on(const Security *security, const Tick *tick)
{
    int64_t number = security->book.market_order;
    return tick->code == security->code && tick->time == security->time && tick->action >= CANCEL &&
           (tick->bid == number || tick->ask == number);
}

static inline Outcome apply_to_book(Market *market, Channel *channel, Security *security,
                                    const Tick *tick)
{
    if (!security && !(security = find_security(market, tick)))
        return NO_MEMORY;
    Book *book = &security->book;
    if (security->due && market->interval &&
        interval_end(market, tick->time) > interval_end(market, security->time))
        write_state(market, security);
    if (security->channel && security->channel != channel)
        book->doubts |= DISORDER; /* only one channel's numbers can order its ticks */
    if (tick->sequence > 0 && tick->sequence <= security->sequence)
        book->doubts |= DISORDER;
    security->channel = channel;
    security->index = tick->index;
    security->captured = tick->captured;
    security->sequence = tick->sequence;
    security->time = tick->time;
    if (!book_apply(book, tick))
        return NO_MEMORY;
    bool crossed = is_crossed(book);
    bool collecting = in_call(tick->time) && tick->action != TRADE;
    channel->waiting = book->market_order && !crossed ? security : NULL;
    security->due = market->rows.capacity &&
                    (market->every_state || !crossed || collecting || book->doubts & CROSSED);
    if (security->due && (market->every_state || !(market->interval || channel->waiting)))
        write_state(market, security);
    return APPLIED;
}

/* The security is NULL if it has not been looked up. */
static inline Outcome apply(Market *market, Security *security, const Tick *tick)
{
    if (market->rows.capacity && market->rows.count + 2 > market->rows.capacity)
        return ROWS_FULL;
    int which = (int)tick->exchange;
    Exchange *exchange = &market->exchanges[which];
    Channel *channel = map_get(&exchange->channels, tick->channel);
    if (!channel && !(channel = market_channel(exchange, tick->channel)))
        return NO_MEMORY;
    int64_t date = tick->time / DATE_UNIT, day = date ? NONE : capture_day(tick->captured);
    uint64_t mark = mark_of(tick, day), slot = (uint64_t)tick->sequence % REMEMBERED;
    bool behind = tick->sequence > 0 && tick->sequence <= channel->highest;
    if (behind && channel->marks && channel->marks[slot] == mark) {
        market->copies++;
        return APPLIED;
    }
    if (date && !exchange->date) {
        exchange->date = date;
        exchange->day = day_of(date);
    } else if (date ? date != exchange->date : behind && starts_again(channel, tick, day)) {
        if (!write_due(market, which))
            return ROWS_FULL;
        market_new_day(market, which, date);
        return apply(market, security, tick);
    }
    if (!channel->started || channel->unbroken)
        judge_start(market, channel, tick);
    if (tick->sequence > channel->highest) {
        channel->highest = tick->sequence;
        channel->clock = date ? 0 : clock_of(tick->time);
        channel->capture_day = day;
    }
    if (channel->marks)
        channel->marks[slot] = mark;
    Security *waiting = channel->waiting;
    if (waiting && !carries_on(waiting, tick)) {
        waiting->book.market_order = 0;
        channel->waiting = NULL;
        if (waiting->due && !market->interval)
            write_state(market, waiting);
    }
    if (tick->action == STATUS || (market->filtered && !map_get(&market->wanted, tick->code)))
        return APPLIED;
    return apply_to_book(market, channel, security, tick);
}

/* Inlined by force, or the compiler drops the call as having no effect. */
#define FETCHER static inline __attribute__((always_inline)) void

FETCHER fetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
}

FETCHER fetch_book(const Book *book, const Tick *tick, bool with_levels)
{
    if (!book->capacity)
        return;
    __builtin_prefetch(&book->orders[place_of(tick->bid, book->capacity)]);
    __builtin_prefetch(&book->orders[place_of(tick->ask, book->capacity)]);
    for (const Side *side = book->sides; with_levels && side < book->sides + 2; side++) {
        size_t top = side->count < 11 ? side->count : 11;
        if (top)
            fetch(side->levels + side->count - top, top * sizeof(Level));
    }
}

/* Waiting for memory would be the greatest cost, so what a tick needs is fetched in steps ahead of
 * it: the tick itself, its security, and then its orders and levels. */
Outcome market_run(Market *market, const Tick *ticks, size_t *count)
{
    Security *coming[2 * AHEAD] = {NULL};
    for (size_t at = 0, end = *count; at < end; at++) {
        Security **slot = &coming[at % (2 * AHEAD)], *security = *slot;
        Security *soon = coming[(at + AHEAD) % (2 * AHEAD)];
        bool many = market->count > FEW_BOOKS;
        *slot = NULL;
        if (at + 4 * AHEAD < end)
            fetch(&ticks[at + 4 * AHEAD], sizeof(Tick));
        if (at + 2 * AHEAD < end) {
            const Tick *later = &ticks[at + 2 * AHEAD];
            *slot = map_get(&market->exchanges[!!later->exchange].securities, later->code);
            if (many && *slot)
                fetch(*slot, sizeof(Security));
        }
        if (soon)
            fetch_book(&soon->book, &ticks[at + AHEAD], many);
        const Tick *tick = &ticks[at];
        bool sound = tick->time >= 0 && (tick->exchange == SHENZHEN || tick->exchange == SHANGHAI);
        Outcome outcome = sound ? apply(market, security, tick) : NO_TICK;
        if (outcome != APPLIED) {
            *count = at;
            return outcome;
        }
    }
    return APPLIED;
}
