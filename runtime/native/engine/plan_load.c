/* From a plan's dicts to its structs. plan_check then sees that they make sense together. */
#include "plan_entries.h"
#include "wire.h"

#define MAX_TAG 999999999
#define TEXT_CACHE_BITS 14 /* room for every security of an exchange */
#define CODE_CACHE_BITS 8

typedef struct {
    Plan *plan;
    PyObject *members;     /* an enum's name, to its members by code */
    PyObject *enum_caches; /* an enum's name, to its Cache's address */
    PyObject *records;     /* a name, to its index; only those loaded so far */
    PyObject *entries;     /* a FAST key, to its index */
} Loader;

static Record *record_named(Loader *loader, PyObject *name)
{
    PyObject *index =
        name && PyUnicode_CheckExact(name) ? PyDict_GetItem(loader->records, name) : 0;
    if (!index) {
        plan_refuse("record", "is used before it is defined");
        return NULL;
    }
    return &loader->plan->records[PyLong_AsSize_t(index)];
}

static bool bytes_value(Plan *plan, PyObject *bytes, Value *value)
{
    if (!plan_keep(plan, bytes))
        return false;
    *value = (Value){.data = (uint8_t *)PyBytes_AS_STRING(bytes), .size = PyBytes_GET_SIZE(bytes)};
    return true;
}

/* An id, a constant or an initial value. */
static bool load_value(Plan *plan, PyObject *code, Kind kind, bool is_signed, const char *charset,
                       Value *value)
{
    *value = (Value){0};
    bool is_number = kind == KIND_INT || kind == KIND_GROUP;
    if (!code || !Py_IS_TYPE(code, is_number ? &PyLong_Type : &PyUnicode_Type))
        return plan_refuse("value", "is missing or has the wrong type");
    if (is_number) {
        value->number =
            is_signed ? (uint64_t)PyLong_AsLongLong(code) : PyLong_AsUnsignedLongLong(code);
    } else if (kind == KIND_BYTES) {
        bytes_value(plan, PyObject_CallMethod((PyObject *)&PyBytes_Type, "fromhex", "O", code),
                    value);
    } else if (kind == KIND_DECIMAL) {
        PyObject *number = plan_keep(plan, PyObject_CallOneArg(plan->decimal_class, code));
        PyObject *pair =
            number ? plan_keep(plan, PyObject_CallOneArg(plan->split_decimal, number)) : 0;
        long long mantissa = 0;
        if (pair && PyArg_ParseTuple(pair, "iL", &value->exponent, &mantissa))
            value->number = (uint64_t)mantissa;
    } else {
        bytes_value(plan, PyUnicode_AsEncodedString(code, charset, "strict"), value);
    }
    if (!PyErr_Occurred())
        return true;
    if (PyErr_ExceptionMatches(PyExc_ArithmeticError))
        PyErr_Clear();
    return plan_refuse("value", "is out of range");
}

static bool load_decimal_support(Plan *plan)
{
    PyObject *values = plan_keep(plan, PyImport_ImportModule("tapewire._core.values"));
    return values &&
           (plan->decimal_class = plan_keep(plan, PyObject_GetAttrString(values, "Decimal"))) &&
           (plan->join_decimal = plan_keep(plan, PyObject_GetAttrString(values, "join_decimal"))) &&
           (plan->split_decimal = plan_keep(plan, PyObject_GetAttrString(values, "split_decimal")));
}

static Cache *enum_cache(Loader *loader, PyObject *name, Kind kind)
{
    Plan *plan = loader->plan;
    /* Numbers and text are keyed differently, so they never share a cache. */
    PyObject *key = plan_keep(plan, Py_BuildValue("Oi", name, (int)kind));
    PyObject *known = key ? PyDict_GetItem(loader->enum_caches, key) : NULL;
    if (known || !key)
        return known ? PyLong_AsVoidPtr(known) : NULL;
    PyObject *members = PyDict_GetItem(loader->members, name);
    if (!members || !PyDict_CheckExact(members)) {
        plan_refuse("enum", "is not defined");
        return NULL;
    }
    members = plan_keep(plan, PyDict_Copy(members));
    Cache *cache = members ? plan_cache(plan, CODE_CACHE_BITS, members) : NULL;
    PyObject *address = cache ? plan_keep(plan, PyLong_FromVoidPtr(cache)) : NULL;
    return address && PyDict_SetItem(loader->enum_caches, key, address) == 0 ? cache : NULL;
}

