#include "book.h"

#include <stdlib.h>
#include <string.h>

#define FEWEST_PLACES 16

static Order *find_place(const Book *book, int64_t number)
{
    size_t at = place_of(number, book->capacity);
    while (book->orders[at].number && book->orders[at].number != number)
        at = (at + 1) & (book->capacity - 1);
    return &book->orders[at];
}

static Order *find_order(const Book *book, int64_t number)
{
    Order *order = book->count ? find_place(book, number) : NULL;
    return order && order->number ? order : NULL;
}

static bool resize(Book *book, size_t capacity)
{
    Order *old = book->orders, *fresh = calloc(capacity, sizeof(Order));
    size_t old_capacity = book->capacity;
    if (!fresh)
        return false;
    book->orders = fresh;
    book->capacity = capacity;
    for (size_t at = 0; at < old_capacity; at++)
        if (old[at].number)
            *find_place(book, old[at].number) = old[at];
    free(old);
    return true;
}

/* Later orders move back into the hole, so that a day's removals leave nothing behind. */
static void forget(Book *book, Order *order)
{
    size_t mask = book->capacity - 1, hole = order - book->orders;
    for (size_t at = (hole + 1) & mask; book->orders[at].number; at = (at + 1) & mask) {
        size_t home = place_of(book->orders[at].number, book->capacity);
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            book->orders[hole] = book->orders[at];
            hole = at;
        }
    }
    book->orders[hole].number = 0;
    if (--book->count * 16 < book->capacity && book->capacity > FEWEST_PLACES)
        resize(book, book->capacity / 2); /* without memory, the larger table still serves */
}

/* The position of the first level that is no worse than `key`. */
static inline size_t find_level(const Side *side, int64_t key)
{
    size_t low = 0, count = side->count;
    if (count > 8 && side->levels[count - 8].key < key) { /* most changes are near the best */
        low = count - 8;
        for (size_t at = count - 8; at < count; at++)
            low += side->levels[at].key < key;
        return low;
    }
    for (; count > 1; count -= count / 2)
        low += (side->levels[low + count / 2 - 1].key < key) * (count / 2);
    return low + (count && side->levels[low].key < key);
}

static bool join_level(Side *side, int64_t key, int64_t size)
{
    size_t at = find_level(side, key);
    if (at == side->count || side->levels[at].key != key) {
        if (side->count == side->capacity) {
            size_t capacity = 2 * side->capacity + 8;
            Level *levels = realloc(side->levels, capacity * sizeof(Level));
            if (!levels)
                return false;
            side->levels = levels;
            side->capacity = capacity;
        }
        memmove(side->levels + at + 1, side->levels + at, (side->count++ - at) * sizeof(Level));
        side->levels[at] = (Level){key, 0, 0};
    }
    side->levels[at].size += size;
    side->levels[at].orders++;
    side->size += size;
    return true;
}

static bool doubt(Book *book, int why)
{
    book->doubts |= why;
    return true;
}

static bool is_amount(int64_t value)
{
    return value > 0 && value < TOO_LARGE;
}

static bool add(Book *book, const Tick *tick)
{
    if (tick->side != BUY && tick->side != SELL)
        return doubt(book, NONSENSE);
    Side *side = &book->sides[tick->side];
    int64_t number = tick->side == BUY ? tick->bid : tick->ask, key;
    if (number <= 0 || !is_amount(side->size + tick->size) || find_order(book, number) ||
        (tick->action == LIMIT && !is_amount(tick->price)))
        return doubt(book, NONSENSE);
    bool continuous = !in_call(tick->time);
    if (continuous && is_crossed(book)) /* the trades of an earlier order never came */
        doubt(book, CROSSED);
    if (tick->action == LIMIT)
        key = tick->side == BUY ? tick->price : -tick->price;
    else
        key = tick->action == MARKET ? -best_key(&book->sides[!tick->side]) : best_key(side);
    if (2 * book->count >= book->capacity &&
        !resize(book, book->capacity ? 2 * book->capacity : FEWEST_PLACES))
        return false;
    if (key && !join_level(side, key, tick->size))
        return false;
    *find_place(book, number) = (Order){number, key, tick->size, book->arrivals++};
    book->count++;
    book->auction_known &= key < -best_key(&book->sides[!tick->side]);
    book->market_order = tick->action == MARKET && key ? number : 0;
    if (continuous && book->exchange == SHANGHAI && is_crossed(book))
        doubt(book, CROSSED);
    return true;
}

/* Gives what the order had, or 0 if that side has no such order. */
static int64_t lower(Book *book, Order *order, int side_named, int64_t size)
{
    if (!order || (order->key && (order->key < 0) != side_named))
        return 0;
    int64_t had = order->size;
    if (size > had) {
        doubt(book, NO_ORDER);
        size = had;
    }
    order->size -= size;
    if (order->key) {
        Side *side = &book->sides[side_named];
        size_t at = find_level(side, order->key);
        book->auction_known &= order->key < -best_key(&book->sides[!side_named]);
        side->size -= size;
        side->levels[at].size -= size;
        if (!order->size && !--side->levels[at].orders)
            memmove(side->levels + at, side->levels + at + 1, (--side->count - at) * sizeof(Level));
    }
    if (!order->size) {
        if (order->number == book->market_order)
            book->market_order = 0;
        forget(book, order);
    }
    return had;
}

