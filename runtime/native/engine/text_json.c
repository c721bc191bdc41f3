/* Messages to JSON Lines.
 *
 * NULL without an exception means that a value is declined. Python then writes its whole message.
 */
#include "text_json.h"

#include "binary_group.h"

typedef struct {
    PyObject_HEAD
    PyObject *description, *fallback;
    Node root;
    size_t line_size; /* lately, on average */
} JsonLines;

static char *write_any(Text *text, char *at, const Node *node, PyObject *value, PyObject *owner);

/* Escaped, a run of these cannot be taken for GBK when the file is read. */
static bool has_two_bytes(PyObject *string, Py_ssize_t i)
{
    if (i < 0 || i >= PyUnicode_GET_LENGTH(string))
        return false;
    Py_UCS4 code = PyUnicode_READ_CHAR(string, i);
    return code >= 0xA1 && code <= 0x7FF;
}

static char *put_unicode(char *at, PyObject *string)
{
    for (Py_ssize_t i = 0; i < PyUnicode_GET_LENGTH(string); i++) {
        Py_UCS4 code = PyUnicode_READ_CHAR(string, i);
        bool in_run = has_two_bytes(string, i) &&
                      (has_two_bytes(string, i - 1) || has_two_bytes(string, i + 1));
        if (code < 0x80 ? JSON_ESCAPES[code] : in_run || Py_UNICODE_IS_SURROGATE(code)) {
            at = put_escape(at, code);
            continue;
        }
        int later = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        *at++ = (char)("\x00\xC0\xE0\xF0"[later] | code >> 6 * later);
        while (later--)
            *at++ = (char)(0x80 | (code >> 6 * later & 0x3F));
    }
    return at;
}

/* Whether one of a word's first `size` bytes, all ASCII, is a control, a quote or a backslash. */
ALWAYS_INLINE bool needs_escape(uint64_t word, size_t size)
{
    const uint64_t each = HIGH_BITS >> 7;
    uint64_t plain = (word + each * (0x80 - ' ')) & ((word ^ each * '"') + each * 0x7F) &
                     ((word ^ each * '\\') + each * 0x7F);
    return (~plain & HIGH_BITS) << 8 * (8 - size);
}

ALWAYS_INLINE char *write_string(Text *text, char *at, PyObject *string)
{
#if PY_VERSION_HEX < 0x030C0000
    if (unlikely(PyUnicode_READY(string)))
        return NULL;
#endif
    size_t size = PyUnicode_GET_LENGTH(string);
    if (unlikely(!(at = text_room(text, at, 6 * size))))
        return NULL;
    *at++ = '"';
    bool special = !PyUnicode_IS_ASCII(string);
    for (size_t i = 0; i < size && likely(!special); i += 8) {
        size_t count = Py_MIN(size - i, 8);
        uint64_t word = load_word(PyUnicode_1BYTE_DATA(string) + i, count);
        memcpy(at + i, &word, 8);
        special = needs_escape(word, count);
    }
    at = unlikely(special) ? put_unicode(at, string) : at + size;
    return PUT(at, "\"");
}

ALWAYS_INLINE char *put_decimal(char *at, int64_t number, unsigned scale)
{
    at = put_scaled(PUT(at, "\""), number, scale);
    return PUT(at, "\"");
}

/* For the spellings that `is_numeric` names. */
ALWAYS_INLINE char *write_number(Text *text, char *at, const Node *node, int64_t number)
{
    if (node->spelling == AS_PLAIN)
        return put_signed(at, number);
    if (node->spelling == AS_SCALED)
        return put_decimal(at, number, node->scale);
    return write_time(text, at, node->times, number);
}

ALWAYS_INLINE bool is_numeric(const Node *node)
{
    return node->spelling == AS_PLAIN || node->spelling == AS_SCALED || node->spelling == AS_TIME;
}

static char *write_beyond_int64(Text *text, char *at, const Node *node, PyObject *value)
{
    uint64_t number = PyLong_AsUnsignedLongLong(value);
    if (PyErr_Occurred())
        return PyErr_Clear(), NULL;
    if (node->spelling == AS_TIME)
        return write_result(text, at, PyObject_CallOneArg(node->times->single, value));
    if (node->spelling == AS_PLAIN)
        return put_unsigned(at, number);
    at = put_wide_scaled(PUT(at, "\""), number, node->scale);
    return PUT(at, "\"");
}

