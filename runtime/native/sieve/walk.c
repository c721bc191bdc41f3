/* Judges binary frames that a consumer has found good, by the keys at their fixed places. */
#include "sieve.h"

#define INLINE static inline __attribute__((always_inline))
#define NO_TIME INT64_MIN
#define DAY_NS 86400000000000

enum { ASK_SIZE, ASK_SECURITY, ASK_TIME };
/* As in scan/window.py. */
enum { NO, YES, UNTIMED, PARTLY };

typedef struct {
    Sieve *sieve;
    const uint8_t *data, *data_end;
    PyObject *ask;
    PyThreadState *released;
    uint64_t day, day_start, day_size; /* the latest date, which saves a division */
} Walk;

INLINE uint64_t load(const uint8_t *frame, Place place, bool big, bool near_end)
{
    uint64_t word = 0;
    if (!place.size)
        return 0;
    memcpy(&word, frame + place.offset, near_end ? place.size : 8);
    if (big == PY_LITTLE_ENDIAN)
        word = __builtin_bswap64(word);
    unsigned spare = 64 - 8 * place.size;
    return big ? word >> spare : word << spare >> spare;
}

/* Python's answer, or -1 with an error. The GIL is then kept, as more questions may follow. */
static Py_ssize_t ask(Walk *walk, int what, const uint8_t *frame, Py_ssize_t size, int64_t time)
{
    if (walk->released)
        PyEval_RestoreThread(walk->released);
    walk->released = NULL;
    Py_ssize_t at = frame - walk->data;
    PyObject *reply =
        PyObject_CallFunction(walk->ask, "innL", what, at, at + size, (long long)time);
    Py_ssize_t answer = reply ? PyLong_AsSsize_t(reply) : -1;
    Py_XDECREF(reply);
    return answer;
}

/* Python decides once for each security and each second. */
static Py_ssize_t recall(Walk *walk, uint64_t question, int what, const uint8_t *frame,
                         Py_ssize_t size, int64_t time)
{
    Answer *kept = &walk->sieve->answers[question % ANSWER_SLOTS];
    if (kept->answer && kept->question == question)
        return kept->answer - 1;
    Py_ssize_t answer = ask(walk, what, frame, size, time);
    if (answer >= 0 && answer < PARTLY)
        *kept = (Answer){question, (uint8_t)(answer + 1)};
    return answer >= PARTLY ? answer - PARTLY : answer;
}

INLINE uint64_t day_of(Walk *walk, uint64_t time, uint64_t per_day)
{
    if (per_day != walk->day_size || time - walk->day_start >= per_day) {
        walk->day = time / per_day;
        walk->day_start = walk->day * per_day;
        walk->day_size = per_day;
    }
    return walk->day;
}

/* 1 to keep the frame, 0 to leave it out, or -1 with an error. */
INLINE int judge(Walk *walk, const Rule *rule, const uint8_t *frame, Py_ssize_t size,
                 int64_t captured, bool big, bool near_end, bool filters)
{
    Sieve *self = walk->sieve;
#define KEY(name) load(frame, rule->name, big, near_end)
    uint64_t time = KEY(time), number = KEY(number), subject = mixed(rule->id, KEY(security));
    uint64_t day = rule->per_day ? day_of(walk, time, rule->per_day) : KEY(date);
    if (!day && captured != NO_TIME)
        day = day_of(walk, (uint64_t)captured + (uint64_t)self->zone_offset, DAY_NS);
    bool copy = false, numbered = true;
    if (number)
        copy = ledger_see(&self->ledger, KEY(channel), day, number, time, subject);
    else if ((numbered = rule->stream_number.size))
        copy = ledger_see_mark(&self->ledger,
                               mixed(mixed(mixed(subject, time), day), KEY(stream_number)));
    Py_ssize_t keep = !filters || rule->wanted;
    if (filters && keep && self->by_security) {
        uint64_t question = mixed(subject, KEY(security_rest));
        keep =
            rule->security.size ? recall(walk, question, ASK_SECURITY, frame, size, captured) : 0;
    }
    if (filters && keep > 0 && self->by_time) {
        uint64_t question = mixed(mixed(~rule->id, day), time / rule->per_second);
        question = mixed(question, (uint64_t)(captured / 1000000000));
        if ((keep = recall(walk, question, ASK_TIME, frame, size, captured)) == UNTIMED)
            self->untimed++, keep = NO;
    }
#undef KEY
    if (keep <= 0)
        return (int)keep;
    self->repeats += copy;
    if (filters)
        self->unnumbered += !numbered && rule->security.size;
    return !(copy && self->unique);
}

INLINE const Rule *rule_for(const Sieve *self, uint64_t id)
{
    for (size_t slot = rule_slot(id); self->by_id[slot]; slot = (slot + 1) % RULE_SLOTS)
        if (self->by_id[slot]->id == id)
            return self->by_id[slot];
    return &self->unknown;
}

