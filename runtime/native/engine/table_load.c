/* Setting up tables from the descriptions that tapewire_tools/arrow/columns.py makes. */
#include "column_time.h"
#include "table_flat.h"

static const char *const FORMS[] = {"int",   "bytes",  "scaled", "depends", "decimal",
                                    "parts", "time",   "bits",   "code",    "match",
                                    "list",  "record", "switch", "flat",    NULL};
static const char *const CLOCKS[] = {"digits", "of_day", "midnight", "date", "unix", "text", NULL};

static bool refuse(void)
{
    return plan_refuse("columns", "do not suit its fields");
}

static int position_of(const char *name, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(name, names[i]) == 0)
            return i;
    return -1;
}

/* From a dict of bytes to numbers, each from 0 to `most`. */
static bool load_codes(Builder *builder, Codes *codes, const Field *field, PyObject *source,
                       long most)
{
    if (!field || !PyDict_Check(source))
        return refuse();
    for (codes->bits = 2; (Py_ssize_t)1 << codes->bits < 4 * PyDict_GET_SIZE(source);)
        codes->bits++;
    codes->of_integers = field->kind == KIND_INT;
    codes->entries = plan_allocate(&builder->store, 1u << codes->bits, sizeof *codes->entries);
    PyObject *key, *value;
    for (Py_ssize_t at = 0; codes->entries && PyDict_Next(source, &at, &key, &value);) {
        long number = PyBytes_Check(key) && PyLong_Check(value) ? PyLong_AsLong(value) : -1;
        if (number < 0 || number > most || !plan_keep(&builder->store, Py_NewRef(key)))
            return refuse();
        struct CodeEntry entry = {(uint8_t *)PyBytes_AS_STRING(key), PyBytes_GET_SIZE(key), number};
        *codes_place(codes, entry.key, entry.size) = entry;
    }
    return codes->entries;
}

static bool load_clock(Builder *builder, Column *column, PyObject *detail)
{
    const char *name;
    int digits;
    PyObject *zone;
    Clock *clock = column->clock = plan_allocate(&builder->store, 1, sizeof *clock);
    if (!clock || !PyArg_Parse(detail, "(siO)", &name, &digits, &zone))
        return false;
    int kind = position_of(name, CLOCKS);
    if (kind < 0 || digits < 0 || digits > 9)
        return refuse();
    clock->kind = kind;
    clock->per_second = (int64_t)power_of_ten(digits);
    clock->step = Py_MAX(1000 / clock->per_second, 1);
    return zone == Py_None || (clock->zone = plan_keep(&builder->store, Py_NewRef(zone)));
}

static bool load_detail(Builder *builder, Column *column, const Column *parent, PyObject *detail)
{
    unsigned number, width;
    switch (column->form) {
    case FORM_TIME:
        return load_clock(builder, column, detail);
    case FORM_CODE:
        return load_codes(builder, &column->codes, column->field, detail, 38);
    case FORM_BITS:
        if (!PyArg_Parse(detail, "(II)", &number, &width) || number > 63 || width - 1 > 63)
            return refuse();
        column->low_bit = number;
        column->mask = UINT64_MAX >> (64 - width);
        return true;
    case FORM_DEPENDS:
        if (!parent || !PyArg_Parse(detail, "I", &number) || number >= parent->child_count)
            return refuse();
        column->selector = &parent->children[number];
        return true;
    case FORM_RECORD:
        if (detail == Py_None)
            return true;
        if (!PyArg_Parse(detail, "I", &number) || number >= builder->plan->record_count)
            return refuse();
        column->record = &builder->plan->records[number];
        column->by_field =
            plan_allocate(&builder->store, column->record->field_count + 1, sizeof(Column *));
        return column->by_field;
    case FORM_FLAT:
        if (!column->field || column->field->kind != KIND_GROUP || !column->field->record)
            return refuse();
        column->record = column->field->record;
        column->by_field =
            plan_allocate(&builder->store, column->record->field_count + 1, sizeof(Column *));
        return column->by_field;
    default:
        return true;
    }
}

