/* Setting up a flat view from what tapewire_tools/arrow/descriptions.py says of it. */
#include "table_flat.h"

static bool refuse(void)
{
    return plan_refuse("flat view", "does not suit its group");
}

static bool is_readable(const Plan *plan, const Record *item, const Field *field)
{
    return plan->encoding != BINARY || field < item->fields + item->fixed_count;
}

/* The position -1 stands for none. */
static bool find_field(const Plan *plan, const Record *item, int position, const Field **field)
{
    if (position < 0)
        return true;
    if ((uint32_t)position >= item->field_count)
        return refuse();
    *field = &item->fields[position];
    return is_readable(plan, item, *field) || refuse();
}

static bool choose_by(Flat *flat, FlatView *view, PyObject *code)
{
    if (code != Py_None) {
        const Field *selector = flat->selector;
        if (!selector || !PyBytes_Check(code) ||
            (selector->kind == KIND_INT
                 ? PyBytes_GET_SIZE(code) != 8
                 : selector->kind != KIND_TEXT || PyBytes_GET_SIZE(code) > 7))
            return refuse();
        Value value = {.data = (uint8_t *)PyBytes_AS_STRING(code), .size = PyBytes_GET_SIZE(code)};
        value.number = load_word(value.data, value.size);
        uint64_t key = flat_key(selector, &value);
        struct LookupEntry *entry = lookup_place(&flat->by_key, key);
        view->next = entry->value ? entry->value : flat->unconditional;
        *entry = (struct LookupEntry){key, view};
        return true;
    }
    view->next = flat->unconditional;
    flat->unconditional = view;
    return true;
}

/* It takes the next of the column's children, of which `taken` have a view. */
static bool load_view(Builder *builder, Column *column, PyObject *description, uint32_t *taken)
{
    FlatView *view = column->flat->views_end++;
    int level, has_default;
    if (!PyArg_Parse(description, "(OiKpKIIKK)", &view->code, &level, &view->first_level,
                     &has_default, &view->default_level, &view->depth, &view->width,
                     &view->quantities, &view->null_if_zero))
        return false;
    view->has_default = has_default;
    if (!plan_keep(&builder->store, Py_NewRef(view->code)))
        return false;
    if (!find_field(builder->plan, column->record, level, &view->level))
        return false;
    if ((view->level && view->level->kind != KIND_INT) || !view->depth ||
        view->width - 1 >= FLAT_FIELDS ||
        (uint64_t)view->depth * view->width > column->child_count - *taken)
        return refuse();
    view->columns = column->children + *taken;
    *taken += view->depth * view->width;
    view->first_slot = column->flat->slot_count;
    column->flat->slot_count += view->depth;
    return true;
}

/* False if two codes fall on one place. */
static bool place_codes(const Flat *flat, FlatBook *book)
{
    memset(book->codes, 0, sizeof book->codes);
    for (const FlatView *view = flat->views; view < flat->views_end; view++) {
        size_t size = PyBytes_GET_SIZE(view->code);
        uint32_t letters = (uint32_t)load_word((uint8_t *)PyBytes_AS_STRING(view->code), size);
        for (uint32_t spaced = 0; spaced <= (size == 1); spaced++) {
            uint32_t code = letters | spaced * ' ' << 8;
            struct FlatCode *entry = &book->codes[flat_book_place(book, code)];
            if (entry->depth)
                return false;
            *entry = (struct FlatCode){code, view->first_slot, view->level ? UINT64_MAX : 0,
                                       view->level ? view->first_level : 0, view->depth};
        }
    }
    return true;
}

/* Leaves `book` NULL where the views are not of that kind. */
static bool load_book(Builder *builder, Flat *flat)
{
    const Field *selector = flat->selector, *level = NULL;
    if (builder->plan->encoding != BINARY || !selector || selector->kind != KIND_TEXT ||
        selector->size != 2 || selector->terminated || flat->unconditional)
        return true;
    for (const FlatView *view = flat->views; view < flat->views_end; view++) {
        size_t size = PyBytes_GET_SIZE(view->code);
        if (view->next || size - 1 > 1 ||
            unpadded_size((uint8_t *)PyBytes_AS_STRING(view->code), size) != size ||
            (view->level ? view->level->is_signed || (level && level != view->level)
                         : view->depth > 1))
            return true;
        level = view->level ? view->level : level;
    }
    FlatBook *book = plan_allocate(&builder->store, 1, sizeof *book);
    if (!book)
        return false;
    book->level = level ? level : selector; /* which is then read and masked away */
    for (uint32_t attempt = 0; attempt < 256 && !flat->book; attempt++) {
        book->multiplier = 0x9E3779B9u * (2 * attempt + 1);
        flat->book = place_codes(flat, book) ? book : NULL;
    }
    return true;
}

bool flat_load(Builder *builder, Column *column, PyObject *detail)
{
    const Plan *plan = builder->plan;
    const Record *item = column->record;
    PyObject *views;
    int selector;
    Flat *flat = column->flat = plan_allocate(&builder->store, 1, sizeof *flat);
    if (!flat || !PyArg_Parse(detail, "(iO!)", &selector, &PyTuple_Type, &views) ||
        !find_field(plan, item, selector, &flat->selector) ||
        !plan_lookup(&builder->store, &flat->by_key, 8 * PyTuple_GET_SIZE(views) + 1))
        return false;
    if (item->field_count > FLAT_FIELDS || item->encoding == TAGVALUE)
        return refuse();
    for (uint32_t i = 0; i < column->child_count; i++) {
        const Column *child = &column->children[i];
        if ((child->form != FORM_INT && child->form != FORM_SCALED) || !child->field ||
            child->field->kind != KIND_INT || !is_readable(plan, item, child->field))
            return refuse();
    }
    uint32_t taken = 0;
    Py_ssize_t count = PyTuple_GET_SIZE(views);
    if (!count)
        return refuse();
    if (!(flat->views = flat->views_end = plan_allocate(&builder->store, count, sizeof(FlatView))))
        return false;
    for (Py_ssize_t i = 0; i < count; i++)
        if (!load_view(builder, column, PyTuple_GET_ITEM(views, i), &taken))
            return false;
    for (int conditional = 0; conditional < 2; conditional++)
        for (FlatView *view = flat->views; view < flat->views_end; view++)
            if ((view->code != Py_None) == conditional && !choose_by(flat, view, view->code))
                return false;
    flat->slot_count++;
    flat->taken_by = plan_allocate(&builder->store, flat->slot_count, sizeof *flat->taken_by);
    return flat->taken_by && load_book(builder, flat);
}