static bool is_code(PyObject *code)
{
    return PyLong_CheckExact(code) || PyUnicode_CheckExact(code) || plan_refuse("code", "is wrong");
}

static bool load_codes(Loader *loader, PyObject *source, Field *field)
{
    Plan *plan = loader->plan;
    PyObject *name = entry(source, "enum", &PyUnicode_Type);
    PyObject *flag = list_entry(plan, source, "flag");
    if (!flag)
        return false;
    if (name)
        return (field->cache = enum_cache(loader, name, field->kind));
    if (PyTuple_GET_SIZE(flag) == 0) {
        field->cache = field->kind == KIND_TEXT ? plan->text_cache : NULL;
        return true;
    }
    if (PyTuple_GET_SIZE(flag) != 2)
        return plan_refuse("flag", "needs two codes");
    for (int i = 0; i < 2; i++)
        if (!is_code(field->flag[i] = PyTuple_GET_ITEM(flag, i)))
            return false;
    PyObject *truth = Py_BuildValue("{OOOO}", field->flag[0], Py_False, field->flag[1], Py_True);
    return plan_keep(plan, truth) && (field->cache = plan_cache(plan, 3, truth));
}

static bool load_switch(Loader *loader, PyObject *source, Field *field)
{
    Plan *plan = loader->plan;
    PyObject *by = required_entry(source, "by", &PyUnicode_Type);
    PyObject *cases = list_entry(plan, source, "cases");
    if (!cases || !field->owner || !(field->cases = plan_keep(plan, PyDict_New())))
        return plan_refuse("switch", "is not a record's field");
    for (const Field *earlier = field->owner->fields; earlier < field; earlier++)
        if (PyUnicode_Compare(earlier->name, by) == 0)
            field->by = earlier;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(cases); i++) {
        PyObject *one = PyTuple_GET_ITEM(cases, i), *name = entry(one, "record", NULL);
        PyObject *codes = list_entry(plan, one, "codes");
        if (!codes || !record_named(loader, name))
            return false;
        for (Py_ssize_t j = 0; j < PyTuple_GET_SIZE(codes); j++) {
            PyObject *code = PyTuple_GET_ITEM(codes, j);
            if (!is_code(code) ||
                PyDict_SetItem(field->cases, code, PyDict_GetItem(loader->records, name)))
                return false;
        }
    }
    return true;
}

static bool load_templates(Loader *loader, PyObject *source, Field *field)
{
    PyObject *names = list_entry(loader->plan, source, "templates");
    if (!names || !plan_lookup(loader->plan, &field->templates, PyTuple_GET_SIZE(names)))
        return false;
    for (Py_ssize_t i = PyTuple_GET_SIZE(names); i--;) {
        Record *record = field->first_template = record_named(loader, PyTuple_GET_ITEM(names, i));
        if (!record || record->kind != RECORD_TEMPLATE ||
            !lookup_put(&field->templates, record->id.number, record))
            return plan_refuse("templates", "are not distinct templates");
    }
    return field->first_template || plan_refuse("templates", "are missing");
}

static bool load_operator(Loader *loader, PyObject *source, Field *field)
{
    Plan *plan = loader->plan;
    field->op =
        choice_entry(source, "operator",
                     CHOICES("", "constant", "default", "copy", "increment", "delta", "tail"));
    PyObject *initial = entry(source, "initial", NULL);
    if (initial &&
        !load_value(plan, initial, field->kind, field->is_signed, "utf-8", &field->given))
        return false;
    if (field->op < OP_COPY)
        return !PyErr_Occurred();
    PyObject *key = required_entry(source, "key", &PyUnicode_Type);
    PyObject *next = key ? plan_keep(plan, PyLong_FromSize_t(plan->entry_count)) : NULL;
    PyObject *index = next ? PyDict_SetDefault(loader->entries, key, next) : NULL;
    if (!index)
        return false;
    field->entry = (uint32_t)PyLong_AsSize_t(index);
    plan->entry_count += field->entry == plan->entry_count;
    return true;
}