static bool is_pair(const Column *column, Form first, Form second)
{
    return column->child_count == 2 && column->children[0].form == first &&
           column->children[1].form == second;
}

/* What the code that fills a column takes for granted. */
static bool is_sound(const Column *column)
{
    const Field *field = column->field;
    const Column *child = column->children;
    unsigned width = column->width;
    for (uint32_t i = 0; i < column->child_count; i++)
        if ((child[i].selector && child[i].selector->form != FORM_CODE) ||
            (column->form == FORM_SWITCH && !child[i].record))
            return false;
    if (column->form == FORM_FLAT)
        return !width;
    if (field && ((field->kind == KIND_GROUP) != (column->form == FORM_LIST) ||
                  (field->kind == KIND_SWITCH) != (column->form == FORM_SWITCH)))
        return false;
    switch (column->form) {
    case FORM_LIST:
        return width == 4 && column->child_count == 1 &&
               (!field || (child->record == field->record && child->field == field->item));
    case FORM_PARTS:
        return !width && is_pair(column, FORM_INT, FORM_INT);
    case FORM_RECORD:
    case FORM_SWITCH:
        return !width && (column->form == FORM_SWITCH || !field);
    case FORM_BYTES:
        return width == 4 && !column->child_count;
    case FORM_SCALED:
    case FORM_DEPENDS:
    case FORM_DECIMAL:
        return width == 16 && field && !column->child_count;
    default:
        return width - 1 < 8 && (field || column->form == FORM_INT) && !column->child_count;
    }
}

static void attach(Column *parent, Column *column)
{
    Column **first = &parent->by_field[column->field - parent->record->fields];
    column->next = *first;
    *first = column;
}

static bool load_column(Builder *builder, Column *column, Column *parent, PyObject *description,
                        int depth)
{
    const char *name;
    int position, bits;
    PyObject *detail, *children;
    if (!PyArg_Parse(description, "(siiOO!)", &name, &position, &bits, &detail, &PyTuple_Type,
                     &children))
        return false;
    int form = position_of(name, FORMS);
    if (form < 0 || form == FORM_MATCH || bits < 0 || bits > 128 || depth > 3 * PLAN_MAX_DEPTH)
        return refuse();
    *column = (Column){.form = form, .width = (bits + 7) / 8, .boolean = bits == 1};
    column->sink = &builder->sink;
    if (position >= 0) {
        if (!parent || !parent->record || (uint32_t)position >= parent->record->field_count)
            return refuse();
        column->field = &parent->record->fields[position];
        attach(parent, column);
        if (column->next && column->field->kind >= KIND_GROUP)
            return refuse();
    } else if (parent && parent->form == FORM_LIST && parent->field) {
        column->field = parent->field->item;
    }
    Py_ssize_t count = PyTuple_GET_SIZE(children);
    if (!load_detail(builder, column, parent, detail) ||
        (count && !(column->children = plan_allocate(&builder->store, count, sizeof(Column)))))
        return false;
    column->child_count = (uint32_t)count;
    for (Py_ssize_t i = 0; i < count; i++)
        if (!load_column(builder, &column->children[i], column, PyTuple_GET_ITEM(children, i),
                         depth + 1))
            return false;
    if (!is_sound(column))
        return refuse();
    return form != FORM_FLAT || flat_load(builder, column, detail);
}

/* The columns that no field feeds: the index and the time first, then `extra` or an unknown's. */
static bool find_fixtures(const Plan *plan, Table *table)
{
    Column *rows = &table->rows, *columns = rows->children;
    if (rows->form != FORM_RECORD || rows->record != table->record || rows->child_count < 2 ||
        columns[0].form != FORM_INT || columns[1].form != FORM_INT)
        return refuse();
    table->index = &columns[0];
    table->time = &columns[1];
    Column *last = &columns[rows->child_count - 1];
    if (!table->record)
        return rows->child_count == 4 || refuse();
    if (last == table->time || last->field)
        return true;
    table->extra = last;
    return (plan->encoding == BINARY
                ? last->form == FORM_BYTES
                : last->form == FORM_LIST && is_pair(last->children, FORM_INT, FORM_BYTES)) ||
           refuse();
}