typedef struct {
    const uint8_t *at, *stop;
    const int64_t *ends, *times;
    int datagrams;
    uint8_t *verdicts; /* NULL where all frames are kept */
} Range;

INLINE bool step(Walk *walk, Range *range, bool big, bool near_end, bool filters)
{
    const Sieve *self = walk->sieve;
    const uint8_t *frame = range->at;
    Py_ssize_t left = range->stop - frame, size = 0;
    if (near_end && left < self->id.offset + self->id.size)
        return false;
    const Rule *rule = rule_for(self, load(frame, self->id, false, near_end));
    /* A length in the header is read without waiting for the type's rule. */
    const Rule *sized = self->unknown.length.size ? &self->unknown : rule;
    if (!sized->length.size)
        size = sized->size;
    else if (!near_end || left >= sized->length.offset + sized->length.size)
        size = (Py_ssize_t)(load(frame, sized->length, big, near_end) + (uint64_t)sized->bias);
    if (!size) {
        while (*range->ends <= frame - walk->data)
            range->ends++, range->times++;
        left = range->datagrams ? Py_MIN(left, walk->data + *range->ends - frame) : left;
        size = ask(walk, ASK_SIZE, frame, left, 0);
    }
    if (size <= 0 || size > left || size < rule->reach)
        return false;
    range->at += size;
    int64_t captured = NO_TIME;
    if (filters || !rule->per_day) {
        while (*range->ends < range->at - walk->data)
            range->ends++, range->times++;
        captured = *range->times;
    }
    int keep = judge(walk, rule, frame, size, captured, big, near_end, filters);
    if (filters)
        *range->verdicts++ = keep > 0;
    return keep >= 0;
}

INLINE bool walk_range(Walk *walk, Range *given, bool big, bool filters)
{
    Range range = *given;
    /* Far from the end of the data, any key can be read as a whole word. */
    Py_ssize_t margin = walk->sieve->margin;
    bool good = true;
    while (good && range.at < range.stop && walk->data_end - range.at >= margin)
        good = step(walk, &range, big, false, filters);
    while (good && range.at < range.stop)
        good = step(walk, &range, big, true, filters);
    *given = range;
    return good;
}

static PyObject *walk_all(Sieve *self, Walk *walk, Range *range, bool filters)
{
    Py_ssize_t size = range->stop - range->at;
    uint8_t *verdicts = range->verdicts = filters ? PyMem_Malloc(size + 1) : NULL;
    if (filters && !verdicts)
        return PyErr_NoMemory();
    self->busy = true;
    walk->released = size > 1 << 16 ? PyEval_SaveThread() : NULL;
    bool good = filters            ? walk_range(walk, range, self->big_endian, true)
                : self->big_endian ? walk_range(walk, range, true, false)
                                   : walk_range(walk, range, false, false);
    if (walk->released)
        PyEval_RestoreThread(walk->released);
    self->busy = false;
    PyObject *result = NULL;
    if (self->ledger.out_of_memory)
        PyErr_NoMemory();
    else if (good && filters)
        result = PyBytes_FromStringAndSize((char *)verdicts, range->verdicts - verdicts);
    else if (good)
        result = Py_NewRef(Py_None);
    else if (!PyErr_Occurred())
        PyErr_SetString(PyExc_ValueError, "the range does not hold whole frames");
    PyMem_Free(verdicts);
    return result;
}

PyObject *sieve_walk(Sieve *self, PyObject *arguments)
{
    Py_buffer data, ends, times;
    Py_ssize_t start, stop, piece;
    int datagrams, filters;
    Walk walk = {.sieve = self};
    if (!PyArg_ParseTuple(arguments, "y*y*y*nnnppO", &data, &ends, &times, &start, &stop, &piece,
                          &datagrams, &filters, &walk.ask))
        return NULL;
    PyObject *result = NULL;
    Py_ssize_t pieces = Py_MIN(ends.len, times.len) / 8;
    if (start < 0 || start > stop || stop > data.len || piece < 0 || piece >= pieces ||
        ((uintptr_t)ends.buf | (uintptr_t)times.buf) % 8 ||
        ((const int64_t *)ends.buf)[pieces - 1] < stop) {
        PyErr_SetString(PyExc_ValueError, "the range is outside the block");
    } else if (sieve_is_free(self)) {
        walk.data = data.buf, walk.data_end = walk.data + data.len;
        Range range = {walk.data + start, walk.data + stop, (const int64_t *)ends.buf + piece,
                       (const int64_t *)times.buf + piece, datagrams};
        result = walk_all(self, &walk, &range, filters);
    }
    PyBuffer_Release(&data);
    PyBuffer_Release(&ends);
    PyBuffer_Release(&times);
    return result;
}