static void set_range(Field *field, uint32_t digits)
{
    unsigned bits = 8 * (field->kind == KIND_INT && field->size - 1 < 8 ? field->size : 4);
    field->highest = UINT64_MAX >> (64 - bits + field->is_signed);
    field->lowest = field->is_signed ? -(int64_t)field->highest - 1 : 0;
    if (digits) {
        for (field->highest = 0; digits--;)
            field->highest = field->highest * 10 + 9;
        field->lowest = field->is_signed ? -(int64_t)field->highest : 0;
    }
}

static bool load_field(Loader *loader, PyObject *source, Field *field, int depth)
{
    Plan *plan = loader->plan;
    field->name = required_entry(source, "name", &PyUnicode_Type);
    required_entry(source, "kind", NULL);
    field->kind = choice_entry(
        source, "kind",
        CHOICES("int", "float", "text", "bytes", "decimal", "group", "switch", "fast"));
    field->role = choice_entry(
        source, "role",
        CHOICES("", "id", "body_length", "frame_length", "checksum", "const", "charset"));
    field->size = count_entry(source, "size", PLAN_MAX_FRAME);
    field->prefix = count_entry(source, "prefix", 8);
    field->count = count_entry(source, "count", PLAN_MAX_FRAME);
    field->tag = count_entry(source, "tag", MAX_TAG);
    field->length_tag = count_entry(source, "length_tag", MAX_TAG);
    field->scale = count_entry(source, "scale", 18);
    field->is_signed = flag_entry(source, "signed");
    field->optional = flag_entry(source, "optional");
    field->unicode = flag_entry(source, "unicode");
    field->terminated = flag_entry(source, "terminated");
    field->given.null = true;
    set_range(field, count_entry(source, "digits", 18));
    PyObject *record = entry(source, "record", NULL), *item = entry(source, "item", NULL);
    PyObject *parts = list_entry(plan, source, "parts");
    if (!parts || !plan_keep(plan, Py_NewRef(field->name)))
        return false;
    if (depth > 1 || (PyTuple_GET_SIZE(parts) && PyTuple_GET_SIZE(parts) != 2))
        return plan_refuse("item or parts", "are nested wrongly");

    if (field->kind == KIND_DECIMAL && !plan->decimal_class && !load_decimal_support(plan))
        return false;
    if (!load_codes(loader, source, field) || !load_operator(loader, source, field))
        return false;
    if (field->role == ROLE_CONST && !load_value(plan, entry(source, "const", NULL), field->kind,
                                                 field->is_signed, plan->charset, &field->given))
        return false;
    if (record && !(field->record = record_named(loader, record)))
        return false;
    if (item && !((field->item = plan_allocate(plan, 1, sizeof(Field))) &&
                  load_field(loader, item, field->item, depth + 1)))
        return false;
    if (PyTuple_GET_SIZE(parts) && !(field->parts = plan_allocate(plan, 2, sizeof(Field))))
        return false;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(parts); i++)
        if (!load_field(loader, PyTuple_GET_ITEM(parts, i), &field->parts[i], depth + 1))
            return false;
    if (field->kind == KIND_SWITCH)
        return load_switch(loader, source, field);
    return field->kind != KIND_FAST || load_templates(loader, source, field);
}

static bool load_fields(Loader *loader, PyObject *source, const char *key, Record *record)
{
    PyObject *fields = list_entry(loader->plan, source, key);
    if (!fields || PyTuple_GET_SIZE(fields) > PLAN_MAX_FIELDS)
        return plan_refuse(key, "are too many");
    record->field_count = (uint32_t)PyTuple_GET_SIZE(fields);
    if (!(record->fields = plan_allocate(loader->plan, record->field_count, sizeof(Field))))
        return false;
    for (uint32_t i = 0; i < record->field_count; i++) {
        record->fields[i].owner = record;
        if (!load_field(loader, PyTuple_GET_ITEM(fields, i), &record->fields[i], 0))
            return false;
    }
    return true;
}

