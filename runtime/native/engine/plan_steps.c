/* Sorts a binary record's fixed fields by how they are read, so that no loop has to choose. */
#include "plan.h"

typedef enum { PLAIN_INTEGER, SHORT_TEXT, OTHER, NOTHING } Way;

static Way way_of(const Record *record, const Field *field)
{
    if (!field->slot)
        return field->role == ROLE_CONST ? OTHER : NOTHING;
    if (record->fixed_size < 8 || field->size > 8)
        return OTHER;
    if (field->kind == KIND_INT && !field->cache)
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
    step.is_signed = field->is_signed;
    return step;
}

bool plan_steps(Plan *plan, Record *record)
{
    Step *step = plan_allocate(plan, record->fixed_count, sizeof(Step));
    record->steps = step;
    const Step **ends[] = {&record->integers_end, &record->texts_end, &record->steps_end};
    for (Way way = PLAIN_INTEGER; step && way < NOTHING; way++) {
        for (uint32_t i = 0; i < record->fixed_count; i++)
            if (way_of(record, &record->fields[i]) == way)
                *step++ = step_for(plan, record, &record->fields[i], way);
        *ends[way] = step;
    }
    return step;
}
