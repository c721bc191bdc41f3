#include "recycle.h"

bool ring_open(Plan *plan, Record *record)
{
#ifndef Py_GIL_DISABLED
    /* A finaliser must run when the program drops the message, not when the ring does. */
    if (!record->holds_containers && !record->cls->tp_finalize)
        return (record->ring =
                    plan_allocate(plan, 1, sizeof(Ring) + RING_SIZE * sizeof(PyObject *)));
#endif
    return true;
}

void ring_close(Record *record)
{
    for (size_t i = 0; record->ring && i < RING_SIZE; i++)
        Py_CLEAR(record->ring->instances[i]);
}

PyObject *renew_in_ring(Ring *ring, const Record *record)
{
    PyObject *instance = new_instance(record);
    if (instance)
        Py_XSETREF(ring->instances[ring->position % RING_SIZE], Py_NewRef(instance));
    return instance;
}
