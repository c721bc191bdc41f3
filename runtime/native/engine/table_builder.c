/* The Builder type. tapewire_tools/arrow/columns.py says how it is used. */
#include "table.h"
#include "text.h"

static bool is_usable(const Builder *self)
{
    if (self->busy || self->sink.failed)
        PyErr_SetString(PyExc_RuntimeError, self->busy ? "the builder is in use by another thread"
                                                       : "the builder has failed before");
    return !self->busy && !self->sink.failed;
}

static bool run_open(Run *run, const Py_buffer *data, const Py_buffer *ends, const Py_buffer *times,
                     Py_ssize_t start, Py_ssize_t stop, Py_ssize_t piece)
{
    Py_ssize_t pieces = Py_MIN(ends->len, times->len) / 8;
    if (start < 0 || start > stop || stop > data->len || piece < 0 || piece >= pieces ||
        ((uintptr_t)ends->buf | (uintptr_t)times->buf) % 8 ||
        ((const int64_t *)ends->buf)[pieces - 1] < stop) {
        PyErr_SetString(PyExc_ValueError, "the range is outside the block");
        return false;
    }
    run->data = data->buf;
    run->at = run->data + start;
    run->stop = run->data + stop;
    run->ends = (const int64_t *)ends->buf + piece;
    run->times = (const int64_t *)times->buf + piece;
    run->last_end = (const int64_t *)ends->buf + pieces - 1;
    return true;
}

static PyObject *fill(Builder *self, Run *run, int64_t index)
{
    self->busy = true;
    self->index = index;
    self->sink.grown = 0;
    for (Table *table = self->tables; table <= unknown_table(self); table++)
        table->rows_before_add = table->rows.length;
    /* Taking the GIL back can cost more than a few frames do. */
    PyThreadState *state = run->stop - run->at > 4096 ? PyEval_SaveThread() : NULL;
    if (self->plan->encoding == BINARY)
        binary_fill(self, run);
    else
        tagvalue_fill(self, run);
    if (state)
        PyEval_RestoreThread(state);
    self->busy = false;
    if (self->sink.failed)
        return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    return Py_BuildValue("nL", run->at - run->data, (long long)self->index);
}

static PyObject *builder_add(Builder *self, PyObject *args)
{
    Py_buffer data, ends, times;
    Py_ssize_t start, stop, piece;
    int datagrams;
    long long index;
    if (!PyArg_ParseTuple(args, "y*y*y*nnnpL", &data, &ends, &times, &start, &stop, &piece,
                          &datagrams, &index))
        return NULL;
    Run run = {.datagrams = datagrams};
    bool ready = is_usable(self) && run_open(&run, &data, &ends, &times, start, stop, piece);
    PyObject *result = ready ? fill(self, &run, index) : NULL;
    PyBuffer_Release(&data);
    PyBuffer_Release(&ends);
    PyBuffer_Release(&times);
    return result;
}

/* Rows that are null count as they will once they are padded. */
static void measure(const Column *column, size_t length, size_t *size, size_t *held)
{
    size_t inner = column->last_offset;
    *size += column->length ? length * column->width + (column->form == FORM_BYTES) * inner : 0;
    *held += column->values.capacity + column->bytes.capacity + column->nulls.capacity;
    for (uint32_t i = 0; i < column->child_count; i++)
        measure(&column->children[i], column->form == FORM_LIST ? inner : length, size, held);
}

static PyObject *builder_sizes(Builder *self, PyObject *unused)
{
    PyObject *sizes = PyDict_New(); /* first, as the collector may run and let another thread in */
    if (sizes && !is_usable(self))
        Py_CLEAR(sizes);
    size_t held = 0;
    for (const Table *table = self->tables; sizes && table <= unknown_table(self); table++) {
        if (!table->rows.length)
            continue;
        size_t size = 0;
        measure(&table->rows, table->rows.length, &size, &held);
        PyObject *number = PyLong_FromSize_t(size);
        if (!number || PyDict_SetItem(sizes, table->record ? table->record->name : Py_None, number))
            Py_CLEAR(sizes);
        Py_XDECREF(number);
    }
    return Py_BuildValue("Nn", sizes, (Py_ssize_t)held);
}

