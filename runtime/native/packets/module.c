/* tapewire_tools.capture._packets: the loops that would otherwise cost a Python call for each
 * packet. */
#include "module.h"

static PyObject *run_end(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer flow_view, lane_view;
    Py_ssize_t first;
    if (!PyArg_ParseTuple(arguments, "y*ny*", &flow_view, &first, &lane_view))
        return NULL;
    const uint64_t *flows = flow_view.buf, *lanes = lane_view.buf;
    size_t count = items(&flow_view), known = items(&lane_view), end = (size_t)first;
    while (end < count && flows[end] < known && lanes[flows[end]] == lanes[flows[first]])
        end++;
    PyBuffer_Release(&flow_view);
    PyBuffer_Release(&lane_view);
    return PyLong_FromSize_t(end);
}

static PyMethodDef methods[] = {
    {"run_end", run_end, METH_VARARGS, "The first piece after `first` that is of another lane."},
    {"gather", packets_gather, METH_VARARGS, "Add the common packets to a block."},
    {"align", packets_align, METH_VARARGS, "Recut segments at the ends of frames."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "tapewire_tools.capture._packets",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit__packets(void)
{
    return PyModuleDef_Init(&definition);
}
