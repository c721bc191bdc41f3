/* What JSON Lines and CSV share: the buffer, and how numbers, times and strings are spelled.
 *
 * A `put_` function writes at `at`, where its caller has made room, and gives the end. A `write_`
 * function makes its own room, and gives NULL if it fails.
 */
#pragma once

#include "plan.h"
#include "wire.h"

/* Enough for any number or time with its quotes and a comma, and for stores wider than those. */
#define VALUE_ROOM 128
#define MOST_PLACES 38

typedef struct {
    PyObject *bytes;
    char *end;
} Text;

/* A time is written as its minute's head, the seconds with their fraction, and the minute's tail.
 * Python spells each minute once, so calendars and zones are not known here.
 */
typedef struct {
    uint64_t first; /* its first wire value */
    bool known, regular;
    uint8_t head_size, tail_size;
    char head[32], tail[16];
} Minute;

typedef struct {
    PyObject *minute; /* from a minute's first value to (head, tail), or None if it is irregular */
    PyObject *single; /* from any value to its text */
    int digits;       /* after the second; -1 for a date, which is all head */
    uint64_t span;    /* the wire values of a minute */
    uint64_t stride;  /* from one minute to the next: more than `span` where digits are decimal */
    const Minute *latest;
    Minute minutes[64];
} Times;

extern const uint64_t TEXT_POWERS[20];
extern const char JSON_ESCAPES[256]; /* the letter after the backslash, or 0 */

bool text_register(PyObject *module);
extern PyType_Spec json_lines_spec;
PyObject *write_csv(PyObject *module, PyObject *args);

char *text_open(Text *text, size_t capacity);
char *text_grow(Text *text, char *at, size_t more);
/* The bytes before `at`. For NULL, it only frees them. */
PyObject *text_close(Text *text, char *at);
bool text_refuse(void);

/* It borrows from `description`. Free the result with PyMem_Free. */
Times *times_load(PyObject *description);
/* NULL only with an exception set. */
const Minute *times_minute(Times *times, uint64_t value);
char *write_single_time(Text *text, char *at, Times *times, int64_t value);

char *put_wide_scaled(char *at, __int128 number, unsigned scale);
char *put_escape(char *at, unsigned code);
char *write_hex(Text *text, char *at, const uint8_t *data, size_t size);
/* As `repr` does. */
char *write_float(Text *text, char *at, double number);
/* Takes over `bytes`, which may be NULL with an exception set. */
char *write_result(Text *text, char *at, PyObject *bytes);

/* Room for `more` bytes and a value. */
ALWAYS_INLINE char *text_room(Text *text, char *at, size_t more)
{
    more += VALUE_ROOM;
    return likely((size_t)(text->end - at) >= more) ? at : text_grow(text, at, more);
}

#define PUT(at, literal) ((char *)memcpy(at, literal, sizeof literal - 1) + sizeof literal - 1)

/* Bytes that are written often. Short ones are held here, to be copied without a loop. */
typedef struct {
    char start[32];
    const char *data;
    size_t size;
} Piece;

static inline Piece piece_of(PyObject *bytes)
{
    Piece piece = {.data = PyBytes_AS_STRING(bytes), .size = PyBytes_GET_SIZE(bytes)};
    memcpy(piece.start, piece.data, Py_MIN(piece.size, sizeof piece.start));
    return piece;
}

/* It leaves room for a value. */
ALWAYS_INLINE char *write_piece(Text *text, char *at, const Piece *piece)
{
    if (unlikely(!(at = text_room(text, at, piece->size))))
        return NULL;
    if (likely(piece->size <= sizeof piece->start))
        memcpy(at, piece->start, sizeof piece->start);
    else
        memcpy(at, piece->data, piece->size);
    return at + piece->size;
}

/* Every item is followed by a comma, and the last one's gives way to the closing mark. */
ALWAYS_INLINE char *put_closing(char *at, char mark)
{
    at -= at[-1] == ',';
    *at = mark;
    return at + 1;
}

#define ZEROS UINT64_C(0x3030303030303030)
#define EIGHT_DIGITS 100000000

