# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: auto_pickle=False, infer_types=True
"""The compiled part of `Solver`. Many solves take some tens of microseconds, so `solve` runs no Python."""

cimport cython
cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from cpython.object cimport PyObject
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from nlpgen.errors import ProblemError
from nlpgen.run import derivatives

cnp.import_array()

include "library.pxi"
include "hooks.pxi"
include "lock.pxi"
include "inputs.pxi"
include "results.pxi"


@cython.final
cdef class Buffer:
    """Zeroed and aligned memory."""

    cdef void *allocation
    cdef void *data
    cdef size_t size

    def __cinit__(self, size_t size):
        self.allocation = PyMem_RawCalloc(size + NLPGEN_WORKSPACE_ALIGNMENT, 1)
        if self.allocation == NULL:
            raise MemoryError(f"The solver needs {size} bytes.")
        self.data = <char *>self.allocation + -<size_t>self.allocation % NLPGEN_WORKSPACE_ALIGNMENT
        self.size = size

    def __dealloc__(self):
        PyMem_RawFree(self.allocation)

    cdef bytes copy(self):
        return PyBytes_FromStringAndSize(<char *>self.data, self.size)

    cdef int assign(self, bytes content) except -1:
        if <size_t>len(content) != self.size:
            raise ValueError(f"The state has {len(content)} bytes where this solver has {self.size}.")
        memcpy(self.data, <const char *>content, self.size)
        return 0


cdef enum Phase:
    SOLVE, PREPARE, FEEDBACK