ALWAYS_INLINE char *write_integer(Text *text, char *at, const Node *node, PyObject *value)
{
    int overflow;
    int64_t number = PyLong_AsLongLongAndOverflow(value, &overflow);
    return likely(!overflow) ? write_number(text, at, node, number)
                             : write_beyond_int64(text, at, node, value);
}

/* YYYYMMDD-hh:mm:ss and up to nine digits of a fraction, which are kept as they are. */
static char *write_text_time(Text *text, char *at, Times *times, PyObject *value)
{
    static const char form[] = "00000000-00:00:00.000000000";
    Py_ssize_t size = PyUnicode_GetLength(value);
    bool fits = size >= 17 && size != 18 && size < (Py_ssize_t)sizeof form;
    const char *data = fits && PyUnicode_IS_ASCII(value) ? PyUnicode_DATA(value) : NULL;
    uint64_t digits = 0;
    for (Py_ssize_t i = 0; data && i < size; i++) {
        if (form[i] == '0' ? !Py_ISDIGIT(data[i]) : data[i] != form[i])
            data = NULL;
        else if (form[i] == '0' && i < 17)
            digits = digits * 10 + (data[i] - '0');
    }
    const Minute *minute = NULL;
    if (data && digits % 100 < 60 && !(minute = times_minute(times, digits)))
        return NULL;
    if (!minute || !minute->regular)
        return write_result(text, at, PyObject_CallOneArg(times->single, value));
    at = (char *)memcpy(at, minute->head, sizeof minute->head) + minute->head_size;
    at = (char *)memcpy(at, data + 15, size - 15) + size - 15;
    return (char *)memcpy(at, minute->tail, sizeof minute->tail) + minute->tail_size;
}

/* Bools have texts of their own, which stand under None: as keys they would equal 0 and 1. */
static char *write_named(Text *text, char *at, const Node *node, PyObject *value)
{
    static const Node plain = {AS_PLAIN};
    bool is_flag = PyBool_Check(value);
    if (!is_flag && !PyLong_Check(value) && !PyUnicode_Check(value))
        return NULL;
    PyObject *name = PyDict_GetItemWithError(node->detail, is_flag ? Py_None : value);
    if (!name)
        return PyErr_Occurred() ? NULL : write_any(text, at, &plain, value, NULL);
    if (is_flag && PyTuple_CheckExact(name) && PyTuple_GET_SIZE(name) == 2)
        name = PyTuple_GET_ITEM(name, value == Py_True);
    if (!PyBytes_CheckExact(name) || !(at = text_room(text, at, PyBytes_GET_SIZE(name))))
        return NULL;
    return (char *)memcpy(at, PyBytes_AS_STRING(name), PyBytes_GET_SIZE(name)) +
           PyBytes_GET_SIZE(name);
}

static char *write_str(Text *text, char *at, PyObject *value)
{
    PyObject *string = PyObject_Str(value);
    at = string ? write_string(text, at, string) : NULL;
    Py_XDECREF(string);
    return at;
}

/* 1, 0, or -1 with an exception set. */
static int is_omitted(const Node *node, PyObject *value)
{
    if (node->omit == OMIT_EMPTY)
        return PyObject_Not(value);
    if (!PyBytes_Check(value))
        return PyObject_RichCompareBool(value, Py_False, Py_EQ);
    for (Py_ssize_t i = 0; i < PyBytes_GET_SIZE(value); i++)
        if (PyBytes_AS_STRING(value)[i])
            return 0;
    return 1;
}

/* The commonest values need no call, and so no reference of their own. */
ALWAYS_INLINE char *write_value(Text *text, char *at, const Node *node, PyObject *value,
                                PyObject *owner)
{
    if (node->spelling == AS_PLAIN && PyUnicode_CheckExact(value))
        return write_string(text, at, value);
    if (node->spelling == AS_NAMED && name_place(node, value)->value == value)
        return write_piece(text, at, &name_place(node, value)->text);
    if (value == Py_None)
        return PUT(at, "null");
    Py_INCREF(value);
    at = write_any(text, at, node, value, owner);
    Py_DECREF(value);
    return at;
}

