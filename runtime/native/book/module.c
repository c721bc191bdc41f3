/* The order books' core. tapewire_tools/book/twin.py documents its methods. */
#define PY_SSIZE_T_CLEAN
#include "ticks.h"

#include "market.h"

enum { MOST_HELD = 512 };

typedef struct {
    PyObject_HEAD
    Market market;
    size_t held; /* messages wait until a book is asked for, since many go faster than one */
    Tick ticks[MOST_HELD];
} Core;

/* Every method but `apply` starts with this. */
static bool catch_up(Core *core)
{
    size_t count = core->held;
    core->held = 0;
    if (!count || market_run(&core->market, core->ticks, &count) == APPLIED)
        return true;
    core->market.exchanges[SHENZHEN].doubts |= GAP;
    core->market.exchanges[SHANGHAI].doubts |= GAP;
    return PyErr_NoMemory();
}

static bool load_wanted(Market *market, PyObject *codes)
{
    market->filtered = true;
    for (Py_ssize_t at = 0; at < PyTuple_Size(codes); at++) {
        int64_t code = PyLong_AsLongLong(PyTuple_GET_ITEM(codes, at));
        if (!PyErr_Occurred() && !map_put(&market->wanted, code, market))
            PyErr_NoMemory();
    }
    return !PyErr_Occurred();
}

static PyObject *core_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    static char *names[] = {"from_start", "wanted",   "levels",   "capacity",
                            "forms",      "interval", "rescaled", NULL};
    int from_start = 0, levels = 0, capacity = 0, interval = 0, rescaled = 0;
    PyObject *wanted = Py_None;
    const char *forms = "";
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "|$pOiisip", names, &from_start, &wanted,
                                     &levels, &capacity, &forms, &interval, &rescaled))
        return NULL;
    size_t width = FIXED_CELLS + 6 * (size_t)levels;
    if (levels < 0 || levels > 10000 || capacity < 0 || capacity % STAGED || interval < 0 ||
        (*forms && (strlen(forms) != width || strspn(forms, "qidtx0123456789") != width)))
        return PyErr_Format(PyExc_ValueError, "no such rows can be written");
    Core *core = (Core *)type->tp_alloc(type, 0);
    if (!core)
        return NULL;
    Market *market = &core->market;
    *market = (Market){.from_start = from_start,
                       .every_state = !*forms,
                       .rescaled = rescaled,
                       .levels = levels,
                       .interval = interval};
    if (capacity && !rows_init(&market->rows, width, capacity, forms))
        PyErr_NoMemory();
    if (PyErr_Occurred() || (wanted != Py_None && !load_wanted(market, wanted)))
        Py_CLEAR(core);
    return (PyObject *)core;
}

static void core_dealloc(Core *core)
{
    market_free(&core->market);
    Py_TYPE(core)->tp_free(core);
}

static PyObject *core_apply(Core *core, PyObject *const *args, Py_ssize_t count)
{
    Tick tick;
    if (count != 2 || core->market.rows.capacity)
        return PyErr_Format(PyExc_TypeError, "expected an adapter and a message, and no rows");
    int found = read_message(args[0], args[1], &tick);
    if (found > 0)
        core->ticks[core->held++] = tick;
    if (core->held == MOST_HELD && !catch_up(core))
        return NULL;
    return found < 0 ? NULL : Py_NewRef(Py_None);
}

static bool lend(Rows *rows, const Py_buffer *out)
{
    rows->out = out->buf;
    if ((size_t)out->len < rows->size)
        PyErr_SetString(PyExc_ValueError, "the buffer does not hold the rows");
    return !PyErr_Occurred();
}

