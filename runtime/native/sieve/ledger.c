#include "ledger.h"

#include <stdlib.h>
#include <string.h>

typedef enum { UNSEEN, SAME, OTHER, FORGOTTEN } Match;

static void count_free(Count *count)
{
    if (count)
        free(count->spans);
    free(count);
}

static void forget_channels(Ledger *ledger)
{
    for (size_t i = 0; i < LEDGER_SLOTS; i++) {
        count_free(ledger->slots[i].now);
        count_free(ledger->slots[i].before);
        ledger->slots[i] = (Channel){0};
    }
    ledger->channel_count = 0;
}

void ledger_clear(Ledger *ledger)
{
    forget_channels(ledger);
    free(ledger->marks);
    ledger->marks = NULL;
}

/* The first span that starts after the number. */
static size_t span_after(const Count *count, uint64_t number)
{
    size_t low = 0, high = count->span_count;
    if (high && count->spans[high - 1].first <= number)
        return high;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (count->spans[middle].first <= number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static Match match(Count *count, uint64_t number, uint64_t time, uint32_t mark)
{
    if (!count)
        return UNSEEN;
    count->spans[count->span_count - 1].last = count->highest;
    size_t after = span_after(count, number);
    if (!after || count->spans[after - 1].last < number)
        return UNSEEN;
    if (count->highest - number < LEDGER_RECENT && number > count->unmarked)
        return count->recent[number % LEDGER_RECENT] == mark ? SAME : OTHER;
    if (number >= count->start && number - count->start < LEDGER_FIRST)
        return count->first[number - count->start] == mark ? SAME : OTHER;
    return time <= count->latest_time ? FORGOTTEN : OTHER;
}

static bool make_room(Count *count)
{
    if (count->span_count == LEDGER_SPANS) {
        count->span_count /= 2;
        memmove(count->spans, count->spans + count->span_count, count->span_count * sizeof(Span));
    }
    if (count->span_count < count->span_room)
        return true;
    size_t room = count->span_room ? 2 * count->span_room : 4;
    Span *spans = realloc(count->spans, room * sizeof(Span));
    if (spans)
        count->spans = spans, count->span_room = room;
    return spans != NULL;
}

static bool add(Count *count, uint64_t number, uint64_t time, uint32_t mark)
{
    if (!make_room(count))
        return false;
    size_t after = span_after(count, number), rest = count->span_count - after;
    Span *next = count->spans + after;
    bool extends = after && next[-1].last == number - 1;
    bool precedes = rest && next->first == number + 1;
    if (extends && precedes) {
        next[-1].last = next->last;
        memmove(next, next + 1, (rest - 1) * sizeof(Span));
        count->span_count--;
    } else if (extends) {
        next[-1].last = number;
    } else if (precedes) {
        next->first = number;
    } else {
        memmove(next + 1, next, rest * sizeof(Span));
        *next = (Span){number, number};
        count->span_count++;
    }
    count->highest = number > count->highest ? number : count->highest;
    count->latest_time = time > count->latest_time ? time : count->latest_time;
    if (count->highest - number < LEDGER_RECENT)
        count->recent[number % LEDGER_RECENT] = mark;
    if (number >= count->start && number - count->start < LEDGER_FIRST)
        count->first[number - count->start] = mark;
    return true;
}

static Channel *find(Ledger *ledger, uint64_t channel, uint64_t day)
{
    size_t at = ledger_slot(channel, day);
    for (; ledger->slots[at].now; at = (at + 1) % LEDGER_SLOTS)
        if (ledger->slots[at].channel == channel && ledger->slots[at].day == day)
            return &ledger->slots[at];
    if (ledger->channel_count == LEDGER_CHANNELS) {
        forget_channels(ledger);
        at = ledger_slot(channel, day);
    }
    ledger->channel_count++;
    ledger->slots[at] = (Channel){.channel = channel, .day = day};
    return &ledger->slots[at];
}

bool ledger_see_any(Ledger *ledger, uint64_t channel, uint64_t day, uint64_t number, uint64_t time,
                    uint32_t mark)
{
    if (!number || ledger->out_of_memory)
        return false;
    Channel *slot = find(ledger, channel, day);
    Match found = match(slot->now, number, time, mark);
    if (found == SAME || found == FORGOTTEN || match(slot->before, number, time, mark) == SAME)
        return true;
    if (found == OTHER || !slot->now) {
        count_free(slot->before);
        slot->before = slot->now;
        if ((slot->now = calloc(1, sizeof(Count))))
            slot->now->start = number, slot->now->past_first = number + LEDGER_FIRST;
    }
    if (!slot->now || !add(slot->now, number, time, mark)) {
        forget_channels(ledger);
        ledger->out_of_memory = true;
    }
    return false;
}

bool ledger_see_mark(Ledger *ledger, uint64_t mark)
{
    if (!ledger->marks && !(ledger->marks = calloc(LEDGER_BUCKETS, LEDGER_WAYS * sizeof mark))) {
        ledger->out_of_memory = true;
        return false;
    }
    uint64_t *bucket = ledger->marks + mark % LEDGER_BUCKETS * LEDGER_WAYS;
    mark |= 1; /* 0 is an empty place, and the bucket stands for the low bits */
    for (int way = 0; way < LEDGER_WAYS; way++)
        if (bucket[way] == mark)
            return true;
    memmove(bucket + 1, bucket, (LEDGER_WAYS - 1) * sizeof mark);
    bucket[0] = mark;
    return false;
}
