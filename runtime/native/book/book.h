/* One security's resting orders and totals. tapewire_tools/book/twin_book.py is its twin. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* tapewire_tools/book/ticks.py has the same numbers. */
enum { SHENZHEN, SHANGHAI };
enum { BUY, SELL, NO_SIDE };
enum { UNKNOWN, LIMIT, MARKET, BEST_OWN, CANCEL, TRADE, STATUS };
enum { GAP = 1, LATE_START = 2, NO_ORDER = 4, DISORDER = 8, NONSENSE = 16, CROSSED = 32 };
enum { OVERTAKEN = 64 };

#define NONE INT64_MIN
#define TOO_LARGE 100000000000000000 /* less than this has 18 digits in any table's scale */
#define DATE_UNIT 1000000000         /* a time is YYYYMMDDhhmmssSSS, with 0 for no date */

typedef struct {
    int64_t index, captured, exchange;
    int64_t code, channel, sequence, time, action, side, price, size, bid, ask;
} Tick;

/* A key is a bid's price or minus an offer's, so that on both sides the best is the greatest. */
typedef struct {
    int64_t key, size, orders;
} Level;

typedef struct {
    Level *levels; /* the best is last, where most changes are */
    size_t count, capacity;
    int64_t size;
} Side;

typedef struct {
    int64_t number, key, size, arrival; /* number 0 is a free place, and key 0 is off the levels */
} Order;

typedef struct {
    int64_t price, size, surplus, lowest, highest; /* the surplus is that at the lowest price */
} Auction;

typedef struct {
    Side sides[2];
    Order *orders; /* a hash table */
    size_t count, capacity;
    int64_t arrivals, trades, volume, value, last, open, high, low;
    int64_t market_order; /* the number of one that may not have finished trading */
    int exchange, doubts;
    bool auction_known; /* until a trade, or a change where the sides cross */
    Auction auction;
} Book;

static inline size_t place_of(int64_t key, size_t capacity)
{
    return ((uint64_t)key * 0x9E3779B97F4A7C15u >> 32) & (capacity - 1);
}

static inline int64_t best_key(const Side *side)
{
    return side->count ? side->levels[side->count - 1].key : 0;
}

static inline bool is_crossed(const Book *book)
{
    int64_t bid = best_key(&book->sides[BUY]), ask = -best_key(&book->sides[SELL]);
    return ask && bid >= ask;
}

static inline bool in_call(int64_t time)
{
    return time % DATE_UNIT < 93000000 || time % DATE_UNIT >= 145700000;
}

bool book_apply(Book *book, const Tick *tick); /* false if memory ran out */
void book_clear(Book *book);
Auction book_auction(Book *book);
