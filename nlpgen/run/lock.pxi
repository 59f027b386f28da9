# The lock of a solver that threads share.

from cpython.exc cimport PyErr_CheckSignals


cdef extern from "pythread.h" nogil:
    ctypedef void *PyThread_type_lock
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock lock)
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int interruptible)
    void PyThread_release_lock(PyThread_type_lock lock)
    unsigned long PyThread_get_thread_ident()
    enum:
        PY_LOCK_ACQUIRED

cdef long long MICROSECONDS_BETWEEN_POLLS = 100_000


@cython.final
cdef class Lock:
    """Waits without the GIL, lets Ctrl-C end the wait, and raises where a plain lock would hang."""

    cdef PyThread_type_lock lock
    cdef unsigned long owner

    def __cinit__(self):
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef int acquire(self) except -1:
        cdef unsigned long thread = PyThread_get_thread_ident()
        cdef int status = PyThread_acquire_lock_timed(self.lock, 0, 0)
        while status != PY_LOCK_ACQUIRED:
            if self.owner == thread:
                raise RuntimeError("The solver was called from within its own solve, as by a signal handler.")
            PyErr_CheckSignals()
            with nogil:
                status = PyThread_acquire_lock_timed(self.lock, MICROSECONDS_BETWEEN_POLLS, 1)
        self.owner = thread
        return 0

    cdef void release(self) noexcept:
        self.owner = 0
        PyThread_release_lock(self.lock)

    def __enter__(self):
        self.acquire()

    def __exit__(self, *exception):
        self.release()