/* A message's id, whose `number` becomes its key in plan->messages. */
static bool load_id(Plan *plan, PyObject *code, Value *id)
{
    if (!load_value(plan, code, plan->id_is_text ? KIND_TEXT : KIND_INT, false, plan->charset, id))
        return false;
    if (id->size > (plan->encoding == BINARY ? plan->id_size : 8))
        return plan_refuse("id", "is too long");
    if (plan->id_is_text)
        id->number = load_word(id->data, id->size);
    return true;
}

static bool load_record(Loader *loader, PyObject *source, PyObject *classes, Record *record)
{
    Plan *plan = loader->plan;
    record->name = required_entry(source, "name", &PyUnicode_Type);
    record->kind = choice_entry(source, "kind", CHOICES("item", "message", "template"));
    record->reset = flag_entry(source, "reset");
    if (!load_fields(loader, source, "fields", record) || !plan_keep(plan, Py_NewRef(record->name)))
        return false;
    PyObject *cls = PyDict_GetItem(classes, record->name), *id = entry(source, "id", NULL);
    if (!plan_bind_class(plan, record, cls) || !plan_keep(plan, Py_NewRef(cls)) ||
        !ring_open(plan, record))
        return false;
    if (record->kind == RECORD_TEMPLATE &&
        !load_value(plan, id, KIND_INT, false, NULL, &record->id))
        return false;
    if (record->kind == RECORD_MESSAGE &&
        !(load_id(plan, id, &record->id) && lookup_put(&plan->messages, record->id.number, record)))
        return plan_refuse("id", "is used twice");
    if (record->kind != RECORD_ITEM && !lookup_put(&plan->classes, (uintptr_t)cls, record))
        return plan_refuse("class", "is used twice");
    PyObject *index = plan_keep(plan, PyLong_FromSize_t(record->index));
    return index && PyDict_SetItem(loader->records, record->name, index) == 0;
}

static bool load_opaque(Plan *plan, PyObject *frame)
{
    PyObject *pairs = list_entry(plan, frame, "opaque");
    if (!pairs || !plan_lookup(plan, &plan->opaque, PyTuple_GET_SIZE(pairs)))
        return false;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(pairs); i++) {
        PyObject *pair = PyTuple_GET_ITEM(pairs, i);
        Value id;
        if (!PyList_CheckExact(pair) || PyList_GET_SIZE(pair) != 2)
            return plan_refuse("opaque", "is not a list of pairs");
        size_t size = bounded(PyList_GET_ITEM(pair, 1), "opaque", plan->least_size, plan->max_size);
        if (!size || !load_id(plan, PyList_GET_ITEM(pair, 0), &id))
            return plan_refuse("opaque", "has a size of 0");
        lookup_put(&plan->opaque, id.number, (void *)size);
    }
    return true;
}

static uint64_t fixed_size_of(const Record *record)
{
    uint64_t size = 0;
    for (uint32_t i = 0; i < record->field_count; i++)
        size += record->fields[i].size;
    return size;
}

