/* Tag=value frames to messages. */
#include "codecs.h"
#include "objects.h"

typedef struct {
    const Plan *plan;
    const Tokens *tokens;
    const Token *at, *end;
    FastReader *fast; /* also keeps count of the frame's items */
    bool in_order;
} Reader;

static PyObject *read_record(Reader *reader, const Record *record);

const char *tagvalue_charset(const Plan *plan, const uint8_t *name, size_t size)
{
    static const char *const known[] = {"utf-8", "gbk", "gb18030", "ascii", "latin-1"};
    PyObject *text = PyUnicode_DecodeLatin1((const char *)name, size, NULL);
    PyObject *found = text ? PyObject_CallOneArg(plan->charset_named, text) : NULL;
    const char *charset = NULL;
    for (size_t i = 0; found && PyUnicode_Check(found) && i < Py_ARRAY_LENGTH(known); i++)
        if (PyUnicode_CompareWithASCIIString(found, known[i]) == 0)
            charset = known[i];
    Py_XDECREF(text);
    Py_XDECREF(found);
    return charset;
}

ALWAYS_INLINE const Token *peek(Reader *reader)
{
    return token_peek(&reader->at, reader->end);
}

static PyObject *read_group(Reader *reader, const Field *field, const Token *token)
{
    uint64_t count;
    if (!tagvalue_number(field, token, &count) || count > (size_t)(reader->end - reader->at) ||
        !spend(&reader->fast->items_left, count))
        return NULL;
    PyObject *items = PyList_New(0);
    while (items && peek(reader) && reader->at->field == field->record->fields)
        if (!append_new(items, read_record(reader, field->record)))
            Py_CLEAR(items);
    if (items && (uint64_t)PyList_GET_SIZE(items) != count)
        Py_CLEAR(items);
    return items;
}

ALWAYS_INLINE PyObject *read_value(Reader *reader, const Field *field, const Token *token)
{
    uint64_t number;
    if (field->kind == KIND_INT)
        return tagvalue_number(field, token, &number) ? make_integer(field, number) : NULL;
    if (field->kind == KIND_GROUP)
        return read_group(reader, field, token);
    if (field->kind == KIND_FAST)
        return fast_decode(reader->fast, field, token->data, token->size);
    if (field->size && token->size > field->size)
        return NULL;
    if (field->kind == KIND_BYTES)
        return PyBytes_FromStringAndSize((const char *)token->data, token->size);
    const Token *named = reader->tokens->charset;
    const char *charset = reader->plan->charset;
    if (named && !is_ascii(token->data, token->size) &&
        !(charset = tagvalue_charset(reader->plan, named->data, named->size)))
        return NULL;
    return make_text(field, token->data, token->size, charset);
}

/* Reads until a tag of another record or, in a group, the start of the next item. */
static bool read_fields(Reader *reader, const Record *record, PyObject *instance)
{
    const Field *last = NULL;
    for (const Token *token; (token = peek(reader));) {
        const Field *field = token->field;
        bool next_item = record->kind == RECORD_ITEM && last && field == record->fields;
        if (field->owner != record || next_item)
            break;
        reader->at++;
        reader->in_order &= !last || field > last;
        last = field;
        if (SLOT(instance, field->slot) ||
            !(SLOT(instance, field->slot) = read_value(reader, field, token)))
            return false;
    }
    for (const Field *field = record->fields; field < record->fields + record->field_count;
         field++) {
        if (SLOT(instance, field->slot))
            continue;
        if (!field->optional)
            return false;
        SLOT(instance, field->slot) = Py_NewRef(Py_None);
    }
    return true;
}

static PyObject *read_record(Reader *reader, const Record *record)
{
    PyObject *instance = new_instance(record);
    return instance ? finish_instance(record, instance, read_fields(reader, record, instance))
                    : NULL;
}

/* The unknown tags with their values, or else every tag. */
static PyObject *list_tags(const Tokens *tokens, bool unknown)
{
    PyObject *listed = PyTuple_New(unknown ? tokens->unknown_count : tokens->count);
    Py_ssize_t filled = 0;
    for (const Token *token = tokens->all; listed && token < tokens->all + tokens->count; token++) {
        if (unknown && token->field)
            continue;
        PyObject *item =
            unknown ? Py_BuildValue("Iy#", token->tag, token->data, (Py_ssize_t)token->size)
                    : PyLong_FromUnsignedLong(token->tag);
        if (item)
            PyTuple_SET_ITEM(listed, filled++, item);
        else
            Py_CLEAR(listed);
    }
    return listed;
}

PyObject *tagvalue_decode(const Plan *plan, Tokens *tokens, FastReader *fast, const uint8_t *frame,
                          size_t size)
{
    if (!tagvalue_split(plan, frame, size, tokens))
        return NULL;
    const Record *record = tokens->message;
    if (!record)
        return make_unknown(plan, make_uncached_text(NULL, tokens->id, tokens->id_size, "ascii"),
                            frame, size);
    fast->items_left = plan->max_items;
    PyObject *message =
        spend(&fast->items_left, tokens->unknown_count) ? new_instance(record) : NULL;
    if (!message)
        return NULL;
    Reader reader = {
        plan, tokens, tokens->all, tokens->all + tokens->count, fast, !tokens->unknown_count};
    bool done = read_fields(&reader, record, message) && !peek(&reader);
    if (done && reader.in_order) {
        SLOT(message, record->extra_slot) = Py_NewRef(plan->empty_extra);
        SLOT(message, record->order_slot) = Py_NewRef(plan->empty_extra);
    } else if (done) {
        done = (SLOT(message, record->extra_slot) = list_tags(tokens, true)) &&
               (SLOT(message, record->order_slot) = list_tags(tokens, false));
    }
    return finish_instance(record, message, done);
}
