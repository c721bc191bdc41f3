/* A protocol's plan, as the engine follows it. It mirrors tapewire/_core/model.py.
 *
 * Nothing here changes after plan_load, but for caches and rings, which only code that holds the
 * GIL touches. Every size and reference has been checked by then, so readers need only bound the
 * wire.
 */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#include "lookup.h"

#define PLAN_VERSION 2 /* the newest; every earlier one is still read */
#define PLAN_MAX_FRAME (1u << 30)
#define PLAN_MAX_DEPTH 32
#define PLAN_MAX_FIELDS 10000 /* of one record, with those of its groups */

typedef enum { BINARY, TAGVALUE, FAST } Encoding;
typedef enum { CHECKSUM_NONE, CHECKSUM_SUM8, CHECKSUM_XOR8, CHECKSUM_CRC32 } Checksum;
typedef enum { RECORD_ITEM, RECORD_MESSAGE, RECORD_TEMPLATE } RecordKind;

typedef enum {
    KIND_INT,
    KIND_FLOAT,
    KIND_TEXT,
    KIND_BYTES,
    KIND_DECIMAL,
    KIND_GROUP,
    KIND_SWITCH,
    KIND_FAST,
} Kind;

typedef enum {
    ROLE_NONE,
    ROLE_ID,
    ROLE_BODY_LENGTH,
    ROLE_FRAME_LENGTH,
    ROLE_CHECKSUM,
    ROLE_CONST,
    ROLE_CHARSET,
} Role;

typedef enum {
    OP_NONE,
    OP_CONSTANT,
    OP_DEFAULT,
    OP_COPY,
    OP_INCREMENT,
    OP_DELTA,
    OP_TAIL,
} Operator;

/* A wire value that is no Python object. A signed number is in two's complement. */
typedef struct {
    bool null;
    int32_t exponent; /* of a decimal, whose mantissa is `number` */
    uint64_t number;
    const uint8_t *data;
    size_t size;
} Value;

/* Objects made earlier, by their wire value. `members` maps a value to its enum member or bool. */
typedef struct Cache {
    struct CacheEntry {
        uint64_t key;
        PyObject *object;
    } *entries;
    unsigned bits;
    PyObject *members;
    struct Cache *next; /* all of a plan's caches, for freeing */
} Cache;

/* The instances that a record made last. See recycle.h. */
typedef struct {
    size_t position, batch;
    PyObject *instances[];
} Ring;

typedef struct Record Record;

typedef struct Field {
    uint8_t kind, role, op;
    uint8_t prefix;       /* binary: bytes of the count or length */
    uint8_t nullable_run; /* FAST: plain optional fields in a row from this one, up to 8 */
    bool is_signed, optional, unicode;
    bool terminated; /* binary: text of a fixed size that ends at its first NUL */
    bool deferred;   /* its slot may hold what is not yet an object; see slots.h */
    uint32_t size;
    uint32_t offset; /* binary: valid for the record's first `fixed_count` fields */
    Py_ssize_t slot; /* its byte offset in an instance, or 0 if it is no attribute */
    Cache *cache;    /* for text, enums and flags */
    int64_t lowest;  /* an integer's range; for a FAST sequence, its length's */
    uint64_t highest;
    Value given;    /* a `const`, or an operator's initial value */
    uint32_t entry; /* FAST: its index in the dictionary */

    uint32_t count; /* items of a fixed array */
    Record *record;
    struct Field *item;
    struct Field *parts; /* a decimal's exponent and mantissa, or NULL */

    const struct Field *by; /* a switch's selector */
    PyObject *cases;        /* its codes, to indexes of plan->records */

    uint32_t tag, length_tag, scale;
    Lookup templates; /* by id */
    Record *first_template;

    PyObject *name;
    PyObject *flag[2];
    const Record *owner;
} Field;

/* How to read one fixed field of a binary record. An integer or a short text is cut, by two shifts,
 * from the eight bytes at `offset`, which all lie inside the record. */
typedef struct {
    const Field *field;
    uint32_t slot, offset;
    uint8_t left, right;
    uint8_t bits; /* of a text's cache, as are `entries` */
    const struct CacheEntry *entries;
    uint64_t mask; /* the bits that keep an integer boxed, or that a text's size adds to its key */
} Step;

