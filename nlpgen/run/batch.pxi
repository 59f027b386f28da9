# Many solves at once. Threads take chunks of them, and hold the GIL only to build a chunk's results.


cdef struct BatchCall:
    Call call
    const bint *stopped


cdef int is_batch_interrupted(void *context) noexcept nogil:
    return is_interrupted(context) or (<BatchCall *>context).stopped[0]


@cython.final
cdef class Batch:
    """Reads all problems first, so that a malformed one is found before any work is done."""

    cdef Runtime solver
    cdef Buffer inputs
    cdef Py_ssize_t warm_start_at  # -1 if every solve depends on the one before
    cdef readonly list results
    cdef public bint stopped

    def __init__(self, Runtime solver not None, list problems not None, Py_ssize_t warm_start_at):
        cdef size_t size = solver.abi.input_count
        self.solver, self.warm_start_at, self.results = solver, warm_start_at, [None] * len(problems)
        self.inputs = Buffer(len(problems) * size * sizeof(double))
        with solver.lock:
            for i in range(len(problems)):
                try:
                    solver.reader.read(problems[i], <double *>self.inputs.data + i * size)
                except ProblemError as error:
                    raise ProblemError(f"In problems[{i}]: {error}") from None

    def work(self, chunks, on_chunk):
        """Solves the chunks, each a range, that this thread draws from the shared iterator."""
        cdef const nlpgen_abi *abi = self.solver.abi
        cdef Buffer workspace = Buffer(abi.workspace_bytes), results
        cdef Py_ssize_t first, count, i, width = abi.output_count + abi.info_count + 1
        cdef const double *inputs
        cdef double *row
        cdef list errors = []
        cdef BatchCall context = BatchCall(Call(0, False, <PyObject *>errors), &self.stopped)
        cdef nlpgen_hooks hooks
        memset(&hooks, 0, sizeof(hooks))
        hooks.context = &context
        hooks.clock, hooks.log, hooks.interrupted = read_clock, write_log, is_batch_interrupted
        for chunk in chunks:
            first, count = chunk.start, len(chunk)
            results = Buffer(count * width * sizeof(double))
            with nogil:
                for i in range(count):
                    inputs = <double *>self.inputs.data + (first + i) * abi.input_count
                    row = <double *>results.data + i * width
                    if self.warm_start_at < 0 or inputs[self.warm_start_at] != 0:
                        memset(workspace.data, 0, workspace.size)
                    row[width - 1] = abi.solve(workspace.data, inputs, row, row + abi.output_count, &hooks)
                    if context.call.failed or self.stopped:
                        break
            if context.call.failed:
                raise errors.pop()
            if self.stopped:
                return
            for i in range(count):
                row = <double *>results.data + i * width
                info = self.solver.info_from(row + abi.output_count)
                self.results[first + i] = self.solver.writer.write(row), <int>row[width - 1], info
            on_chunk(count)