/* An unread group stays so. Items that are dropped at once give the collector nothing to do. */
static PyObject *passing_value(PyObject *item, Py_ssize_t slot)
{
    PyObject *held = SLOT(item, slot);
    if (!is_unread(held))
        return slot_value(item, slot);
    PyObject *items = unread_items((const Unread *)Py_NewRef(held));
    Py_DECREF(held);
    return items;
}

/* A deleted attribute is left for Python to complain of. */
static char *write_member(Text *text, char *at, const Node *node, PyObject *item)
{
    PyObject *value = passing_value(item, node->slot);
    int omitted = !value ? -1 : node->omit ? is_omitted(node, value) : 0;
    if (!omitted && (at = write_piece(text, at, &node->key)) &&
        (at = write_value(text, at, node, value, item)))
        *at++ = ',';
    Py_XDECREF(value);
    return omitted < 0 ? NULL : at;
}

static char *write_record(Text *text, char *at, const Node *record, PyObject *item)
{
    if ((PyObject *)Py_TYPE(item) != record->detail ||
        !(at = write_piece(text, at, &record->opening)))
        return NULL;
    for (const Node *node = record->children, *end = node + record->child_count; node < end;
         node++) {
        PyObject *held = SLOT(item, node->slot);
        bool is_number = is_unboxed(held) && is_numeric(node);
        if (node->omit || !(is_number || (is_object(held) && !is_unread(held)))) {
            bool is_empty = node->omit == OMIT_EMPTY && is_object(held) &&
                            PyBytes_CheckExact(held) && !PyBytes_GET_SIZE(held);
            if (!is_empty && !(at = write_member(text, at, node, item)))
                return NULL;
            continue;
        }
        if (unlikely(!(at = write_piece(text, at, &node->key))))
            return NULL;
        at = is_number ? write_number(text, at, node, unboxed_number(held))
                       : write_value(text, at, node, held, item);
        if (unlikely(!at))
            return NULL;
        *at++ = ',';
    }
    return (at = text_room(text, at, 0)) ? put_closing(at, '}') : NULL;
}

static char *write_list(Text *text, char *at, const Node *node, PyObject *items, PyObject *owner)
{
    if (!PyList_CheckExact(items) && !PyTuple_CheckExact(items))
        return NULL;
    *at++ = '[';
    for (Py_ssize_t i = 0; i < PySequence_Fast_GET_SIZE(items); i++) {
        if (node->spelling == AS_PAIR && i > 1)
            return NULL;
        const Node *child = &node->children[node->spelling == AS_PAIR ? i : 0];
        PyObject *item = Py_NewRef(PySequence_Fast_GET_ITEM(items, i));
        if ((at = text_room(text, at, 0)))
            at = write_value(text, at, child, item, owner);
        Py_DECREF(item);
        if (!at)
            return NULL;
        *at++ = ',';
    }
    return (at = text_room(text, at, 0)) ? put_closing(at, ']') : NULL;
}

/* The child that `detail` has for `key`, or else `otherwise`. */
static const Node *choose(const Node *node, PyObject *key, const Node *otherwise)
{
    PyObject *found = PyDict_GetItemWithError(node->detail, key);
    if (!found)
        return PyErr_Occurred() ? NULL : otherwise;
    size_t place = PyLong_AsSize_t(found);
    return place < (size_t)node->child_count ? &node->children[place] : NULL;
}

/* The first child stands for the selector, and spells a value for which there is no case. */
static char *write_depending(Text *text, char *at, const Node *node, PyObject *value,
                             PyObject *owner)
{
    PyObject *code = slot_value(owner, node->children->slot);
    const Node *chosen = code ? choose(node, code, node->children) : NULL;
    Py_XDECREF(code);
    return chosen ? write_any(text, at, chosen, value, owner) : NULL;
}