static PyObject *core_run(Core *core, PyObject *args)
{
    Py_buffer ticks, out;
    Py_ssize_t at;
    if (!catch_up(core) || !PyArg_ParseTuple(args, "y*nw*", &ticks, &at, &out))
        return NULL;
    Outcome outcome = APPLIED;
    if (lend(&core->market.rows, &out) && at >= 0 && at < ticks.len) {
        size_t count = (ticks.len - at) / sizeof(Tick);
        const void *first = (char *)ticks.buf + at;
        bool aligned = (uintptr_t)first % _Alignof(Tick) == 0;
        outcome = aligned ? market_run(&core->market, first, &count) : NO_TICK;
        at += count * sizeof(Tick);
    }
    PyBuffer_Release(&ticks);
    rows_publish();
    PyBuffer_Release(&out);
    if (outcome == NO_MEMORY)
        PyErr_NoMemory();
    else if (outcome == NO_TICK)
        PyErr_SetString(PyExc_ValueError, "these are not packed ticks");
    return PyErr_Occurred() ? NULL : PyLong_FromSsize_t(at);
}

static PyObject *core_take(Core *core, PyObject *args)
{
    Py_buffer out;
    int ended;
    if (!catch_up(core) || !PyArg_ParseTuple(args, "w*p", &out, &ended))
        return NULL;
    Rows *rows = &core->market.rows;
    PyObject *count = NULL;
    if (lend(rows, &out)) {
        if (ended && write_due(&core->market, SHENZHEN))
            write_due(&core->market, SHANGHAI);
        if (rows->count % STAGED)
            rows_spill(rows);
        count = PyLong_FromSize_t(rows->count);
        rows->count = 0;
    }
    rows_publish();
    PyBuffer_Release(&out);
    return count;
}

static PyObject *core_lose(Core *core, PyObject *args)
{
    int shanghai;
    long long number = NONE;
    if (!PyArg_ParseTuple(args, "p|L", &shanghai, &number) || !catch_up(core))
        return NULL;
    Exchange *exchange = &core->market.exchanges[shanghai];
    Channel *channel = NULL;
    if (number != NONE && !(channel = market_channel(exchange, number)))
        return PyErr_NoMemory();
    *(channel ? &channel->doubts : &exchange->doubts) |= GAP;
    Py_RETURN_NONE;
}

static PyObject *core_new_day(Core *core, PyObject *args)
{
    int shanghai;
    long long date;
    if (!PyArg_ParseTuple(args, "pL", &shanghai, &date) || !catch_up(core))
        return NULL;
    if (core->market.exchanges[shanghai].date != date)
        market_new_day(&core->market, shanghai, date);
    Py_RETURN_NONE;
}

static PyObject *core_find(Core *core, PyObject *args)
{
    int shanghai;
    long long code;
    if (!PyArg_ParseTuple(args, "pL", &shanghai, &code) || !catch_up(core))
        return NULL;
    Security *security = map_get(&core->market.exchanges[shanghai].securities, code);
    return security && security->channel ? PyLong_FromLongLong(security->number)
                                         : Py_NewRef(Py_None);
}

/* Takes over `item`. On failure the list is gone too. */
static void append(PyObject **list, PyObject *item)
{
    if (!item || PyList_Append(*list, item) < 0)
        Py_CLEAR(*list);
    Py_XDECREF(item);
}

static PyObject *core_securities(Core *core, PyObject *first)
{
    size_t at = PyLong_AsSize_t(first);
    PyObject *list = PyErr_Occurred() || !catch_up(core) ? NULL : PyList_New(0);
    for (; list && at < core->market.count; at++) {
        const Security *security = core->market.securities[at];
        append(&list, Py_BuildValue("iL", security->book.exchange, (long long)security->code));
    }
    return list;
}

/* Parses a security's number, and then what else the format names. */
static Security *security_of(Core *core, PyObject *args, const char *format, int *side,
                             long long *amount)
{
    Py_ssize_t number;
    if (!PyArg_ParseTuple(args, format, &number, side, amount) || !catch_up(core))
        return NULL;
    if ((size_t)number < core->market.count)
        return core->market.securities[number];
    PyErr_SetString(PyExc_IndexError, "no such security");
    return NULL;
}

