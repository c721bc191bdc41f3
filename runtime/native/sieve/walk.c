/* Judges binary frames that a consumer has found good, by the keys at their fixed places. */
#include "sieve.h"

#define INLINE static inline __attribute__((always_inline))
#define TICKS_AT_ONCE 128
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
    bool by_capture;                   /* whether the latest frame had no date of its own */
    const uint8_t *same_day;
} Walk;

INLINE uint64_t load(const uint8_t *frame, Place place, bool big, bool near_end)
{
    uint64_t word = 0;
    if (!place.size)
        return 0;
    memcpy(&word, frame + place.offset, near_end ? place.size : 8);
    if (big == PY_LITTLE_ENDIAN)
        word = __builtin_bswap64(word);
    return big ? word >> place.spare : word & place.mask;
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
    if (per_day != walk->day_size || time < walk->day_start || time - walk->day_start >= per_day) {
        walk->same_day = walk->data;
        walk->day = time / per_day;
        walk->day_start = walk->day * per_day;
        walk->day_size = per_day;
    }
    return walk->day;
}

/* A digest of the bytes that a copy must share. */
INLINE uint64_t content_of(const Rule *rule, const uint8_t *frame, Py_ssize_t size)
{
    size -= rule->trailer;
    uint64_t state = mixed(rule->id, (uint64_t)size << 32);
    for (Py_ssize_t at = 0; at < size; at += 8) {
        uint64_t word = 0, mask = UINT64_MAX;
        if (at + 8 <= size)
            memcpy(&word, frame + at, 8);
        else
            memcpy(&word, frame + at, size - at);
        if (at + 8 <= rule->compared_size)
            memcpy(&mask, rule->compared + at, 8);
        state = mixed(state, word & mask);
    }
    return state;
}