static bool has_consts(const Record *record)
{
    for (const Field *field = record->fields; field < record->fields + record->field_count; field++)
        if (field->role == ROLE_CONST || (field->record && has_consts(field->record)))
            return true;
    return false;
}

static bool load_switch(Builder *builder, Table *table, PyObject *cases)
{
    const Plan *plan = builder->plan;
    const Record *record = table->record;
    for (uint32_t i = 0; i < record->field_count; i++) {
        const Field *field = &record->fields[i];
        if (field->kind != KIND_SWITCH)
            continue;
        if (i != record->field_count - 1 ||
            !load_codes(builder, &table->cases, field->by, cases, plan->record_count - 1))
            return refuse();
        for (size_t n = 0; n < (size_t)1 << table->cases.bits; n++) {
            const Record *chosen = &plan->records[table->cases.entries[n].number];
            if (!table->cases.entries[n].key)
                continue;
            if (chosen->kind != RECORD_ITEM || !chosen->checked)
                return refuse();
            table->has_consts |= has_consts(chosen);
        }
    }
    return true;
}

static bool load_security(Builder *builder, Table *table, PyObject *security)
{
    unsigned position;
    PyObject *codes;
    if (!PyArg_Parse(security, "(IO)", &position, &codes) || !table->wanted ||
        position >= table->record->field_count ||
        table->record->fields[position].kind >= KIND_GROUP)
        return refuse();
    Column *column = &table->security;
    *column = (Column){.form = FORM_MATCH, .sink = &builder->sink};
    column->field = &table->record->fields[position];
    attach(&table->rows, column);
    return load_codes(builder, &column->codes, column->field, codes, 0);
}

static bool load_table(Builder *builder, Table *table, PyObject *description)
{
    const Plan *plan = builder->plan;
    const Record *record = table->record;
    PyObject *rows, *security, *cases;
    if (!PyArg_Parse(description, "(OOO)", &rows, &security, &cases))
        return false;
    table->wanted = rows != Py_None;
    if (table->wanted &&
        (!load_column(builder, &table->rows, NULL, rows, 0) || !find_fixtures(plan, table)))
        return false;
    if (!record)
        return true;
    if (!load_switch(builder, table, cases) ||
        (security != Py_None && !load_security(builder, table, security)))
        return false;
    table->has_consts |= has_consts(record);
    /* A length that only some types state is left to the general path. */
    if (record->fixed_count == record->field_count && !table->has_consts && security == Py_None &&
        (plan->length_size || !record->length))
        table->plain_size = record->fixed_size + plan->trailer_size;
    return true;
}

bool tables_load(Builder *builder, PyObject *descriptions)
{
    const Plan *plan = builder->plan;
    uint32_t count = plan->record_count + 1;
    if (PyTuple_GET_SIZE(descriptions) != count)
        return refuse();
    /* Sparse, so that the first place that is tried is nearly always right. */
    if (!plan_lookup(&builder->store, &builder->by_id, 8 * count) ||
        !(builder->tables = plan_allocate(&builder->store, count, sizeof(Table))))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        builder->tables[i].record = i < plan->record_count ? &plan->records[i] : NULL;
        if (!load_table(builder, &builder->tables[i], PyTuple_GET_ITEM(descriptions, i)))
            return false;
    }
    for (size_t i = 0; i < (size_t)1 << plan->messages.bits; i++) {
        const struct LookupEntry *entry = &plan->messages.entries[i];
        if (entry->value)
            lookup_put(&builder->by_id, entry->key,
                       &builder->tables[((Record *)entry->value)->index]);
    }
    return true;
}
