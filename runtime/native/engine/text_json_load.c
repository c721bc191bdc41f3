/* Setting up nodes from the description that tapewire_tools/jsonl/lines.py makes. */
#include "slots.h"
#include "text_json.h"

static const char *const SPELLINGS[] = {"plain", "named",  "scaled", "time",    "hex",
                                        "float", "str",    "mask",   "depends", "list",
                                        "pair",  "record", "choice", NULL};

/* Where two fall on one place, the other is still found in the dict. */
static bool load_names(Node *node)
{
    if (!(node->names = PyMem_Calloc(1 << NAME_BITS, sizeof(Name))))
        return PyErr_NoMemory();
    PyObject *value, *text;
    for (Py_ssize_t at = 0; PyDict_Next(node->detail, &at, &value, &text);)
        if (PyBytes_CheckExact(text))
            *name_place(node, value) = (Name){value, piece_of(text)};
    return true;
}

/* What the writers take for granted. */
static bool is_sound(Node *node)
{
    switch (node->spelling) {
    case AS_SCALED: {
        long scale = PyLong_AsLong(node->detail);
        node->scale = (unsigned)scale;
        return scale >= 0 && scale <= MOST_PLACES;
    }
    case AS_TIME:
        return (node->times = times_load(node->detail));
    case AS_NAMED:
        return PyDict_CheckExact(node->detail) && load_names(node);
    case AS_CHOICE:
        return PyDict_CheckExact(node->detail);
    case AS_DEPENDS:
        return PyDict_CheckExact(node->detail) && node->child_count && node->children->slot;
    case AS_LIST:
        return node->child_count == 1;
    case AS_PAIR:
        return node->child_count == 2;
    case AS_RECORD:
        for (Py_ssize_t i = 0; i < node->child_count; i++)
            if (!node->children[i].slot)
                return false;
        return node->opening.size && PyType_Check(node->detail);
    default:
        return true;
    }
}

bool json_node_load(Node *node, PyObject *description, PyTypeObject *owner, int depth)
{
    const char *name;
    PyObject *children, *opening, *key, *descriptor;
    int omit;
    if (!PyTuple_Check(description) || depth > 4 * PLAN_MAX_DEPTH ||
        !PyArg_ParseTuple(description, "sOO!SSOi", &name, &node->detail, &PyTuple_Type, &children,
                          &opening, &key, &descriptor, &omit))
        return text_refuse();
    while (SPELLINGS[node->spelling] && strcmp(name, SPELLINGS[node->spelling]))
        node->spelling++;
    node->omit = omit;
    node->key = piece_of(key);
    node->opening = piece_of(opening);
    node->slot = owner ? slot_offset(owner, descriptor) : 0;
    if (node->spelling == AS_RECORD)
        owner = PyType_Check(node->detail) ? (PyTypeObject *)node->detail : NULL;
    if (!(node->children = PyMem_Calloc(PyTuple_GET_SIZE(children), sizeof *node)))
        return PyErr_NoMemory();
    node->child_count = PyTuple_GET_SIZE(children);
    for (Py_ssize_t i = 0; i < node->child_count; i++)
        if (!json_node_load(&node->children[i], PyTuple_GET_ITEM(children, i), owner, depth + 1))
            return false;
    return (SPELLINGS[node->spelling] && is_sound(node)) || text_refuse();
}

void json_node_free(Node *node)
{
    for (Py_ssize_t i = 0; i < node->child_count; i++)
        json_node_free(&node->children[i]);
    PyMem_Free(node->children);
    PyMem_Free(node->times);
    PyMem_Free(node->names);
}
