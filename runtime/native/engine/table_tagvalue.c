/* Tag=value frames to rows. */
#include "table.h"

typedef struct {
    Builder *builder;
    const Token *at, *end;
    bool carries_fast;
} Reader;

static bool read_record(Reader *reader, const Record *record, Column *columns, size_t row);

ALWAYS_INLINE const Token *peek(Reader *reader)
{
    return token_peek(&reader->at, reader->end);
}

/* Each message may name its own charset, so text that is not ASCII goes to Python at once. */
static bool put_recoded(Builder *builder, const Token *text, Column *column, size_t row)
{
    const Token *named = builder->tokens.charset;
    if (builder->sink.failed)
        return false;
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *utf8 =
        PyObject_CallFunction(builder->recode, "y#y#", text->data, (Py_ssize_t)text->size,
                              named ? named->data : NULL, (Py_ssize_t)(named ? named->size : 0));
    bool known = utf8 && PyBytes_Check(utf8);
    builder->sink.failed = !utf8;
    if (known)
        column_put(
            column, row,
            &(Value){.data = (uint8_t *)PyBytes_AS_STRING(utf8), .size = PyBytes_GET_SIZE(utf8)});
    Py_XDECREF(utf8);
    PyGILState_Release(state);
    return known;
}

static bool read_group(Reader *reader, const Token *token, Column *list, size_t row)
{
    const Record *record = token->field->record;
    uint64_t count;
    size_t first, found = 0;
    if (!tagvalue_number(token->field, token, &count) ||
        count > (size_t)(reader->end - reader->at) ||
        !spend(&reader->builder->fast.items_left, count))
        return false;
    Column *items = column_put_list(list, row, count, &first);
    for (; found < count && peek(reader) && reader->at->field == record->fields; found++) {
        column_put_struct(items, first + found);
        if (!read_record(reader, record, items, first + found))
            return false;
    }
    return found == count && !(peek(reader) && reader->at->field == record->fields);
}

static bool read_value(Reader *reader, const Token *token, Column *column, size_t row)
{
    const Field *field = token->field;
    Value value = {0};
    if (field->kind == KIND_GROUP)
        return read_group(reader, token, column, row);
    if (field->kind == KIND_INT) {
        if (!tagvalue_number(field, token, &value.number))
            return false;
    } else if (field->kind == KIND_FAST) {
        reader->carries_fast = true;
        if (!fast_fill(reader->builder, field, token->data, token->size, &value.number))
            return false;
    } else {
        if (field->size && token->size > field->size)
            return false;
        if (field->kind == KIND_TEXT && !is_ascii(token->data, token->size))
            return put_recoded(reader->builder, token, column, row);
        value = (Value){.data = token->data, .size = token->size};
    }
    column_put(column, row, &value);
    return true;
}

/* Reads until a tag of another record or, in a group, the start of the next item. */
static bool read_record(Reader *reader, const Record *record, Column *columns, size_t row)
{
    bool seen[record->field_count + 1];
    memset(seen, 0, sizeof seen);
    for (const Token *token; (token = peek(reader)) && token->field->owner == record;) {
        size_t position = token->field - record->fields;
        if (seen[position] && position == 0 && record->kind == RECORD_ITEM)
            break;
        reader->at++;
        if (seen[position] ||
            !read_value(reader, token, column_of(columns, record, token->field), row))
            return false;
        seen[position] = true;
    }
    for (uint32_t i = 0; i < record->field_count; i++)
        if (!seen[i] && !record->fields[i].optional)
            return false;
    return true;
}

static void put_unknown_tags(const Tokens *tokens, Column *list, size_t row)
{
    size_t item;
    Column *pairs = column_put_list(list, row, tokens->unknown_count, &item);
    for (const Token *token = tokens->all; pairs && token < tokens->all + tokens->count; token++) {
        if (token->field)
            continue;
        column_put_struct(pairs, item);
        column_put_number(&pairs->children[0], item, token->tag);
        column_put_bytes(&pairs->children[1], item++, token->data, token->size);
    }
}

static bool add_frame(Builder *builder, const uint8_t *frame, size_t size)
{
    Tokens *tokens = &builder->tokens;
    if (!tagvalue_split(builder->plan, frame, size, tokens))
        return false;
    if (!tokens->message) {
        Value id = {.data = tokens->id, .size = tokens->id_size};
        table_put_unknown(builder, &id, frame, size);
        builder->index++;
        return true;
    }
    builder->fast.items_left = builder->plan->max_items;
    size_t row;
    Table *table = &builder->tables[tokens->message->index];
    Column *columns = table_begin(builder, table, &row);
    Reader reader = {builder, tokens->all, tokens->all + tokens->count, false};
    if (!spend(&builder->fast.items_left, tokens->unknown_count) ||
        !read_record(&reader, tokens->message, columns, row) || peek(&reader))
        return false;
    if (columns && tokens->unknown_count)
        put_unknown_tags(tokens, table->extra, row);
    table_end(builder, table, row);
    builder->index += !reader.carries_fast;
    return true;
}

void tagvalue_fill(Builder *builder, Run *run)
{
    while (run->at < run->stop && builder_may_go_on(builder)) {
        size_t available = run_available(run);
        Py_ssize_t size = tagvalue_frame_size(builder->plan, run->at, available);
        if (size <= 0 || (size_t)size > available)
            return;
        run_reach(run, run->at + size);
        builder->time = *run->times;
        builder->frame++;
        int64_t index = builder->index;
        if (!add_frame(builder, run->at, size)) {
            builder_undo_frame(builder);
            builder->index = index;
            return;
        }
        run->at += size;
    }
}