/* The caller has made room for a value. */
static char *write_any(Text *text, char *at, const Node *node, PyObject *value, PyObject *owner)
{
    switch (node->spelling) {
    case AS_PLAIN:
    case AS_SCALED:
    case AS_TIME:
        if (PyLong_Check(value) && !PyBool_Check(value))
            return write_integer(text, at, node, value);
        if (!PyUnicode_Check(value) || node->spelling == AS_SCALED)
            return NULL;
        if (node->spelling == AS_PLAIN)
            return write_string(text, at, value);
        return node->times->stride == 100 ? write_text_time(text, at, node->times, value) : NULL;
    case AS_NAMED:
        return write_named(text, at, node, value);
    case AS_HEX:
        if (!PyBytes_CheckExact(value))
            return NULL;
        at = write_hex(text, PUT(at, "\""), (const uint8_t *)PyBytes_AS_STRING(value),
                       PyBytes_GET_SIZE(value));
        return at ? PUT(at, "\"") : NULL;
    case AS_FLOAT: /* JSON has no number for an infinity or a NaN */
        if (!PyFloat_CheckExact(value))
            return NULL;
        return isfinite(PyFloat_AS_DOUBLE(value)) ? write_float(text, at, PyFloat_AS_DOUBLE(value))
                                                  : write_str(text, at, value);
    case AS_STR:
        return write_str(text, at, value);
    case AS_MASK:
        return PUT(at, "\"***\"");
    case AS_DEPENDS:
        return write_depending(text, at, node, value, owner);
    case AS_LIST:
    case AS_PAIR:
        return write_list(text, at, node, value, owner);
    case AS_RECORD:
        return write_record(text, at, node, value);
    case AS_CHOICE:
        node = choose(node, (PyObject *)Py_TYPE(value), NULL);
        return node ? write_any(text, at, node, value, owner) : NULL;
    }
    return NULL;
}

static PyObject *json_lines_render(JsonLines *self, PyObject *messages)
{
    if (!PyList_Check(messages))
        return PyErr_Format(PyExc_TypeError, "expected a list of messages");
    Text text;
    size_t count = 0, expected = self->line_size * PyList_GET_SIZE(messages);
    char *at = text_open(&text, Py_MIN(expected + expected / 8, 1 << 20));
    for (; at && count < (size_t)PyList_GET_SIZE(messages); count++) {
        if (!(at = text_room(&text, at, 0)))
            break;
        PyObject *message = Py_NewRef(PyList_GET_ITEM(messages, count));
        size_t start = at - PyBytes_AS_STRING(text.bytes);
        if ((at = write_any(&text, at, &self->root, message, NULL)))
            *at++ = '\n';
        else if (!PyErr_Occurred())
            at = write_result(&text, PyBytes_AS_STRING(text.bytes) + start,
                              PyObject_CallOneArg(self->fallback, message));
        Py_DECREF(message);
    }
    if (at && count)
        self->line_size = (at - PyBytes_AS_STRING(text.bytes)) / count;
    return text_close(&text, at);
}

static PyObject *json_lines_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
    PyObject *description, *fallback;
    if (!PyArg_ParseTuple(args, "OO", &description, &fallback))
        return NULL;
    JsonLines *self = (JsonLines *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->description = Py_NewRef(description);
    self->fallback = Py_NewRef(fallback);
    if (!json_node_load(&self->root, description, NULL, 0))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void json_lines_dealloc(JsonLines *self)
{
    PyTypeObject *type = Py_TYPE(self);
    json_node_free(&self->root);
    Py_DECREF(self->description);
    Py_DECREF(self->fallback);
    type->tp_free(self);
    Py_DECREF(type);
}

static PyMethodDef json_lines_methods[] = {
    {"render", (PyCFunction)json_lines_render, METH_O, "A line for each message of a list."},
    {0},
};

PyType_Spec json_lines_spec = {
    .name = "tapewire._core._engine.JsonLines",
    .basicsize = sizeof(JsonLines),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE,
    .slots =
        (PyType_Slot[]){
            {Py_tp_new, json_lines_new},
            {Py_tp_dealloc, json_lines_dealloc},
            {Py_tp_methods, json_lines_methods},
            {0},
        },
};