static PyObject *tuple_of(const int64_t *values, size_t count)
{
    PyObject *tuple = PyTuple_New(count);
    for (size_t at = 0; tuple && at < count; at++) {
        PyObject *value = PyLong_FromLongLong(values[at]);
        if (value)
            PyTuple_SET_ITEM(tuple, at, value);
        else
            Py_CLEAR(tuple);
    }
    return tuple;
}

#define TUPLE(...) \
    tuple_of((int64_t[]){__VA_ARGS__}, sizeof((int64_t[]){__VA_ARGS__}) / sizeof(int64_t))

static PyObject *core_state(Core *core, PyObject *args)
{
    const Security *security = security_of(core, args, "n", NULL, NULL);
    if (!security)
        return NULL;
    const Book *book = &security->book;
    return TUPLE(book->trades, book->volume, book->value, book->last, book->open, book->high,
                 book->low, doubts_of(&core->market, security), is_crossed(book),
                 book->market_order, security->time, security->sequence);
}

static PyObject *core_auction(Core *core, PyObject *args)
{
    Security *security = security_of(core, args, "n", NULL, NULL);
    if (!security)
        return NULL;
    Auction found = book_auction(&security->book);
    return TUPLE(found.price, found.size, found.surplus, found.lowest, found.highest);
}

static PyObject *core_levels(Core *core, PyObject *args)
{
    int sell;
    long long depth;
    const Security *security = security_of(core, args, "npL", &sell, &depth);
    PyObject *list = security ? PyList_New(0) : NULL;
    for (long long at = 0; list && at < depth; at++) {
        const Side *side = &security->book.sides[sell];
        if ((size_t)at >= side->count)
            break;
        Level level = side->levels[side->count - 1 - at];
        append(&list, TUPLE(llabs(level.key), level.size, level.orders));
    }
    return list;
}

static PyObject *core_queue(Core *core, PyObject *args)
{
    int sell;
    long long price;
    const Security *security = security_of(core, args, "npL", &sell, &price);
    PyObject *list = security ? PyList_New(0) : NULL;
    for (size_t at = 0; list && price > 0 && at < security->book.capacity; at++) {
        Order order = security->book.orders[at];
        if (order.number && order.key == (sell ? -price : price))
            append(&list, TUPLE(order.arrival, order.number, order.size));
    }
    if (list && PyList_Sort(list) < 0)
        Py_CLEAR(list);
    return list;
}

static PyObject *core_copies(Core *core, PyObject *unused)
{
    return catch_up(core) ? PyLong_FromLongLong(core->market.copies) : NULL;
}

static PyMethodDef core_methods[] = {
    {"apply", (PyCFunction)(void (*)(void))core_apply, METH_FASTCALL},
    {"run", (PyCFunction)core_run, METH_VARARGS},
    {"take", (PyCFunction)core_take, METH_VARARGS},
    {"lose", (PyCFunction)core_lose, METH_VARARGS},
    {"new_day", (PyCFunction)core_new_day, METH_VARARGS},
    {"find", (PyCFunction)core_find, METH_VARARGS},
    {"securities", (PyCFunction)core_securities, METH_O},
    {"state", (PyCFunction)core_state, METH_VARARGS},
    {"auction", (PyCFunction)core_auction, METH_VARARGS},
    {"levels", (PyCFunction)core_levels, METH_VARARGS},
    {"queue", (PyCFunction)core_queue, METH_VARARGS},
    {"copies", (PyCFunction)core_copies, METH_NOARGS},
    {NULL},
};

static PyTypeObject core_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "tapewire_tools.book._book.Core",
    .tp_basicsize = sizeof(Core),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = core_new,
    .tp_dealloc = (destructor)core_dealloc,
    .tp_methods = core_methods,
};

static PyMethodDef functions[] = {
    {"pack_message", (PyCFunction)(void (*)(void))pack_message, METH_FASTCALL},
    {"pack_columns", pack_columns, METH_VARARGS},
    {NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_book", NULL, -1, functions};

PyMODINIT_FUNC PyInit__book(void)
{
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &core_type) < 0)
        Py_CLEAR(module);
    return module;
}