/* The earlier order is at the best price, unless the book holds one that has gone. */
static bool overtakes(const Book *book, const Order *order, int side)
{
    return order && order->key && (order->key < 0) == side &&
           order->key != best_key(&book->sides[side]);
}

static bool trade(Book *book, const Tick *tick)
{
    int64_t product, price = tick->price;
    if (!is_amount(price) || __builtin_mul_overflow(price, tick->size, &product))
        return doubt(book, NONSENSE);
    int64_t value = book->value + (book->exchange == SHANGHAI ? product / 10 : product / 100);
    if (value >= TOO_LARGE || book->volume + tick->size >= TOO_LARGE)
        return doubt(book, NONSENSE);
    int side = tick->bid < tick->ask ? BUY : SELL; /* of the earlier order */
    Order *order = find_order(book, side == BUY ? tick->bid : tick->ask);
    if (!in_call(tick->time) && overtakes(book, order, side))
        doubt(book, OVERTAKEN);
    bool earlier = lower(book, order, side, tick->size);
    bool later =
        lower(book, find_order(book, side == BUY ? tick->ask : tick->bid), !side, tick->size);
    /* Shanghai has not published the later order, unless a call collected it. */
    bool both = book->exchange == SHENZHEN || (tick->side == NO_SIDE && in_call(tick->time));
    if (!earlier || (both && !later))
        doubt(book, NO_ORDER);
    if (!book->trades++)
        book->open = book->high = book->low = price;
    book->high = price > book->high ? price : book->high;
    book->low = price < book->low ? price : book->low;
    book->last = price;
    book->auction_known = false;
    book->volume += tick->size;
    book->value = value;
    return true;
}

bool book_apply(Book *book, const Tick *tick)
{
    if (tick->action < LIMIT || tick->action > TRADE || !is_amount(tick->size))
        return doubt(book, NONSENSE);
    if (tick->action == TRADE)
        return trade(book, tick);
    if (tick->action != CANCEL)
        return add(book, tick);
    int side = tick->side == SELL || (tick->side != BUY && !tick->bid);
    Order *order = find_order(book, side == SELL ? tick->ask : tick->bid);
    if (lower(book, order, side, tick->size) != tick->size)
        doubt(book, NO_ORDER); /* a cancel is always for all that is left */
    return true;
}

void book_clear(Book *book)
{
    free(book->sides[BUY].levels);
    free(book->sides[SELL].levels);
    free(book->orders);
    *book = (Book){.exchange = book->exchange};
}

/* Prices are offered in rising order. */
static void consider(Auction *best, int64_t lowest, int64_t highest, int64_t bids, int64_t asks)
{
    int64_t size = bids < asks ? bids : asks, surplus = bids - asks;
    if (size > best->size || (size == best->size && llabs(surplus) < llabs(best->surplus)))
        *best = (Auction){0, size, surplus, lowest, highest};
    else if (size == best->size && llabs(surplus) == llabs(best->surplus))
        best->highest = highest;
}

Auction book_auction(Book *book)
{
    Auction best = {0};
    if (!is_crossed(book))
        return best;
    if (book->auction_known)
        return book->auction;
    const Side *buy = &book->sides[BUY], *sell = &book->sides[SELL];
    int64_t step = book->exchange == SHANGHAI ? 10 : 100; /* 0.01 yuan */
    size_t bid = find_level(buy, -best_key(sell)), ask = sell->count;
    int64_t bids = 0, asks = 0, before = 0; /* the bids from this price up, the offers below it */
    for (size_t at = bid; at < buy->count; at++)
        bids += buy->levels[at].size;
    while (bid < buy->count && asks <= bids) {
        int64_t price = buy->levels[bid].key, bid_size = 0, ask_size = 0;
        if (ask && -sell->levels[ask - 1].key <= price) {
            price = -sell->levels[--ask].key;
            ask_size = sell->levels[ask].size;
        }
        if (buy->levels[bid].key == price)
            bid_size = buy->levels[bid++].size;
        if (book->exchange == SHENZHEN && bids == asks && price - before >= 2 * step)
            consider(&best, before + step, price - step, bids, asks);
        if (bids - bid_size <= asks + ask_size) /* every better order fills */
            consider(&best, price, price, bids, asks + ask_size);
        bids -= bid_size;
        asks += ask_size;
        before = price;
    }
    int64_t near = book->last;
    if (book->exchange == SHANGHAI)
        near = (best.lowest + best.highest + step) / (2 * step) * step;
    if (near || best.lowest == best.highest)
        best.price = near < best.lowest ? best.lowest : near > best.highest ? best.highest : near;
    book->auction_known = true;
    return book->auction = best;
}
