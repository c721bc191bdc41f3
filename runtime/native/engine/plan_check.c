/* The rules that readers and writers rely on, and the sizes and lookups that follow from a plan. */
#include "slots.h"

#define REQUIRE(condition, what, problem) \
    do { \
        if (!(condition)) \
            return plan_refuse(what, problem); \
    } while (0)

static bool check_record(Plan *plan, Record *record, Encoding encoding);

static bool is_value(const Field *field)
{
    return field->kind < KIND_GROUP;
}

static bool check_child(Plan *plan, Record *parent, Record *child, Encoding encoding)
{
    REQUIRE(child->kind == RECORD_ITEM, "group or case", "holds a message");
    if (!check_record(plan, child, encoding))
        return false;
    parent->expanded_count += child->expanded_count;
    REQUIRE(parent->expanded_count <= PLAN_MAX_FIELDS, "record", "has too many fields");
    return true;
}

/* Binary */

static bool check_binary_value(const Field *field)
{
    bool sized = field->size && !field->prefix;
    if (field->kind == KIND_INT)
        REQUIRE(sized && field->size <= 8, "integer", "has a wrong size");
    else if (field->kind == KIND_FLOAT)
        REQUIRE(sized && (field->size == 4 || field->size == 8), "float", "has a wrong size");
    else
        REQUIRE((field->kind == KIND_TEXT || field->kind == KIND_BYTES) &&
                    !field->size != !field->prefix,
                "field", "is not a binary value");
    if (field->role == ROLE_NONE)
        return true;
    bool may_be_text = field->role == ROLE_ID || field->role == ROLE_CONST;
    REQUIRE(sized && !field->optional && field->role != ROLE_CHARSET &&
                (field->kind == KIND_INT || (may_be_text && field->kind == KIND_TEXT)) &&
                field->given.size <= field->size,
            "role", "does not suit its field");
    return true;
}

/* Sets `least` to the fewest bytes that the field takes. */
static bool check_binary_field(Plan *plan, Record *record, Field *field, uint64_t *least)
{
    *least = field->prefix ? field->prefix : field->size;
    if (field->kind == KIND_SWITCH) {
        REQUIRE(field->by && field->by->slot && is_value(field->by), "switch", "has no selector");
        *least = 0;
        PyObject *index;
        for (Py_ssize_t position = 0; PyDict_Next(field->cases, &position, NULL, &index);) {
            Record *chosen = &plan->records[PyLong_AsSize_t(index)];
            REQUIRE(chosen->kind == RECORD_ITEM, "case", "holds a message");
            if (!check_record(plan, chosen, BINARY))
                return false;
        }
        return true;
    }
    if (field->kind != KIND_GROUP)
        return check_binary_value(field);
    REQUIRE(!field->count != !field->prefix, "group", "needs either a count or a prefix");
    if (field->record ? !check_child(plan, record, field->record, BINARY)
                      : !check_binary_value(field->item))
        return false;
    uint64_t each =
        field->record ? field->record->least_size : field->item->size + field->item->prefix;
    REQUIRE(each, "group", "has empty items");
    *least = field->prefix ? field->prefix : each * field->count;
    return true;
}

static bool check_binary_role(const Plan *plan, Record *record, const Field *field, bool fixed)
{
    if (field->role == ROLE_NONE || field->role == ROLE_CONST)
        return true;
    REQUIRE(fixed && (field->role == ROLE_CHECKSUM ? record == &plan->trailer && plan->checksum
                                                   : record->kind == RECORD_MESSAGE),
            "role", "is out of place");
    if (field->role == ROLE_ID)
        REQUIRE(field->offset == plan->id_offset && field->size == plan->id_size &&
                    (field->kind == KIND_TEXT) == plan->id_is_text,
                "id", "is not the frame's");
    else if (field->role != ROLE_CHECKSUM)
        record->length = field;
    return true;
}

static bool check_binary(Plan *plan, Record *record)
{
    bool fixed = true, has_id = false;
    for (Field *field = record->fields; field < record->fields + record->field_count; field++) {
        uint64_t least;
        if (!check_binary_field(plan, record, field, &least))
            return false;
        fixed = fixed && is_value(field) && !field->prefix && !field->optional;
        field->offset = (uint32_t)record->least_size;
        record->least_size += field->optional ? 0 : least;
        REQUIRE(record->least_size <= PLAN_MAX_FRAME, "record", "is too large");
        if (fixed) {
            record->fixed_count++;
            record->fixed_size = (uint32_t)record->least_size;
        }
        if (!check_binary_role(plan, record, field, fixed))
            return false;
        has_id |= field->role == ROLE_ID;
    }
    if (record->kind != RECORD_MESSAGE)
        return true;
    uint64_t size = record->least_size + plan->trailer_size;
    REQUIRE(has_id && size >= plan->least_size && size <= plan->max_size, "message",
            "does not fit the frame");
    REQUIRE(!plan->length_size || (record->length && record->length->size == plan->length_size &&
                                   record->length->offset == plan->length_offset),
            "length", "is not the frame's");
    return true;
}

static bool check_trailer(Plan *plan)
{
    for (uint32_t i = 0; i < plan->trailer.field_count; i++) {
        const Field *field = &plan->trailer.fields[i];
        REQUIRE(is_value(field) && (field->role == ROLE_CHECKSUM || field->role == ROLE_CONST),
                "trailer", "holds a plain field");
    }
    return check_binary(plan, &plan->trailer);
}

/* FAST */

