#include "column_time.h"

#define DAY 86400
#define FIRST_SECOND INT64_C(-62135596800) /* of the year 1 */
#define LAST_SECOND INT64_C(253402300799)  /* of the year 9999 */

/* From YYYYMMDD to days since 1970. */
static bool read_date(int64_t digits, int64_t *days)
{
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int64_t year = digits / 10000, month = digits / 100 % 100, day = digits % 100, past = year - 1;
    if (year < 1 || year > 9999 || month < 1 || month > 12)
        return false;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    *days = FIRST_SECOND / DAY + past * 365 + past / 4 - past / 100 + past / 400 +
            before[month - 1] + (leap && month > 2) + day - 1;
    return day >= 1 && day <= before[month] - before[month - 1] + (leap && month == 2);
}

/* From hhmmss to seconds since midnight. */
static bool read_clock(int64_t digits, int last_second, int64_t *seconds)
{
    int64_t hour = digits / 10000, minute = digits / 100 % 100, second = digits % 100;
    *seconds = hour * 3600 + minute * 60 + second;
    return digits >= 0 && hour < 24 && minute < 60 && second <= last_second;
}

/* From YYYYMMDDhhmmss to seconds since 1970. A leap second is the start of the next minute. */
static bool read_moment(int64_t digits, int64_t *seconds)
{
    int64_t days;
    if (!read_date(digits / 1000000, &days) || !read_clock(digits % 1000000, 60, seconds))
        return false;
    *seconds += days * DAY;
    return *seconds <= LAST_SECOND;
}

/* Python knows the zones, and is asked once for each day. */
static const ZoneDay *zone_day(Column *column, int day)
{
    Clock *clock = column->clock;
    ZoneDay *entry = &clock->days[(unsigned)day % Py_ARRAY_LENGTH(clock->days)];
    if (!clock->zone || (entry->known && entry->day == day) || column->sink->failed)
        return entry;
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *found = PyObject_CallFunction(clock->zone, "i", day);
    entry->day = day;
    entry->known =
        found && PyArg_Parse(found, "(iii)", &entry->before, &entry->after, &entry->change);
    column->sink->failed = !entry->known;
    Py_XDECREF(found);
    PyGILState_Release(state);
    return entry;
}

/* Turns seconds on the column's local clock into UTC, and gives the day that they lie in. */
static const ZoneDay *leave_zone(Column *column, int64_t *seconds)
{
    int64_t elapsed = *seconds - FIRST_SECOND;
    const ZoneDay *day = zone_day(column, (int)(elapsed / DAY + FIRST_SECOND / DAY));
    *seconds -= elapsed % DAY < day->change ? day->before : day->after;
    return day;
}

/* YYYYMMDD-hh:mm:ss and up to nine digits of a fraction, to nanoseconds. */
static bool read_text(Column *column, const Value *value, int64_t *time)
{
    static const char form[] = "00000000-00:00:00.000000000";
    int64_t digits = 0, fraction = 0, seconds;
    if (value->size < 17 || value->size == 18 || value->size >= sizeof form)
        return false;
    for (size_t i = 0; i < sizeof form - 1; i++) {
        uint8_t found = i < value->size ? value->data[i] : form[i], digit = found - '0';
        if (form[i] != '0' ? found != form[i] : digit > 9)
            return false;
        if (form[i] == '0' && i < 17)
            digits = digits * 10 + digit;
        else if (form[i] == '0')
            fraction = fraction * 10 + digit;
    }
    if (!read_moment(digits, &seconds))
        return false;
    leave_zone(column, &seconds);
    __int128 nanoseconds = (__int128)seconds * 1000000000 + fraction;
    *time = (int64_t)nanoseconds;
    return *time == nanoseconds;
}

static bool read_unix(int64_t number, int64_t per_second, int64_t *time)
{
    int64_t seconds = number / per_second - (number % per_second < 0);
    if (!number || seconds < FIRST_SECOND || seconds > LAST_SECOND)
        return false;
    *time = per_second == 1 ? number * 1000 : number;
    return true;
}

static bool read_since_midnight(Clock *clock, uint64_t number, int64_t *time)
{
    const uint64_t day = DAY * (uint64_t)clock->per_second, stretch = UINT32_MAX;
    if (number >= day)
        return false;
    clock->first = number - number % stretch;
    clock->span = Py_MIN(stretch, day - clock->first);
    clock->start = (int64_t)clock->first * clock->step;
    *time = (int64_t)number * clock->step;
    return true;
}

bool clock_work_out(Column *column, const Value *value, int64_t *time)
{
    Clock *clock = column->clock;
    int64_t number = (int64_t)value->number, seconds;
    if (clock->kind == CLOCK_TEXT)
        return read_text(column, value, time);
    if (clock->kind == CLOCK_UNIX)
        return (number >= 0 || column->field->is_signed) &&
               read_unix(number, clock->per_second, time);
    if (clock->kind == CLOCK_MIDNIGHT)
        return read_since_midnight(clock, value->number, time);
    if (clock->kind == CLOCK_DATE)
        return read_date(number, time);

    int64_t whole = number / clock->per_second;
    bool steady = whole % 100 != 60;
    if (number < 0 || !(clock->kind == CLOCK_OF_DAY ? read_clock(whole, 59, &seconds)
                                                    : read_moment(whole, &seconds)))
        return false;
    if (clock->kind == CLOCK_DIGITS) {
        const ZoneDay *day = leave_zone(column, &seconds);
        steady &= day->before == day->after;
    }
    *time = seconds * 1000 + number % clock->per_second * clock->step;
    if (steady) {
        clock->first = (whole - whole % 100) * clock->per_second;
        clock->span = 60 * clock->per_second;
        clock->start = (seconds - whole % 100) * 1000;
    }
    return true;
}
