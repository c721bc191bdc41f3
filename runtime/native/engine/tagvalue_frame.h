/* Cutting tag=value frames into fields. Needs no Python objects and no GIL. */
#pragma once

#include "binary_frame.h"
#include "output.h"

#define SOH 1
#define TAGVALUE_TRAILER_SIZE 7 /* 10=000 and its SOH */

typedef struct {
    const Field *field; /* NULL for an unknown tag */
    const uint8_t *data;
    uint32_t size, tag;
} Token;

/* A frame's fields after tag 35, in wire order. One can be used for many frames. */
typedef struct {
    const Record *message; /* NULL for an unknown type, whose fields are not read */
    const uint8_t *id;
    size_t id_size;
    const Token *charset;
    size_t unknown_count;
    Token *all; /* a length tag is here too, with the field of its data */
    size_t count, capacity;
    Token small[64];
} Tokens;

static inline void tokens_open(Tokens *tokens)
{
    tokens->all = tokens->small;
    tokens->capacity = sizeof tokens->small / sizeof(Token);
}

static inline void tokens_close(Tokens *tokens)
{
    if (tokens->all != tokens->small)
        PyMem_RawFree(tokens->all);
}

/* Whether it holds a known field's value. */
static inline bool token_is_value(const Token *token)
{
    return token->field && token->field->tag == token->tag;
}

/* Moves on to the next known field's value. NULL at the end. */
ALWAYS_INLINE const Token *token_peek(const Token **at, const Token *end)
{
    while (*at < end && !token_is_value(*at))
        ++*at;
    return *at < end ? *at : NULL;
}

Py_ssize_t tagvalue_frame_size(const Plan *plan, const uint8_t *data, size_t available);

/* Verifies the checksum of a frame that tagvalue_frame_size measured, and splits it. */
bool tagvalue_split(const Plan *plan, const uint8_t *frame, size_t size, Tokens *tokens);

/* An integer with the field's scale and range, or a group's count. */
bool tagvalue_number(const Field *field, const Token *token, uint64_t *number);

static inline Py_ssize_t frame_size(const Plan *plan, const uint8_t *data, size_t available,
                                    bool datagram)
{
    if (plan->encoding == BINARY)
        return binary_frame_size(plan, data, available, datagram);
    return tagvalue_frame_size(plan, data, available);
}
