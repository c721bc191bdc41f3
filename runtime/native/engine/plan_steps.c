/* Sorts a binary record's fixed fields by how they are read, so that no loop has to choose. */
#include "binary_frame.h"
#include "objects.h"

typedef enum { PLAIN_INTEGER, SHORT_TEXT, OTHER, NOTHING } Way;

static Way way_of(const Record *record, const Field *field)
{
    if (!field->slot)
        return field->role == ROLE_CONST ? OTHER : NOTHING;
    if (record->fixed_size < 8 || field->size > 8)
        return OTHER;
    if (field->kind == KIND_INT && field->deferred)
        return PLAIN_INTEGER;
    return field->kind == KIND_TEXT && !field->terminated ? SHORT_TEXT : OTHER;
}

static Step step_for(const Plan *plan, const Record *record, const Field *field, Way way)
{
    Step step = {.field = field, .slot = (uint32_t)field->slot, .offset = field->offset};
    if (way == OTHER)
        return step;
    step.offset = Py_MIN(field->offset, record->fixed_size - 8);
    unsigned before = 8 * (field->offset - step.offset);
    step.right = 64 - 8 * field->size;
    step.left = way == PLAIN_INTEGER && plan->big_endian ? before : step.right - before;
    if (way == SHORT_TEXT) {
        step.entries = field->cache->entries;
        step.bits = (uint8_t)field->cache->bits;
        step.mask = text_key(0, field->size);
    } else { /* the short cut takes neither a negative number nor one of over 62 bits */
        step.mask = field->size == 8 ? UINT64_C(3) << 62 : (uint64_t)field->is_signed << 63;
    }
    return step;
}

/* Finds the two shapes of item that can be stepped over without a look at each field. */
static void note_shape(Record *record)
{
    for (uint32_t i = 0; i < record->fixed_count; i++)
        if (!record->fields[i].slot)
            return;
    record->is_plain = record->fixed_count == record->field_count;
    if (record->fixed_count + 1 != record->field_count)
        return;
    const Field *last = &record->fields[record->fixed_count];
    if (last->kind == KIND_GROUP && last->prefix && last->prefix <= 4 && !last->optional &&
        binary_has_plain_items(last))
        record->queue_item_size = (uint32_t)binary_item_size(last);
}

bool plan_steps(Plan *plan, Record *record)
{
    note_shape(record);
    Step *step = plan_allocate(plan, record->fixed_count, sizeof(Step));
    record->steps = step;
    const Step **ends[] = {&record->integers_end, &record->texts_end, &record->steps_end};
    for (Way way = PLAIN_INTEGER; step && way < NOTHING; way++) {
        for (uint32_t i = 0; i < record->fixed_count; i++)
            if (way_of(record, &record->fields[i]) == way)
                *step++ = step_for(plan, record, &record->fields[i], way);
        *ends[way] = step;
    }
    for (const Step *text = record->integers_end; step && text < record->texts_end; text++)
        if (text->field->cache == plan->text_cache &&
            (!record->widest_text || text->field->size > record->widest_text->field->size))
            record->widest_text = text;
    return step;
}
