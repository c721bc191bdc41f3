/* How each value of a message is written as JSON. */
#pragma once

#include "text.h"

#define NAME_BITS 6

typedef enum {
    AS_PLAIN, /* an integer or a text */
    AS_NAMED,
    AS_SCALED,
    AS_TIME,
    AS_HEX,
    AS_FLOAT,
    AS_STR,
    AS_MASK,
    AS_DEPENDS,
    AS_LIST,
    AS_PAIR,
    AS_RECORD,
    AS_CHOICE,
} Spelling;

typedef enum { OMIT_NEVER, OMIT_ZERO, OMIT_EMPTY } Omission;

/* A member of an enum and its text, found by the member's address. */
typedef struct {
    PyObject *value;
    Piece text;
} Name;

/* Its objects are borrowed from the description, whose dicts must not change. */
typedef struct Node {
    Spelling spelling;
    Omission omit;
    unsigned scale;
    Py_ssize_t child_count;
    struct Node *children;
    Py_ssize_t slot;  /* of its attribute, in the nearest record */
    PyObject *detail; /* a record's class; or a dict, of texts or of children's places */
    Times *times;
    Name *names;
    Piece key, opening;
} Node;

/* `owner` is the class of the nearest record, or NULL. Call json_node_free even if it fails. */
bool json_node_load(Node *node, PyObject *description, PyTypeObject *owner, int depth);
void json_node_free(Node *node);

ALWAYS_INLINE Name *name_place(const Node *node, const PyObject *value)
{
    return &node->names[hash_key((uintptr_t)value, NAME_BITS)];
}
