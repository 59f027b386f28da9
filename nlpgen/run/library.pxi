# A solver's shared library, and the ABI through which it is called.

from posix.dlfcn cimport RTLD_LOCAL, RTLD_NOW, dlclose, dlerror, dlopen, dlsym

import os


cdef extern from "abi.h" nogil:
    enum:
        NLPGEN_ABI_VERSION
        NLPGEN_WORKSPACE_ALIGNMENT
        NLPGEN_NOT_PREPARED

    ctypedef struct nlpgen_hooks:
        void *context
        double (*clock)(void *context) noexcept nogil
        void (*log)(void *context, const char *line) noexcept nogil
        int (*interrupted)(void *context) noexcept nogil

    ctypedef enum nlpgen_function:
        NLPGEN_OBJECTIVE
        NLPGEN_DYNAMICS
        NLPGEN_INEQUALITIES

    # A member added after version 1 may be read only if `version` says that the library has it.
    ctypedef struct nlpgen_abi:
        int version
        size_t workspace_bytes, input_count, output_count, info_count
        int (*solve)(void *workspace, const double *inputs, double *outputs, double *info,
                     const nlpgen_hooks *hooks) noexcept nogil
        void (*evaluate)(void *workspace, nlpgen_function function, int stage, const double *z,
                         const double *p, double *value, double *jacobian) noexcept nogil
        void (*inspect)(const void *workspace, int quantity, int stage, double *values) noexcept nogil
        void (*prepare)(void *workspace, const double *inputs, const nlpgen_hooks *hooks) noexcept nogil
        int (*feedback)(void *workspace, const double *xinit, double *outputs, double *info,
                        const nlpgen_hooks *hooks) noexcept nogil
        int (*vjp)(void *workspace, const double *weights, double *gradient) noexcept nogil

ctypedef const nlpgen_abi *(*abi_function)() noexcept nogil

OBJECTIVE, DYNAMICS, INEQUALITIES = NLPGEN_OBJECTIVE, NLPGEN_DYNAMICS, NLPGEN_INEQUALITIES


@cython.final
cdef class Library:
    """Stays loaded as long as this object lives. Raises OSError."""

    cdef void *handle
    cdef const nlpgen_abi *abi

    def __cinit__(self, path, str name):
        self.handle = dlopen(os.fsencode(path), RTLD_NOW | RTLD_LOCAL)
        if self.handle == NULL:
            raise OSError(os.fsdecode(<bytes>dlerror()))
        cdef abi_function entry = <abi_function>dlsym(self.handle, f"{name}_abi".encode())
        if entry == NULL:
            raise OSError(f"it has no function {name}_abi")
        self.abi = entry()
        if self.abi.version > NLPGEN_ABI_VERSION:
            raise OSError(f"it has version {self.abi.version} of the interface, which needs a newer nlpgen")

    def __dealloc__(self):
        if self.handle != NULL:
            dlclose(self.handle)