/* A byte for each digit, the first lowest. Halves, quarters and eighths are split side by side. */
ALWAYS_INLINE uint64_t eight_digits(uint32_t number)
{
    uint64_t fours = number / 10000 | (uint64_t)(number % 10000) << 32;
    uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x0000007F0000007F);
    uint64_t twos = hundreds | (fours - hundreds * 100) << 16;
    uint64_t tens = twos * 103 >> 10 & UINT64_C(0x000F000F000F000F);
    return tens | (twos - tens * 10) << 8;
}

ALWAYS_INLINE char *put_word(char *at, uint64_t digits, unsigned count)
{
    digits |= ZEROS;
    memcpy(at, &digits, 8);
    return at + count;
}

ALWAYS_INLINE char *put_short(char *at, uint32_t number)
{
    uint64_t digits = eight_digits(number);
    unsigned zeros = __builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    return put_word(at, digits >> 8 * zeros, 8 - zeros);
}

ALWAYS_INLINE char *put_unsigned(char *at, uint64_t number)
{
    if (likely(number < EIGHT_DIGITS))
        return put_short(at, (uint32_t)number);
    uint64_t high = number / EIGHT_DIGITS;
    if (high < EIGHT_DIGITS)
        at = put_short(at, (uint32_t)high);
    else
        at = put_word(put_short(at, (uint32_t)(high / EIGHT_DIGITS)),
                      eight_digits(high % EIGHT_DIGITS), 8);
    return put_word(at, eight_digits(number % EIGHT_DIGITS), 8);
}

ALWAYS_INLINE char *put_signed(char *at, int64_t number)
{
    *at = '-';
    return put_unsigned(at + (number < 0), number < 0 ? -(uint64_t)number : (uint64_t)number);
}

/* A number of at most `count` digits, with zeros before it. `count` is from 1 to 16. */
ALWAYS_INLINE char *put_padded(char *at, uint64_t number, unsigned count)
{
    if (count <= 8)
        return put_word(at, eight_digits((uint32_t)number) >> 8 * (8 - count), count);
    at = put_word(at, eight_digits((uint32_t)(number / EIGHT_DIGITS)) >> 8 * (16 - count),
                  count - 8);
    return put_word(at, eight_digits(number % EIGHT_DIGITS), 8);
}

/* 43100 at scale 4 is 4.3100. */
ALWAYS_INLINE char *put_scaled(char *at, int64_t number, unsigned scale)
{
    if (likely((uint64_t)number < EIGHT_DIGITS && scale - 1 < 7)) {
        uint64_t digits = eight_digits((uint32_t)number);
        unsigned zeros = __builtin_ctzll(digits | UINT64_C(1) << 8 * (7 - scale)) / 8;
        at = put_word(at, digits >> 8 * zeros, 8 - scale - zeros);
        *at = '.';
        return put_word(at + 1, digits >> 8 * (8 - scale), scale);
    }
    if (!scale)
        return put_signed(at, number);
    if (scale > 16)
        return put_wide_scaled(at, number, scale);
    uint64_t size = number < 0 ? -(uint64_t)number : (uint64_t)number;
    *at = '-';
    at = put_unsigned(at + (number < 0), size / TEXT_POWERS[scale]);
    *at = '.';
    return put_padded(at + 1, size % TEXT_POWERS[scale], scale);
}

/* The caller has made room for a value. Zero is often no time, so it is always asked for. */
ALWAYS_INLINE char *write_time(Text *text, char *at, Times *times, int64_t value)
{
    const Minute *minute = times->latest;
    if (unlikely(value <= 0))
        return write_single_time(text, at, times, value);
    if (unlikely(!minute || value - minute->first >= times->span)) {
        if (!(minute = times_minute(times, value)))
            return NULL;
        if (!minute->regular || value - minute->first >= times->span)
            return write_single_time(text, at, times, value);
    }
    memcpy(at, minute->head, sizeof minute->head);
    at += minute->head_size;
    if (likely(times->digits > 0)) { /* the digits go one place late, and the seconds move back */
        char *end = put_padded(at + 1, value - minute->first, 2 + times->digits);
        at[0] = at[1], at[1] = at[2], at[2] = '.';
        at = end;
    } else if (!times->digits) {
        at = put_padded(at, value - minute->first, 2);
    }
    memcpy(at, minute->tail, sizeof minute->tail);
    return at + minute->tail_size;
}
