/* A short cut past walk.c, for ticks whose keys are in columns already. arrow/skim.py explains it.
 */
#include "sieve.h"

#define MOST_TABLES 32
#define MOST_CHANNELS 64
#define STRIDE 64 /* rows of one table that are searched before the next table's */

typedef struct {
    const char *values;
    size_t width;
} Integers;

typedef struct {
    Integers channels, numbers;
    size_t rows;
} Keys;

/* The counts that the ticks would move on, and how far. */
typedef struct {
    struct {
        Count *count;
        uint64_t channel;
    } moved[MOST_CHANNELS];
    size_t count;
} Moves;

static inline uint64_t integer_at(Integers column, size_t row)
{
#define AS(type) ((const type *)column.values)[row]
    return column.width == 8   ? AS(uint64_t)
           : column.width == 2 ? AS(uint16_t)
           : column.width == 4 ? AS(uint32_t)
                               : AS(uint8_t);
#undef AS
}

/* The sum of these over some ticks does not depend on their order. */
static inline uint64_t digest(uint64_t channel, uint64_t number)
{
    uint64_t spread = (number + channel * 0xC2B2AE3D27D4EB4Fu) * 0x9E3779B97F4A7C15u;
    unsigned __int128 square = (unsigned __int128)spread * spread;
    return (uint64_t)square ^ (uint64_t)(square >> 64);
}

/* Searches from the end for each channel's highest number, until those account for all rows. */
static bool find_moves(Ledger *ledger, uint64_t day, const Keys *tables, size_t table_count,
                       size_t rows, Moves *moves)
{
    size_t missing = rows;
    for (size_t back = 0; missing && back < rows; back += STRIDE)
        for (const Keys *keys = tables; keys < tables + table_count; keys++)
            for (size_t i = back; i < Py_MIN(back + STRIDE, keys->rows); i++) {
                uint64_t channel = integer_at(keys->channels, keys->rows - 1 - i);
                uint64_t number = integer_at(keys->numbers, keys->rows - 1 - i);
                Count *count = ledger_count(ledger, channel, day);
                if (!count || number <= count->highest)
                    return false;
                uint64_t step = number - count->highest;
                if (step <= count->step)
                    continue;
                if (step - count->step > missing || count->highest < count->past_first ||
                    (!count->step && moves->count == MOST_CHANNELS))
                    return false;
                if (!count->step) {
                    moves->moved[moves->count].count = count;
                    moves->moved[moves->count++].channel = channel;
                }
                missing -= step - count->step;
                count->step = step;
            }
    return !missing;
}

/* Whether the rows hold each number that the moves pass over, and so none of them twice. */
static bool fill_moves(const Keys *tables, size_t table_count, const Moves *moves)
{
    uint64_t balance = 0;
    for (const Keys *keys = tables; keys < tables + table_count; keys++)
        for (size_t row = 0; row < keys->rows; row++)
            balance += digest(integer_at(keys->channels, row), integer_at(keys->numbers, row));
    for (size_t i = 0; i < moves->count; i++)
        for (uint64_t step = moves->moved[i].count->step; step; step--)
            balance -= digest(moves->moved[i].channel, moves->moved[i].count->highest + step);
    return !balance;
}

static bool to_integers(PyObject *bytes, size_t rows, Integers *column)
{
    size_t size = PyBytes_GET_SIZE(bytes), width = rows ? size / rows : 0;
    *column = (Integers){PyBytes_AS_STRING(bytes), width};
    if (width * rows == size && (width == 1 || width == 2 || width == 4 || width == 8))
        return true;
    PyErr_SetString(PyExc_ValueError, "the column does not hold an integer for each row");
    return false;
}

PyObject *sieve_skim(Sieve *self, PyObject *arguments)
{
    PyObject *given;
    unsigned long long day, latest_time;
    if (!PyArg_ParseTuple(arguments, "O!KK", &PyTuple_Type, &given, &day, &latest_time) ||
        !sieve_is_free(self))
        return NULL;
    size_t table_count = PyTuple_GET_SIZE(given), rows = 0;
    if (table_count > MOST_TABLES)
        Py_RETURN_FALSE;
    Keys tables[MOST_TABLES];
    for (size_t i = 0; i < table_count; i++) {
        PyObject *channels, *numbers;
        Py_ssize_t count;
        if (!PyArg_Parse(PyTuple_GET_ITEM(given, i), "(nSS)", &count, &channels, &numbers) ||
            !to_integers(channels, count, &tables[i].channels) ||
            !to_integers(numbers, count, &tables[i].numbers))
            return NULL;
        rows += tables[i].rows = count;
    }
    Moves moves = {0};
    bool steady = find_moves(&self->ledger, day, tables, table_count, rows, &moves) &&
                  fill_moves(tables, table_count, &moves);
    for (size_t i = 0; i < moves.count; i++) {
        Count *count = moves.moved[i].count;
        if (steady) {
            count->unmarked = count->highest += count->step;
            count->latest_time = Py_MAX(count->latest_time, latest_time);
        }
        count->step = 0;
    }
    return PyBool_FromLong(steady);
}

PyObject *sieve_extent(PyObject *Py_UNUSED(self), PyObject *bytes)
{
    if (!PyBytes_Check(bytes))
        return PyErr_Format(PyExc_TypeError, "the column must be bytes");
    const int64_t *values = (const int64_t *)PyBytes_AS_STRING(bytes);
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (Py_ssize_t row = 0; row < PyBytes_GET_SIZE(bytes) / 8; row++)
        least = Py_MIN(least, values[row]), most = Py_MAX(most, values[row]);
    return Py_BuildValue("LL", (long long)least, (long long)most);
}
