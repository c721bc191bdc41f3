/* What the files of tapewire_tools.scan._sieve share. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "originals.h"

#define NEVER_PLAIN UINT64_MAX
#define RULE_SLOTS 4096
#define ANSWER_SLOTS (1 << 16)

/* A field of up to 8 bytes. An absent one has no size, and reads as 0. */
typedef struct {
    uint32_t offset, size, spare; /* `spare` is the bits of a word that are not its own */
    uint64_t mask;
} Place;

/* Where one message type has its keys. scan/places.py says what each is. */
typedef struct {
    uint64_t id, per_second, per_day;
    uint64_t plain_per_day; /* the same for a tick with all its keys, and else NEVER_PLAIN */
    int64_t bias;
    uint32_t size, reach; /* `reach` is the end of its last key */
    Place length, channel, number, stream_number, time, date, security, security_rest;
    int wanted;
    const char *compared; /* a mask for the frame's first bytes, in whole words */
    Py_ssize_t compared_size;
    uint32_t trailer;
} Rule;

typedef struct {
    uint64_t question;
    uint8_t answer;
} Answer;

typedef struct {
    PyObject ob_base;
    Ledger ledger;
    Originals originals;
    PyObject *layout; /* which owns the masks of the rules */
    Rule *rules, *by_id[RULE_SLOTS], unknown;
    Place id;
    Py_ssize_t margin; /* a word past the furthest place */
    int big_endian, by_security, by_time, unique;
    long long zone_offset;
    Answer *answers;
    unsigned long long repeats, clashes, too_old, unnumbered, untimed;
    bool busy;
} Sieve;

static inline size_t rule_slot(uint64_t id)
{
    return (id * 0x9E3779B97F4A7C15u) >> 52;
}

PyObject *sieve_walk(Sieve *self, PyObject *arguments);
PyObject *sieve_compare_messages(Sieve *self, PyObject *arguments);
PyObject *sieve_skim(Sieve *self, PyObject *arguments);
PyObject *sieve_extent(PyObject *self, PyObject *bytes);
bool sieve_is_free(const Sieve *self);