struct Record {
    PyTypeObject *cls;
    Ring *ring; /* or NULL */
    Field *fields;
    uint32_t field_count;
    uint32_t index; /* in plan->records */
    RecordKind kind;
    bool holds_containers; /* whether the collector must track its instances */
    Value id;
    Py_ssize_t extra_slot, order_slot;

    uint32_t fixed_count, fixed_size; /* binary: the leading single values of a fixed size */
    const Step *steps, *integers_end, *texts_end, *steps_end;
    const Step *widest_text; /* of the short ones that are no codes; or NULL */
    uint64_t least_size;     /* binary: without optional fields, items and trailer */
    bool is_plain;           /* binary: all its fields are fixed, and any bytes are good for them */
    uint32_t queue_item_size; /* binary: if it is such fields and then one group of plain items */
    const Field *length;      /* binary: the field that states the frame's size */
    Lookup tags;              /* tag=value message: fields by tag and by length tag */
    uint32_t map_bits;        /* FAST: presence bits that its fields may take */
    bool reset;               /* FAST: it clears the dictionary before its fields */

    bool checked;
    Encoding encoding;
    uint32_t depth, expanded_count;
    PyObject *name;
};

typedef struct {
    Encoding encoding;
    bool big_endian;
    uint8_t pad;
    const char *charset;
    size_t max_size, max_items;

    Record *records; /* each after those it holds */
    uint32_t record_count;
    Lookup messages; /* by id_key */
    Lookup classes;  /* messages and templates, by the address of their class */
    Cache *text_cache;
    size_t batch; /* counts calls of decode_many */

    /* Binary. */
    uint32_t id_offset, id_size, length_offset, length_size, checksum_from;
    bool id_is_text;
    int64_t length_bias;
    Checksum checksum;
    uint32_t header_size, trailer_size, least_size;
    Record trailer;
    Lookup opaque; /* id_key to size */

    /* Tag=value and FAST. */
    char start[32]; /* up to the digits of BodyLength */
    size_t start_size;
    bool always_id;
    uint32_t entry_count;

    PyObject *unknown_class, *charset_named, *empty_extra;
    PyObject *decimal_class, *join_decimal, *split_decimal;

    /* What plan_free releases. */
    PyObject *kept;
    Cache *caches;
    struct Block *blocks;
} Plan;

/* The Python object. Other parts of the extension take it as an argument. */
typedef struct {
    PyObject_HEAD
    Plan plan;
} Engine;

extern PyTypeObject *engine_type;

/* These give false with ValueError set for a plan that is wrong. Call plan_free either way. */
bool plan_load(Plan *plan, PyObject *source, PyObject *classes, PyObject *members);
bool plan_check(Plan *plan);
void plan_free(Plan *plan);

/* Zeroed memory that lives as long as the plan, or NULL with MemoryError set. */
void *plan_allocate(Plan *plan, size_t count, size_t size);
bool plan_lookup(Plan *plan, Lookup *lookup, size_t count);
Cache *plan_cache(Plan *plan, unsigned bits, PyObject *members);
/* Takes over a new reference, and gives it back borrowed. NULL passes through. */
PyObject *plan_keep(Plan *plan, PyObject *object);
bool plan_refuse(const char *what, const char *problem);

/* Finds the class's slots, and makes sure that the record fills every one. */
bool plan_bind_class(const Plan *plan, Record *record, PyObject *cls);

bool plan_steps(Plan *plan, Record *record);
bool ring_open(Plan *plan, Record *record);
void ring_close(Record *record);

static inline bool is_stored(const Field *field)
{
    return field->role == ROLE_NONE || field->role == ROLE_CHARSET;
}

/* How many bytes of a fixed-width text field can be its text, before padding is dropped. */
static inline size_t text_extent(const Field *field, const uint8_t *data)
{
    const uint8_t *end = field->terminated ? memchr(data, 0, field->size) : NULL;
    return end ? (size_t)(end - data) : field->size;
}

static inline bool in_range(const Field *field, __int128 number)
{
    return number >= field->lowest && number <= field->highest;
}

static inline __int128 widened(const Field *field, uint64_t number)
{
    return field->is_signed ? (__int128)(int64_t)number : (__int128)number;
}