static Table *table_numbered(Builder *self, PyObject *number)
{
    size_t position = PyLong_AsSize_t(number);
    if (PyErr_Occurred() || !is_usable(self))
        return NULL;
    if (position <= self->plan->record_count)
        return &self->tables[position];
    PyErr_Format(PyExc_IndexError, "there is no table %zu", position);
    return NULL;
}

static PyObject *builder_added(Builder *self, PyObject *number)
{
    const Table *table = table_numbered(self, number);
    return table ? PyLong_FromSize_t(table->rows.length - table->rows_before_add) : NULL;
}

static PyObject *builder_added_values(Builder *self, PyObject *args)
{
    PyObject *number;
    int place; /* from the end, since columns that are not shown come earlier */
    const Table *table;
    if (!PyArg_ParseTuple(args, "Oi", &number, &place) || !(table = table_numbered(self, number)))
        return NULL;
    if (place >= 0 || place < -(long)table->rows.child_count)
        return PyErr_Format(PyExc_IndexError, "there is no column %d", place);
    const Column *column = &table->rows.children[(long)table->rows.child_count + place];
    size_t first = table->rows_before_add, end = table->rows.length;
    if (first == end || !column->width || has_offsets(column) || column->length != end ||
        column->null_rows > first)
        Py_RETURN_NONE;
    return PyBytes_FromStringAndSize((const char *)column->values.data + first * column->width,
                                     (end - first) * column->width);
}

static PyObject *builder_take(Builder *self, PyObject *number)
{
    Table *table = table_numbered(self, number);
    if (!table)
        return NULL;
    Column *rows = &table->rows;
    table->rows_before_add = 0;
    self->busy = true; /* the collector may run, and let another thread in */
    PyObject *exported = column_export(rows, rows->length);
    self->busy = false;
    if (exported && self->sink.failed)
        Py_SETREF(exported, PyErr_NoMemory());
    self->sink.failed = !exported;
    return exported;
}

static PyObject *builder_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    PyObject *engine, *descriptions, *recode;
    int vectors;
    if (!PyArg_ParseTuple(args, "O!O!Op", engine_type, &engine, &PyTuple_Type, &descriptions,
                          &recode, &vectors))
        return NULL;
    Builder *self = (Builder *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->engine = Py_NewRef(engine);
    self->recode = Py_NewRef(recode);
    self->plan = &((Engine *)engine)->plan;
    self->sink.vectors = vectors && vectors_are_available();
    tokens_open(&self->tokens);
    fast_open(&self->fast, self->plan);
    if (!(self->store.kept = PyList_New(0)) || !tables_load(self, descriptions))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void builder_dealloc(Builder *self)
{
    PyTypeObject *type = Py_TYPE(self);
    for (Table *table = self->tables; table && table <= unknown_table(self); table++)
        column_clear(&table->rows);
    tokens_close(&self->tokens);
    fast_close(&self->fast);
    plan_free(&self->store);
    Py_DECREF(self->recode);
    Py_DECREF(self->engine);
    type->tp_free(self);
    Py_DECREF(type);
}

static PyMethodDef builder_methods[] = {
    {"add", (PyCFunction)builder_add, METH_VARARGS,
     "Adds the good frames at the start of a range; gives the offset and the index after them."},
    {"sizes", (PyCFunction)builder_sizes, METH_NOARGS,
     "The bytes of each table that has rows, and the memory that all of them hold."},
    {"added", (PyCFunction)builder_added, METH_O, "How many rows the last add gave a table."},
    {"added_values", (PyCFunction)builder_added_values, METH_VARARGS,
     "A copy of one column of those rows, or None if any may be null."},
    {"take", (PyCFunction)builder_take, METH_O, "A table's buffers, which leaves it empty."},
    {0},
};

static PyType_Spec builder_spec = {
    .name = "tapewire._core._engine.Builder",
    .basicsize = sizeof(Builder),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE,
    .slots =
        (PyType_Slot[]){
            {Py_tp_new, builder_new},
            {Py_tp_dealloc, builder_dealloc},
            {Py_tp_methods, builder_methods},
            {0},
        },
};

bool builder_register(PyObject *module)
{
    PyObject *type = memory_prepare() ? PyType_FromSpec(&builder_spec) : NULL;
    bool done = type && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return done && text_register(module);
}
