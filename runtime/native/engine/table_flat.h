/* A group's flat view, filled in place of its list. tapewire_tools/arrow/flat.py is its twin, and
 * tapewire_tools/arrow/drawn.py says which views are left to that.
 */
#pragma once

#include "table.h"

#define FLAT_FIELDS 64  /* of an item; as many as a mask has bits */
#define FLAT_AT_ONCE 64 /* items for one call of flat_note */
#define NO_KEY UINT64_MAX

/* Each level of each view is a slot, which the first item that suits it takes. */
typedef struct FlatView {
    struct FlatView *next; /* that takes the same items */
    PyObject *code;        /* the selector's bytes, or None */
    const Field *level;    /* without it, an item's level is its place among those of the view */
    uint64_t first_level, default_level;
    bool has_default;
    uint32_t first_slot, depth, width; /* `width` columns for each level */
    Column *columns;
    /* By column of a level. The first is empty if a zero never stands for nothing. */
    uint64_t quantities, null_if_zero;
    uint64_t group, placed; /* the last group that had items for it, and how many less one */
} FlatView;

/* A short cut for the usual binary book: each two letters choose one view at most, which has either
 * one slot or the common level. No two codes share a place, with either padding.
 */
typedef struct {
    const Field *level;
    uint32_t multiplier;
    struct FlatCode {
        uint32_t code, first_slot;
        uint64_t level_mask, first_level, depth;
    } codes[256];
} FlatBook;

static inline uint32_t flat_book_place(const FlatBook *book, uint32_t code)
{
    return code * book->multiplier >> 24;
}

struct Flat {
    FlatView *views, *views_end;
    const Field *selector; /* or NULL */
    Lookup by_key;         /* each chain ends with the unconditional views */
    FlatView *unconditional;
    FlatBook *book;      /* or NULL */
    uint32_t slot_count; /* the last is a spare, for items that no view takes */
    uint64_t group;      /* counts them, so that nothing needs clearing between two */
    uint64_t *taken_by;  /* FAST: for each slot, the last group that had it */
};

bool flat_load(Builder *builder, Column *column, PyObject *detail);

/* Binary. A row only notes where each slot's item starts, until `flat_gather` fills the columns.
 * `flat_begin` gives the row's slots, all empty, or NULL after a failure.
 */
const uint8_t **flat_begin(const Plan *plan, Column *column, size_t row);
void flat_note(const Plan *plan, Flat *flat, const uint8_t **slots, const uint8_t *const *items,
               size_t count, bool first);
void flat_gather(const Plan *plan, Column *column);

/* FAST. The item's values are by field, as `flat_key` gives them, and `present` has a bit each. */
void flat_put(const Column *column, size_t row, const uint64_t *numbers, uint64_t present);

/* An integer itself, or a short text with its size. */
ALWAYS_INLINE uint64_t flat_key(const Field *field, const Value *value)
{
    if (field->kind != KIND_TEXT)
        return value->number;
    return value->size < 8 ? load_word(value->data, value->size) | (uint64_t)value->size << 56
                           : NO_KEY;
}

ALWAYS_INLINE FlatView *flat_views_for(const Flat *flat, uint64_t key)
{
    FlatView *first = lookup_get(&flat->by_key, key);
    return first ? first : flat->unconditional;
}

/* The level, from 0, of the next item of a view that has no `level`. */
ALWAYS_INLINE uint64_t flat_next_place(FlatView *view, uint64_t group)
{
    if (view->depth == 1) /* the slot goes to the first in any case */
        return 0;
    view->placed = view->group == group ? view->placed + 1 : 0;
    view->group = group;
    return view->placed;
}
