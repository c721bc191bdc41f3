/* Handing a column's memory over to Python. */
#include "column.h"

/* In place, from a byte for each row to a bit that says whether the byte was zero, or was not. */
static void pack_bits(uint8_t *cells, size_t count, bool if_zero)
{
    memset(cells + count, 0, -count % 8);
    for (size_t i = 0; i < count; i += 8) {
        uint64_t word = load_word(cells + i, 8);
        word = (word | word >> 1) & UINT64_C(0x0101010101010101);
        cells[i / 8] = (uint8_t)(word * UINT64_C(0x0102040810204080) >> 56) ^ (if_zero ? 0xFF : 0);
    }
}

static void apply_scales(Column *column)
{
    const Column *selector = column->selector;
    for (size_t row = 0; row < column->length; row++) {
        __int128 *number = (__int128 *)column->values.data + row;
        bool chosen = row < selector->length &&
                      (row >= selector->null_rows || selector->nulls.data[row] == CELL_VALID);
        if (chosen)
            *number *= power_of_ten(selector->values.data[row]);
        else
            column_mark(column, row, row + 1, *number ? CELL_UNFIT : CELL_NULL);
    }
}

static PyObject *export_children(Column *column)
{
    size_t length = column->form == FORM_LIST ? column->last_offset : column->length;
    for (uint32_t i = 0; i < column->child_count; i++)
        if (column->children[i].form == FORM_DEPENDS)
            apply_scales(&column->children[i]);
    PyObject *children = PyList_New(column->child_count);
    for (uint32_t i = 0; children && i < column->child_count; i++) {
        PyObject *child = column_export(&column->children[i], length);
        if (child)
            PyList_SET_ITEM(children, i, child);
        else
            Py_CLEAR(children);
    }
    return children;
}

static PyObject *export_validity(Column *column, size_t *unfit)
{
    if (!column->null_rows)
        Py_RETURN_NONE;
    for (size_t row = 0; row < column->null_rows; row++)
        *unfit += column->nulls.data[row] == CELL_UNFIT;
    if (!column_mark(column, column->length, column->length, CELL_VALID))
        return PyErr_NoMemory();
    pack_bits(column->nulls.data, column->length, true);
    return PyBytes_FromStringAndSize((const char *)column->nulls.data, (column->length + 7) / 8);
}

static PyObject *export_values(Column *column)
{
    if (!column->width)
        Py_RETURN_NONE;
    if (column->even_rows == column->length) {
        memory_expect(&column->values, column->length * column->width);
        return PyLong_FromSize_t(column->even_size);
    }
    for (size_t row = 1; row <= column->even_rows; row++)
        OFFSETS(column)[row] = (uint32_t)(row * column->even_size);
    if (!column->boolean)
        return memory_export(&column->values,
                             (column->length + has_offsets(column)) * column->width);
    pack_bits(column->values.data, column->length, false);
    return memory_export(&column->values, (column->length + 7) / 8);
}

static void release(Column *column)
{
    memory_release(&column->values);
    memory_release(&column->bytes);
    memory_release(&column->nulls);
    memory_release(&column->starts);
    column->length = column->null_rows = column->waiting = 0;
    column->last_offset = column->even_rows = column->known_ascii = 0;
}

void column_clear(Column *column)
{
    release(column);
    for (uint32_t i = 0; i < column->child_count; i++)
        column_clear(&column->children[i]);
}

PyObject *column_export(Column *column, size_t length)
{
    if (!column->length) {
        column_clear(column);
        Py_RETURN_NONE;
    }
    if (!column_make_room(column, length, 0))
        return PyErr_NoMemory();
    size_t unfit = 0, size = column->form == FORM_BYTES ? column->last_offset : 0;
    bool ascii =
        !size || is_ascii(column->bytes.data + column->known_ascii, size - column->known_ascii);
    PyObject *children = export_children(column);
    PyObject *validity = children ? export_validity(column, &unfit) : NULL;
    PyObject *values = validity ? export_values(column) : NULL;
    PyObject *bytes = values ? memory_export(&column->bytes, size) : NULL;
    release(column);
    return Py_BuildValue("nNNNNnO", (Py_ssize_t)length, validity, values, bytes, children,
                         (Py_ssize_t)unfit, ascii ? Py_True : Py_False);
}