static bool check_fast_value(Record *record, const Field *field)
{
    Kind kind = field->kind;
    bool is_bytes = kind == KIND_TEXT || kind == KIND_BYTES;
    REQUIRE(field->role == ROLE_NONE &&
                (is_bytes || kind == KIND_DECIMAL || (kind == KIND_GROUP && !field->is_signed) ||
                 (kind == KIND_INT && (field->size == 4 || field->size == 8))),
            "field", "is not a FAST value");
    bool needs_initial = field->op == OP_CONSTANT || (field->op == OP_DEFAULT && !field->optional);
    REQUIRE((field->op != OP_INCREMENT || kind == KIND_INT || kind == KIND_GROUP) &&
                (field->op != OP_TAIL || is_bytes) && !(needs_initial && field->given.null),
            "operator", "does not suit its field");
    if (field->parts) {
        const Field *parts = field->parts;
        REQUIRE(kind == KIND_DECIMAL && field->op == OP_NONE && parts[0].kind == KIND_INT &&
                    parts[1].kind == KIND_INT && parts[0].is_signed && parts[1].is_signed &&
                    !parts[1].optional,
                "parts", "are not an exponent and a mantissa");
        return check_fast_value(record, &parts[0]) && check_fast_value(record, &parts[1]);
    }
    record->map_bits +=
        field->op == OP_CONSTANT ? field->optional : field->op != OP_NONE && field->op != OP_DELTA;
    return true;
}

static bool check_fast(Plan *plan, Record *record)
{
    for (Field *field = record->fields; field < record->fields + record->field_count; field++) {
        if (!check_fast_value(record, field))
            return false;
        if (field->record && !check_child(plan, record, field->record, FAST))
            return false;
        if (field->item)
            REQUIRE(field->item->op == OP_NONE && !field->item->parts &&
                        check_fast_value(record, field->item),
                    "item", "has an operator");
    }
    for (uint32_t i = record->field_count, run = 0; i--;) {
        Field *field = &record->fields[i];
        run = field->optional && field->op == OP_NONE && !field->parts ? Py_MIN(run + 1, 8) : 0;
        field->nullable_run = (uint8_t)run;
    }
    return true;
}

/* Tag=value */

static bool list_tags(Lookup *tags, Record *record)
{
    for (Field *field = record->fields; field < record->fields + record->field_count; field++) {
        REQUIRE(lookup_put(tags, field->tag, field) &&
                    (!field->length_tag || lookup_put(tags, field->length_tag, field)),
                "tag", "is used twice");
        if (field->record && !list_tags(tags, field->record))
            return false;
    }
    return true;
}

static bool check_tagvalue(Plan *plan, Record *record)
{
    for (Field *field = record->fields; field < record->fields + record->field_count; field++) {
        Kind kind = field->kind;
        REQUIRE(field->tag && is_stored(field) && !field->item &&
                    (field->role == ROLE_NONE || kind == KIND_TEXT) &&
                    (kind == KIND_TEXT || kind == KIND_BYTES || kind == KIND_FAST ||
                     (!field->length_tag && (kind == KIND_INT || kind == KIND_GROUP))),
                "field", "is not a tag=value field");
        if (field->record)
            REQUIRE(check_child(plan, record, field->record, TAGVALUE) &&
                        field->record->field_count,
                    "group", "has empty items");
    }
    return record->kind != RECORD_MESSAGE ||
           (plan_lookup(plan, &record->tags, 2 * record->expanded_count) &&
            list_tags(&record->tags, record));
}

/* All encodings */

static bool is_deferred(const Field *field, Encoding encoding)
{
    if (field->kind == KIND_GROUP)
        return encoding == BINARY;
    return field->kind == KIND_INT && !field->cache && encoding != TAGVALUE;
}

static bool check_record(Plan *plan, Record *record, Encoding encoding)
{
    if (record->checked)
        return record->encoding == encoding || plan_refuse("record", "serves two encodings");
    record->checked = true;
    record->encoding = encoding;
    record->expanded_count = record->field_count;
    for (Field *field = record->fields; field < record->fields + record->field_count; field++)
        field->deferred = field->slot && is_deferred(field, encoding);
    if (encoding == BINARY)
        return check_binary(plan, record) && plan_steps(plan, record);
    return encoding == FAST ? check_fast(plan, record) : check_tagvalue(plan, record);
}

/* Bounds recursion, for the checks above as much as for decoding. */
static bool check_structure(const Plan *plan, Record *record)
{
    for (const Field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        int holds = !!field->record + !!field->item;
        REQUIRE(holds == (field->kind == KIND_GROUP), "group", "needs either a record or an item");
        REQUIRE(!field->item || (is_value(field->item) && field->item->role == ROLE_NONE), "item",
                "is not a plain value");
        REQUIRE(is_value(field) || field->role == ROLE_NONE, "role", "does not suit its field");
        REQUIRE(record->kind == RECORD_MESSAGE || field->kind <= KIND_GROUP, "switch or FAST body",
                "is outside a message");
        if (field->record)
            record->depth = Py_MAX(record->depth, field->record->depth + 1);
    }
    REQUIRE(record->depth <= PLAN_MAX_DEPTH, "groups", "are nested too deeply");
    REQUIRE(record->kind != RECORD_TEMPLATE || plan->encoding == TAGVALUE, "template",
            "is in a binary protocol");
    return true;
}

bool plan_check(Plan *plan)
{
    for (Record *record = plan->records; record < plan->records + plan->record_count; record++) {
        if (!check_structure(plan, record))
            return false;
        Encoding encoding = record->kind == RECORD_TEMPLATE ? FAST : plan->encoding;
        if (record->kind != RECORD_ITEM && !check_record(plan, record, encoding))
            return false;
    }
    if (plan->encoding == BINARY && !check_trailer(plan))
        return false;
    for (Record *record = plan->records; record < plan->records + plan->record_count; record++)
        if (!slots_adopt(record))
            return false;
    return true;
}