cdef class Runtime:
    """A library with one workspace."""

    cdef readonly Library _library
    cdef const nlpgen_abi *abi
    cdef Lock lock
    cdef InputReader reader, early_reader, xinit_reader  # the last two serve prepare and feedback
    cdef Py_ssize_t xinit_at
    cdef OutputWriter writer, gradient_writer
    cdef InputReader weight_reader
    cdef object signature
    cdef dict info_places
    cdef tuple solver_id
    cdef list hook_errors
    # A problem is read into `next_inputs`, so that a malformed one leaves the last solve as it was.
    cdef Buffer workspace, inputs, next_inputs, outputs, info
    cdef bint has_solved
    cdef int exitflag

    def __init__(self, Library library not None, signature, tuple solver_id):
        cdef const nlpgen_abi *abi = library.abi
        self.reader, self.writer = InputReader(signature.inputs), OutputWriter(signature.outputs)
        described = self.reader.size, self.writer.size, len(signature.info)
        if described != (abi.input_count, abi.output_count, abi.info_count):
            raise OSError("its library and its manifest disagree on the numbers of inputs and outputs")
        self.info_places = {field.name: (i, field.integer) for i, field in enumerate(signature.info)}
        self.solver_id, self.hook_errors, self.lock = solver_id, [], Lock()
        self.workspace = Buffer(abi.workspace_bytes)
        self.inputs = Buffer(abi.input_count * sizeof(double))
        self.next_inputs = Buffer(abi.input_count * sizeof(double))
        self.outputs = Buffer(abi.output_count * sizeof(double))
        self.info = Buffer(abi.info_count * sizeof(double))
        if abi.prepare != NULL:
            early, xinit, self.xinit_at = forms.split_off_xinit(signature.inputs)
            self.early_reader, self.xinit_reader = InputReader(early), InputReader(xinit)
        self._library, self.abi, self.signature = library, abi, signature

    def solve(self, problem):
        """Solve one problem. The GIL is released meanwhile.

        Args:
            problem: The data by key, such as "xinit" and "all_parameters". `help()` lists the keys.

        Returns:
            (output, exitflag, info). The output is a dict of new arrays, which hold the last iterate
            whatever the flag. The exit flag is 1 at a solution; for any other, see `explain()`.

        Raises:
            ProblemError: A required key is missing, or a value has the wrong size.
        """
        self.enter()
        try:
            self.reader.read(problem, <double *>self.next_inputs.data)
            self.inputs, self.next_inputs = self.next_inputs, self.inputs
            self.run(SOLVE)
            return self.results()
        finally:
            self.lock.release()

    def prepare(self, problem):
        """Do all of an SQP solve that does not need xinit. `feedback` finishes it.

        Args:
            problem: The dict for `solve`, from which xinit may be missing.

        Raises:
            ProblemError: The method is not SQP, or the problem is malformed.
        """
        self.enter()
        try:
            self.require_phases()
            self.early_reader.read(problem, <double *>self.next_inputs.data)
            self.inputs, self.next_inputs = self.next_inputs, self.inputs
            self.run(PREPARE)
        finally:
            self.lock.release()

    def feedback(self, xinit=None):
        """Finish the solve that `prepare` began.

        Args:
            xinit: The measured state. A model without `xinitidx` takes none.

        Returns:
            (output, exitflag, info), as from `solve`.

        Raises:
            ProblemError: Nothing is prepared, or xinit has the wrong size.
        """
        self.enter()
        try:
            self.require_phases()
            self.xinit_reader.read({} if xinit is None else {"xinit": xinit}, <double *>self.next_inputs.data)
            self.run(FEEDBACK)
            memcpy(<double *>self.inputs.data + self.xinit_at, self.next_inputs.data,
                   self.xinit_reader.size * sizeof(double))
            return self.results()
        finally:
            self.lock.release()

    def vjp(self, weights):
        """The gradient of a weighted sum of outputs with respect to every input, at the last solution.

        Args:
            weights: A dict by output key, with a weight for each entry. Other outputs have the weight 0.

        Returns:
            A dict with the gradient for each key of the problem that has derivatives.

        Raises:
            DerivativeError: The last solve did not converge, the derivative does not exist, or the solver
                has no code for it.
            ProblemError: A key is no output, or its weights have the wrong size.
        """
        cdef int status
        self.enter()
        try:
            if self.weight_reader is None:
                derivatives.require_sensitivities(self.signature)
                self.gradient_writer = OutputWriter(self.signature.inputs, set(self.signature.differentiable))
                self.weight_reader = InputReader(derivatives.weight_fields(self.signature))
            if type(weights) is not dict or not (<dict>weights).keys() <= self.writer.template.keys():
                weights = derivatives.checked_weights(self.signature, weights)
            self.weight_reader.read(weights, <double *>self.outputs.data)
            with nogil:
                status = self.abi.vjp(self.workspace.data, <double *>self.outputs.data,
                                      <double *>self.next_inputs.data)
            if status:
                derivatives.report(status)
            return self.gradient_writer.write(<double *>self.next_inputs.data)
        finally:
            self.lock.release()

    def reset(self):
        """Forget every earlier solve."""
        self.enter()
        memset(self.workspace.data, 0, self.workspace.size)
        self.has_solved = False
        self.lock.release()

    @property
    def workspace_bytes(self):
        """The size of all the memory that a solve works in."""
        return self.workspace.size

    cdef int enter(self) except -1:
        if self.abi == NULL:
            raise RuntimeError("The solver has not been loaded.")
        return self.lock.acquire()

    cdef int require_phases(self) except -1:
        if self.abi.prepare == NULL:
            raise ProblemError('prepare and feedback need a solver with options.solvemethod = "SQP_NLP".')
        return 0

    cdef int run(self, Phase phase) except -1:
        cdef Call call = Call(0, False, <PyObject *>self.hook_errors)
        cdef nlpgen_hooks hooks
        cdef double *outputs = <double *>self.outputs.data
        cdef double *info = <double *>self.info.data
        cdef int exitflag = 0
        memset(&hooks, 0, sizeof(hooks))
        hooks.context = &call
        hooks.clock, hooks.log, hooks.interrupted = read_clock, write_log, is_interrupted
        with nogil:
            if phase == SOLVE:
                exitflag = self.abi.solve(self.workspace.data, <double *>self.inputs.data, outputs, info, &hooks)
            elif phase == PREPARE:
                self.abi.prepare(self.workspace.data, <double *>self.inputs.data, &hooks)
            else:
                exitflag = self.abi.feedback(self.workspace.data, <double *>self.next_inputs.data, outputs, info,
                                             &hooks)
        if phase == FEEDBACK and exitflag == NLPGEN_NOT_PREPARED:
            raise ProblemError("feedback has nothing to finish: call prepare(problem) before each feedback.")
        if phase != PREPARE:
            self.exitflag, self.has_solved = exitflag, True
        if call.failed:
            raise self.hook_errors.pop()
        return 0

    cdef tuple results(self):
        return self.writer.write(<double *>self.outputs.data), self.exitflag, self.last_info()

    cdef Info last_info(self):
        return self.info_from(<double *>self.info.data)

    cdef Info info_from(self, const double *numbers):
        cdef Info info = Info.__new__(Info)
        info.places, info.solver_id = self.info_places, self.solver_id
        info.numbers = PyBytes_FromStringAndSize(<const char *>numbers, self.info.size)
        return info

    def _state(self):
        """All that the solver remembers, in plain values; None if that is nothing."""
        with self.lock:
            if self.has_solved:
                return self.workspace.copy(), self.inputs.copy(), self.info.copy(), self.exitflag
            return None

    def _restore(self, state):
        workspace, inputs, info, exitflag = state
        with self.lock:
            self.workspace.assign(workspace)
            self.inputs.assign(inputs)
            self.info.assign(info)
            self.exitflag, self.has_solved = exitflag, True

    def _last_solve(self):
        with self.lock:
            return np.frombuffer(self.inputs.copy()), self.exitflag, self.last_info()

    def _inspect(self, int quantity, int stage, Py_ssize_t rows):
        """The caller vouches for the stage and its number of rows."""
        cdef cnp.ndarray values = np.zeros(rows)
        with self.lock:
            self.abi.inspect(self.workspace.data, quantity, stage, <double *>cnp.PyArray_DATA(values))
        return values

    def _evaluate(self, int function, int stage, const double[::1] z, const double[::1] p, Py_ssize_t rows):
        """The caller vouches for the stage and all sizes."""
        cdef cnp.ndarray value = np.zeros(rows), jacobian = np.zeros((rows, z.shape[0]))
        with self.lock:
            self.abi.evaluate(self.workspace.data, <nlpgen_function>function, stage, &z[0], &p[0],
                              <double *>cnp.PyArray_DATA(value), <double *>cnp.PyArray_DATA(jacobian))
        return value, jacobian


include "batch.pxi"
