#ifndef TAPEWIRE_SCAN_H
#define TAPEWIRE_SCAN_H

#include <Python.h>

#define LONGEST_RUN 256

/* As in tapewire.multicast.Packet. */
enum { PACKET_DATA, PACKET_TIME, PACKET_TIME_SOURCE, PACKET_LINE, PACKET_SENDER, PACKET_FIELDS };

PyObject *scan_run(PyObject *module, PyObject *args);

#endif
