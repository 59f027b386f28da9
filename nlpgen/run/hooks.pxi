# What a running solver asks of Python: the time, a place for its log, and whether to stop.

from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

import sys
import threading

# Looking for signals takes the GIL, so a solve does it this rarely, and a short solve never.
cdef double SECONDS_BETWEEN_POLLS = 0.1


cdef struct Call:
    double next_poll  # 0 before the first iteration
    bint failed
    PyObject *errors  # a list; the exception of a hook waits there until the solver has returned


cdef double read_clock(void *context) noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec + 1e-9 * now.tv_nsec


cdef void write_log(void *context, const char *line) noexcept with gil:
    cdef Call *call = <Call *>context
    try:
        if not call.failed and sys.stdout is not None:
            sys.stdout.write(line.decode("utf-8", "replace"))
    except BaseException as error:
        call.failed = True
        (<list>call.errors).append(error)


cdef void poll_signals(Call *call) noexcept with gil:
    try:
        PyErr_CheckSignals()
        if threading.get_ident() != threading.main_thread().ident:
            call.next_poll = INFINITY  # only the main thread runs signal handlers
    except BaseException as error:
        call.failed = True
        (<list>call.errors).append(error)


cdef int is_interrupted(void *context) noexcept nogil:
    cdef Call *call = <Call *>context
    cdef double now = read_clock(NULL)
    cdef bint first = call.next_poll == 0
    if now >= call.next_poll and not call.failed:
        call.next_poll = now + SECONDS_BETWEEN_POLLS
        if not first:
            poll_signals(call)
    return call.failed
