/* A builder of tables: one for each message type, filled from frames of any encoding. */
#pragma once

#include "column.h"
#include "fast_read.h"
#include "tagvalue_frame.h"

#ifdef __x86_64__
#include <immintrin.h>
/* For a function that may run only if vectors_are_available. */
#define VECTOR \
    __attribute__((target("avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi2,bmi2,movbe")))
#endif

#define NO_TIME INT64_MIN
/* One call stops after allocating so much. FAST's operators can make a few bytes into many. */
#define TABLE_GROWTH ((size_t)32 << 20)

typedef struct Table {
    Column rows;
    Column *index, *time, *extra; /* among the children of `rows` */
    const Record *record;         /* NULL for unknown messages, whose columns are id and data */
    bool wanted;
    Column security; /* its `field` is NULL if every row is kept */

    /* Binary. */
    Codes cases;       /* of its switch, to indexes of plan->records */
    bool has_consts;   /* at any depth */
    size_t plain_size; /* of a frame that needs no look before its row is gathered, or 0 */
    struct Table *next_waiting;
    bool waiting;
    struct { /* plain frames that are noted, and not yet counted in the columns */
        size_t count;
        const uint8_t **starts;
        int64_t *indexes, *times;
        struct Table *next;
    } plain;

    /* The rows it had before the last frame that added any. */
    uint64_t frame;
    size_t earlier_rows;
    size_t rows_before_add; /* the latest call of that name */
} Table;

typedef struct {
    PyObject_HEAD
    PyObject *engine, *recode;
    const Plan *plan;
    Plan store;    /* no plan: it only owns what lives as long as the builder */
    Table *tables; /* one for each of plan->records, then that of unknown messages */
    Lookup by_id;
    Table *waiting;
    Sink sink;
    bool busy;

    uint64_t frame;
    int64_t index, time; /* of the next message */
    Tokens tokens;
    FastReader fast;
} Builder;

/* Bytes to take frames from, in pieces that each have a time. */
typedef struct {
    const uint8_t *data, *at, *stop;
    const int64_t *ends, *times, *last_end; /* from the piece that holds `at` */
    bool datagrams;
} Run;

bool tables_load(Builder *builder, PyObject *descriptions);
bool builder_register(PyObject *module);

/* These take good frames, and leave `run->at` after the last. They need no GIL. */
void binary_fill(Builder *builder, Run *run);
void tagvalue_fill(Builder *builder, Run *run);

/* Takes the plain binary frames that start before `enough`, if any come next. */
void plain_fill(Builder *builder, Run *run, const uint8_t *enough);
bool fast_fill(Builder *builder, const Field *body, const uint8_t *data, size_t size,
               uint64_t *count);

/* Binary: the fixed fields of the rows that wait, at any depth; and values that lie in a row. */
void gather_waiting(const Plan *plan, Column *column);
void gather_array(const Plan *plan, Column *column, size_t row, const uint8_t *data, size_t count);

/* Adds the first of the rows that wait in `parent` to a column with room, and says how many. */
size_t gather_by_vectors(const Plan *plan, const Column *parent, Column *column);
bool vectors_are_available(void);

ALWAYS_INLINE Value binary_fixed_value(const Plan *plan, const Field *field, const uint8_t *data)
{
    size_t size = field->size;
    if (field->kind == KIND_INT || field->kind == KIND_FLOAT)
        return (Value){.number = load_integer(data, size, plan->big_endian, field->is_signed)};
    if (field->kind == KIND_TEXT)
        size = unpadded_size(data, text_extent(field, data));
    return (Value){.data = data, .size = size};
}

/* Moves on to the piece that holds the byte before `end`, and gives where that piece ends. */
ALWAYS_INLINE const uint8_t *run_reach(Run *run, const uint8_t *end)
{
    while (*run->ends < end - run->data && run->ends < run->last_end)
        run->ends++, run->times++;
    return run->data + Py_MIN(*run->ends, run->stop - run->data);
}

/* The bytes that the next frame may take. */
ALWAYS_INLINE size_t run_available(Run *run)
{
    return (run->datagrams ? run_reach(run, run->at + 1) : run->stop) - run->at;
}

ALWAYS_INLINE bool builder_may_go_on(const Builder *builder)
{
    return !builder->sink.failed && builder->sink.grown < TABLE_GROWTH;
}

ALWAYS_INLINE Table *unknown_table(const Builder *builder)
{
    return &builder->tables[builder->plan->record_count];
}

ALWAYS_INLINE void table_wait(Builder *builder, Table *table)
{
    if (!table->waiting) {
        table->waiting = true;
        table->next_waiting = builder->waiting;
        builder->waiting = table;
    }
}

/* Starts a row. Gives the table's columns, or NULL if it is not wanted. */
ALWAYS_INLINE Column *table_begin(Builder *builder, Table *table, size_t *row)
{
    *row = table->rows.length;
    if (!table->wanted)
        return NULL;
    if (table->frame != builder->frame) {
        table->frame = builder->frame;
        table->earlier_rows = *row;
    }
    table->rows.length++;
    column_put_number(table->index, *row, builder->index);
    if (builder->time != NO_TIME)
        column_put_number(table->time, *row, builder->time);
    builder->sink.matched = false;
    return &table->rows;
}

/* Drops the row again if its security is not wanted. */
ALWAYS_INLINE void table_end(Builder *builder, Table *table, size_t row)
{
    if (table->security.field && !builder->sink.matched)
        column_truncate(&table->rows, row);
}

static inline void table_put_unknown(Builder *builder, const Value *id, const uint8_t *frame,
                                     size_t size)
{
    size_t row;
    Column *columns = table_begin(builder, unknown_table(builder), &row);
    if (columns) {
        column_put(&columns->children[2], row, id);
        column_put(&columns->children[3], row, &(Value){.data = frame, .size = size});
    }
}

/* Takes back the rows of a frame that turned out bad. */
static inline void builder_undo_frame(Builder *builder)
{
    for (Table *table = builder->tables; table <= unknown_table(builder); table++)
        if (table->frame == builder->frame)
            column_truncate(&table->rows, table->earlier_rows);
}
