/* A book's state as a row. tapewire_tools/book/rows.py names the cells. */
#include "market.h"

#define DAY_MS 86400000
#define ZONE_SECONDS (8 * 3600)
#define USUAL_DEPTH 10
#define PUT(value) (*cell = (value), cell += STRIDE)

int64_t clock_of(int64_t time)
{
    uint32_t clock = (uint32_t)((uint64_t)time % DATE_UNIT);
    return clock / 10000000 * 3600000 + clock / 100000 % 100 * 60000 + clock % 100000;
}

int64_t capture_day(int64_t captured)
{
    return captured < 0 ? NONE : (captured / 1000000000 + ZONE_SECONDS) / 86400;
}

int64_t day_of(int64_t date)
{
    int64_t year = date / 10000, month = date / 100 % 100, day = date % 100;
    if (year < 1 || year > 9998 || month < 1 || month > 12 || day < 1 || day > 31)
        return NONE;
    if (month < 3) /* with the leap day last, the months follow a pattern */
        year--, month += 12;
    int64_t days = 365 * year + year / 4 - year / 100 + year / 400;
    return days + (153 * (month - 3) + 2) / 5 + day - 719469;
}

int64_t interval_end(const Market *market, int64_t time)
{
    return (clock_of(time) + market->interval - 1) / market->interval * market->interval;
}

static inline void write_levels(int64_t *restrict cell, const Book *book, size_t depth, bool hidden,
                                int64_t price_unit, int64_t size_unit, int64_t none)
{
    size_t span = depth * STRIDE;
    for (int which = BUY; which <= SELL; which++) {
        const Side *side = &book->sides[which];
        const Level *levels = side->levels;
        int64_t *price = cell + 2 * span * which, *size = price + span;
        int64_t *orders = cell + span * (4 + which), unit = which ? -price_unit : price_unit;
        size_t at = 0, shown = hidden ? 0 : side->count;
        for (; at < depth && at < shown; at++) {
            Level level = levels[shown - 1 - at];
            price[at * STRIDE] = level.key * unit;
            size[at * STRIDE] = level.size * size_unit;
            orders[at * STRIDE] = level.orders;
        }
        for (; at < depth; at++)
            price[at * STRIDE] = size[at * STRIDE] = orders[at * STRIDE] = none;
    }
}

void write_state(Market *market, Security *security)
{
    Book *book = &security->book;
    bool shanghai = book->exchange == SHANGHAI, crossed = is_crossed(book);
    int64_t price_unit = market->rescaled && shanghai ? 10 : 1;
    int64_t size_unit = market->rescaled && !shanghai ? 10 : 1; /* a value's too */
    int64_t none = market->every_state ? 0 : NONE, *cell = rows_next(&market->rows);
    int64_t clock =
        market->interval ? interval_end(market, security->time) : clock_of(security->time);
    Auction auction = {0};
    if (crossed && in_call(security->time))
        auction = book_auction(book);

    PUT(security->index);
    PUT(security->captured);
    PUT(security->number);
    PUT(security->code);
    PUT('S' | (shanghai ? 'H' : 'Z') << 8);
    PUT(security->time >= DATE_UNIT ? market->exchanges[book->exchange].day
                                    : capture_day(security->captured));
    PUT(clock < DAY_MS ? clock : none);
    PUT(security->sequence);
    PUT(doubts_of(market, security) ? none : 1);
    PUT(book->trades);
    PUT(book->volume * size_unit);
    PUT(book->value * size_unit);
    int64_t prices[] = {book->last, book->open, book->high, book->low, auction.price};
    for (size_t at = 0; at < sizeof prices / sizeof *prices; at++)
        PUT(prices[at] ? prices[at] * price_unit : none);
    PUT(auction.size ? auction.size * size_unit : none);
    PUT(auction.surplus);
    PUT(auction.lowest);
    PUT(auction.highest);

    bool hidden = crossed && !market->every_state;
    if (market->levels == USUAL_DEPTH) /* a constant lets the compiler unroll it */
        write_levels(cell, book, USUAL_DEPTH, hidden, price_unit, size_unit, none);
    else
        write_levels(cell, book, market->levels, hidden, price_unit, size_unit, none);
    security->due = false;
    rows_added(&market->rows);
}

bool write_due(Market *market, int exchange)
{
    for (size_t at = 0; at < market->count; at++) {
        Security *security = market->securities[at];
        if (security->due && security->book.exchange == exchange) {
            if (market->rows.count == market->rows.capacity)
                return false;
            write_state(market, security);
        }
    }
    return true;
}