static bool load_binary_frame(Loader *loader, PyObject *frame)
{
    Plan *plan = loader->plan;
    PyObject *bias = entry(frame, "length_bias", NULL);
    plan->length_bias = bias ? bounded(bias, "length_bias", -255, PLAN_MAX_FRAME) : 0;
    plan->id_offset = count_entry(frame, "id_offset", PLAN_MAX_FRAME);
    plan->id_size = count_entry(frame, "id_size", 8);
    plan->id_is_text = choice_entry(frame, "id_kind", CHOICES("int", "text"));
    plan->length_offset = count_entry(frame, "length_offset", PLAN_MAX_FRAME);
    plan->length_size = count_entry(frame, "length_size", 8);
    plan->checksum = choice_entry(frame, "checksum", CHOICES("", "sum8", "xor8", "crc32"));
    plan->checksum_from = count_entry(frame, "checksum_from", PLAN_MAX_FRAME);
    Record *header = plan_allocate(plan, 1, sizeof *header);
    if (!header || !load_fields(loader, frame, "header", header) ||
        !load_fields(loader, frame, "trailer", &plan->trailer))
        return false;

    uint64_t header_size = fixed_size_of(header), trailer_size = fixed_size_of(&plan->trailer);
    uint64_t before_body = Py_MAX(header_size, (uint64_t)plan->id_offset + plan->id_size);
    if (!plan->id_size || before_body + trailer_size > plan->max_size ||
        plan->length_offset + plan->length_size > header_size || plan->checksum_from > header_size)
        return plan_refuse("frame", "does not add up");
    plan->header_size = (uint32_t)header_size;
    plan->trailer_size = (uint32_t)trailer_size;
    plan->least_size = (uint32_t)(before_body + trailer_size);
    return load_opaque(plan, frame);
}

static bool load_tagvalue_frame(Plan *plan, PyObject *frame)
{
    plan->id_is_text = true;
    plan->always_id = !choice_entry(frame, "template_id", CHOICES("always", "on_change"));
    PyObject *begin = required_entry(frame, "begin_string", &PyUnicode_Type);
    if (!begin || !PyUnicode_IS_ASCII(begin) || PyUnicode_GET_LENGTH(begin) > 16)
        return plan_refuse("begin_string", "is not up to 16 ASCII characters");
    plan->start_size =
        snprintf(plan->start, sizeof plan->start, "8=%s\0019=", PyUnicode_AsUTF8(begin));
    return true;
}

bool plan_load(Plan *plan, PyObject *source, PyObject *classes, PyObject *members)
{
    static const char *const charsets[] = {"utf-8", "gbk", "gb18030", "ascii", "latin-1", NULL};
    size_t version = count_entry(source, "version", UINT32_MAX);
    if (version < 1 || version > PLAN_VERSION)
        return plan_refuse("version", "is not one that this engine reads");
    plan->encoding = choice_entry(source, "encoding", CHOICES("binary", "tagvalue"));
    plan->big_endian = !choice_entry(source, "byte_order", CHOICES("big", "little"));
    plan->charset = charsets[choice_entry(source, "charset", charsets)];
    plan->pad = choice_entry(source, "pad", CHOICES("space", "nul")) ? 0 : ' ';
    PyObject *frame = required_entry(source, "frame", &PyDict_Type);
    plan->max_size = count_entry(frame, "max_size", PLAN_MAX_FRAME);
    PyObject *records = list_entry(plan, source, "records");
    if (!records)
        return false;

    Loader loader = {plan, members, NULL, NULL, NULL};
    bool binary = plan->encoding == BINARY;
    size_t count = PyTuple_GET_SIZE(records);
    if (!(loader.enum_caches = plan_keep(plan, PyDict_New())) ||
        !(loader.records = plan_keep(plan, PyDict_New())) ||
        !(loader.entries = plan_keep(plan, PyDict_New())) ||
        !(plan->empty_extra = plan_keep(plan, binary ? PyBytes_FromString("") : PyTuple_New(0))) ||
        !(plan->text_cache = plan_cache(plan, TEXT_CACHE_BITS, NULL)) ||
        !(plan->records = plan_allocate(plan, count, sizeof(Record))) ||
        !plan_lookup(plan, &plan->messages, count) || !plan_lookup(plan, &plan->classes, count) ||
        !(binary ? load_binary_frame(&loader, frame) : load_tagvalue_frame(plan, frame)))
        return false;
    for (; plan->record_count < count; plan->record_count++) {
        Record *record = &plan->records[plan->record_count];
        record->index = plan->record_count;
        if (!load_record(&loader, PyTuple_GET_ITEM(records, record->index), classes, record))
            return false;
    }
    return plan_check(plan);
}
