#include "market.h"

#include <stdlib.h>

#define OPENING_SECONDS_END 91505000 /* 09:15:05 */
#define HOUR 3600000
#define CACHE_LINE 64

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

static bool carries_on(const Security *security, const Tick *tick)
{
    int64_t number = security->book.market_order;
    return tick->code == security->code && tick->time == security->time && tick->action >= CANCEL &&
           (tick->bid == number || tick->ask == number);
}

static Outcome apply_to_book(Market *market, Channel *channel, const Tick *tick)
{
    Security *security = find_security(market, tick);
    if (!security)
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

/* Fetches what coming ticks will need, since thousands of books do not fit in the cache. */
void market_expect(const Market *market, const Tick *soon, const Tick *later)
{
    const Security *security =
        map_get(&market->exchanges[!!later->exchange].securities, later->code);
    for (size_t at = 0; security && at < sizeof *security; at += CACHE_LINE)
        __builtin_prefetch((const char *)security + at);
    security = map_get(&market->exchanges[!!soon->exchange].securities, soon->code);
    if (!security || !security->book.capacity)
        return;
    const Book *book = &security->book;
    __builtin_prefetch(&book->orders[place_of(soon->bid, book->capacity)]);
    __builtin_prefetch(&book->orders[place_of(soon->ask, book->capacity)]);
    for (const Side *side = book->sides; side < book->sides + 2; side++)
        for (size_t depth = 0; depth < 12 && depth < side->count; depth += 2)
            __builtin_prefetch(&side->levels[side->count - 1 - depth]);
}

Outcome market_apply(Market *market, const Tick *tick)
{
    if (market->rows.capacity && market->rows.count + 2 > market->rows.capacity)
        return ROWS_FULL;
    int which = (int)tick->exchange;
    Exchange *exchange = &market->exchanges[which];
    Channel *channel = market_channel(exchange, tick->channel);
    if (!channel)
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
        return market_apply(market, tick);
    }
    if (!channel->started && tick->sequence != 1 && !market->from_start &&
        tick->time % DATE_UNIT >= OPENING_SECONDS_END)
        channel->doubts |= LATE_START;
    channel->started = true;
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
    return apply_to_book(market, channel, tick);
}