/* 1 to keep the frame, 0 to leave it out, or -1 with an error. */
INLINE int judge(Walk *walk, const Rule *rule, const uint8_t *frame, Py_ssize_t size,
                 int64_t captured, bool big, bool near_end, bool filters)
{
    Sieve *self = walk->sieve;
#define KEY(name) load(frame, rule->name, big, near_end)
    uint64_t time = KEY(time), number = KEY(number), subject = mixed(rule->id, KEY(security));
    uint64_t day = rule->per_day ? day_of(walk, time, rule->per_day) : KEY(date);
    walk->by_capture = !rule->per_day;
    if (walk->by_capture && !day && captured != NO_TIME)
        day = day_of(walk, (uint64_t)captured + (uint64_t)self->zone_offset, DAY_NS);
    else if (walk->by_capture && captured == NO_TIME && (walk->day || walk->day_size))
        walk->day = walk->day_size = 0, walk->same_day = walk->data;
    else if (walk->by_capture && day)
        walk->by_capture = false; /* and `pass_ticks` takes no type that has a `date` */
    Found found = NEW;
    bool numbered = number || rule->stream_number.size;
    uint64_t content = filters && self->unique && numbered ? content_of(rule, frame, size) : 0;
    if (number && filters && self->unique) {
        found = originals_compare(&self->originals, &self->ledger, KEY(channel), day, number, time,
                                  content);
    } else if (number) {
        found = ledger_see(&self->ledger, KEY(channel), day, number, time, subject) ? COPY : NEW;
    } else if (numbered) {
        uint64_t mark = mixed(mixed(mixed(subject, time), day), KEY(stream_number));
        found = ledger_see_mark(&self->ledger, mark ^ content) ? COPY : NEW;
    }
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
    self->repeats += found == COPY;
    if (filters) {
        self->clashes += found == CLASH, self->too_old += found == TOO_OLD;
        self->unnumbered += !numbered && rule->security.size;
    }
    return !(found == COPY && self->unique);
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

/* As `load`, for a place that is there, far from the end of the data. */
INLINE uint64_t peek(const uint8_t *frame, const Place *place, bool big)
{
    uint64_t word;
    memcpy(&word, frame + place->offset, 8);
    if (big == PY_LITTLE_ENDIAN)
        word = __builtin_bswap64(word);
    return big ? word >> place->spare : word & place->mask;
}

typedef struct {
    const uint8_t *frame;
    Count *count;
    uint64_t channel, number, time, subject;
} Tick;

/* What `step` does, faster, for as long as the frames are ticks of known channels and of the
 * latest day. */
INLINE const uint8_t *pass_ticks(Walk *walk, const Range *range, const uint8_t *stop, bool big)
{
    Sieve *self = walk->sieve;
    const uint64_t day = walk->day, day_start = walk->day_start, day_size = walk->day_size;
    const uint64_t per_day = walk->by_capture ? 0 : day_size ? day_size : NEVER_PLAIN - 1;
    const Place id = self->id, length = self->unknown.length;
    const uint64_t bias = (uint64_t)self->unknown.bias;
    const uint8_t *frame = range->at;
    /* Keys are read for several ticks before any is counted. A store to a place that is known
     * late holds up the loads after it, where the processor is set not to guess. */
    Tick ticks[TICKS_AT_ONCE];
    for (size_t room = 1;; room = Py_MIN(4 * room, TICKS_AT_ONCE)) {
        size_t found = 0;
        for (; found < room && frame < stop; found++) {
            __builtin_prefetch(frame + 2048);
            uint64_t code = peek(frame, &id, false);
            const Rule *rule = self->by_id[rule_slot(code)];
            if (!rule || rule->id != code || rule->plain_per_day != per_day)
                break;
            uint64_t size = length.size ? peek(frame, &length, big) + bias : rule->size;
            uint64_t time = peek(frame, &rule->time, big);
            uint64_t channel = peek(frame, &rule->channel, big);
            Count *count = ledger_count(&self->ledger, channel, day);
            if (!count || size - 1 >= (uint64_t)(range->stop - frame) ||
                (per_day && (time < day_start || time - day_start >= day_size)))
                break;
            ticks[found].frame = frame;
            ticks[found].count = count;
            ticks[found].channel = channel;
            ticks[found].number = peek(frame, &rule->number, big);
            ticks[found].time = time;
            ticks[found].subject = mixed(code, peek(frame, &rule->security, big));
            frame += size;
        }
        for (size_t i = 0; i < found; i++) {
            const Tick *tick = &ticks[i];
            bool next = ledger_advance(tick->count, tick->number, tick->time, tick->subject);
            if (!next && !tick->number)
                return tick->frame;
            bool copy = !next && ledger_see_any(&self->ledger, tick->channel, day, tick->number,
                                                tick->time, ledger_mark(tick->time, tick->subject));
            self->repeats += copy;
            /* After a restart, the later ticks may hold a count that is no longer the channel's. */
            if (!next && !copy && ledger_count(&self->ledger, tick->channel, day) != tick->count)
                return i + 1 < found ? tick[1].frame : frame;
        }
        if (found < room)
            return frame;
    }
}

/* How far the frames are captured on the latest day, or have no time as the latest had none. */
static const uint8_t *same_day_until(Walk *walk, const Range *range)
{
    const int64_t *end = range->ends, *time = range->times;
    uint64_t start = walk->day_start - (uint64_t)walk->sieve->zone_offset;
    Py_ssize_t reached = 0, stop = range->stop - walk->data;
    while (reached < stop && (walk->day ? (uint64_t)*time - start < DAY_NS : *time == NO_TIME))
        reached = Py_MIN(*end, stop), end++, time++;
    return walk->data + Py_MAX(reached, 0);
}

INLINE bool walk_range(Walk *walk, Range *given, bool big, bool filters)
{
    Range range = *given;
    /* Far from the end of the data, any key can be read as a whole word. */
    Py_ssize_t margin = walk->sieve->margin;
    bool good = true;
    const uint8_t *safe = walk->data + Py_MAX(0, walk->data_end - walk->data - margin);
    const uint8_t *stop = Py_MIN(range.stop, safe);
    while (good && range.at < stop) {
        good = step(walk, &range, big, false, filters);
        if (!good || filters)
            continue;
        if (walk->by_capture && walk->same_day <= range.at)
            walk->same_day = same_day_until(walk, &range);
        Range rest = range;
        rest.stop = walk->by_capture ? Py_MAX(range.at, walk->same_day) : range.stop;
        range.at = pass_ticks(walk, &rest, Py_MIN(stop, rest.stop), big);
    }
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
        walk.same_day = walk.data = data.buf, walk.data_end = walk.data + data.len;
        Range range = {walk.data + start, walk.data + stop, (const int64_t *)ends.buf + piece,
                       (const int64_t *)times.buf + piece, datagrams};
        result = walk_all(self, &walk, &range, filters);
    }
    PyBuffer_Release(&data);
    PyBuffer_Release(&ends);
    PyBuffer_Release(&times);
    return result;
}
