#include "originals.h"

#include <stdlib.h>

#define SLOTS (2 * ORIGINALS_PAGES)

static void pages_free(Page *pages)
{
    for (size_t i = 0; pages && i < SLOTS; i++)
        free(pages[i].marks);
    free(pages);
}

void originals_clear(Originals *originals)
{
    pages_free(originals->now);
    pages_free(originals->before);
    *originals = (Originals){0};
}

static Page *slot_for(Page *pages, uint64_t key)
{
    size_t at = (key >> 1) % SLOTS;
    while (pages[at].key && pages[at].key != key)
        at = (at + 1) % SLOTS;
    return &pages[at];
}

/* NULL if there is no memory. */
static uint32_t *marks_for(Originals *self, uint64_t key)
{
    Page *page = self->now ? slot_for(self->now, key) : NULL;
    if (page && page->key)
        return page->marks;
    uint32_t *marks = NULL;
    if (self->before) {
        Page *old = slot_for(self->before, key);
        marks = old->marks, old->marks = NULL;
    }
    if (!self->now || self->page_count == ORIGINALS_PAGES) {
        pages_free(self->before);
        *self = (Originals){.before = self->now, .now = calloc(SLOTS, sizeof(Page))};
    }
    if (!self->now) {
        free(marks);
        return NULL;
    }
    self->page_count++;
    page = slot_for(self->now, key);
    *page = (Page){key, marks ? marks : calloc(ORIGINALS_PAGE, sizeof *marks)};
    return page->marks;
}

Found originals_compare(Originals *originals, Ledger *ledger, uint64_t channel, uint64_t day,
                        uint64_t number, uint64_t time, uint64_t content)
{
    uint64_t count = mixed(mixed(1, channel), day), whole = mixed(mixed(count, number), content);
    uint32_t *marks = marks_for(originals, mixed(count, number / ORIGINALS_PAGE) | 1);
    if (!marks) {
        ledger->out_of_memory = true;
        return NEW;
    }
    uint32_t *first = &marks[number % ORIGINALS_PAGE], mark = (uint32_t)whole | 1;
    if (*first)
        return *first == mark || ledger_see_mark(ledger, whole) ? COPY : CLASH;
    *first = mark;
    return ledger_see(ledger, channel, day, number, time, 0) ? TOO_OLD : NEW;
}
