# What a solve returns: the dict of arrays, and `info`.

from cpython.object cimport PyObject_GenericGetAttr

import sys


@cython.final
cdef class OutputWriter:
    cdef tuple keys
    cdef dict template  # copying a dict is quicker than growing one
    cdef cnp.npy_intp[::1] sizes
    cdef Py_ssize_t[::1] starts
    cdef cnp.npy_intp[::1] ranks, extents  # the latter holds all shapes, one after the other
    cdef Py_ssize_t size

    def __cinit__(self, fields, only=None):
        ends = np.cumsum([0] + [field.size for field in fields], dtype=np.intp)
        chosen = [i for i in range(len(fields)) if only is None or fields[i].key in only]
        self.keys = tuple([sys.intern(fields[i].key) for i in chosen])
        self.template = dict.fromkeys(self.keys)
        self.sizes = np.array([fields[i].size for i in chosen], dtype=np.intp)
        self.starts, self.size = ends[chosen], ends[len(fields)]
        shapes = [fields[i].shape or (fields[i].size,) for i in chosen]
        self.ranks = np.array([len(shape) for shape in shapes], dtype=np.intp)
        self.extents = np.array([extent for shape in shapes for extent in shape], dtype=np.intp)

    cdef dict write(self, const double *outputs):
        cdef dict result = self.template.copy()
        cdef Py_ssize_t at = 0
        for i in range(len(self.keys)):
            array = cnp.PyArray_SimpleNew(self.ranks[i], &self.extents[at], cnp.NPY_DOUBLE)
            at += self.ranks[i]
            memcpy(cnp.PyArray_DATA(<cnp.ndarray>array), outputs + self.starts[i], self.sizes[i] * sizeof(double))
            result[self.keys[i]] = array
        return result


@cython.final
cdef class Info:
    """The figures of one solve, as attributes. `solver.help()` says what they mean."""

    cdef dict places  # name: (index, whether it is an integer), shared by all solves of a solver
    cdef bytes numbers  # C doubles, which become Python numbers when they are read
    cdef readonly tuple solver_id

    def __init__(self, dict places not None, bytes numbers not None, tuple solver_id):
        self.places, self.numbers, self.solver_id = places, numbers, solver_id

    def __getattribute__(self, name):
        place = self.places.get(name)
        if place is None:
            return PyObject_GenericGetAttr(self, name)
        cdef double number
        cdef Py_ssize_t index = (<tuple>place)[0]
        memcpy(&number, <const char *>self.numbers + index * sizeof(double), sizeof(double))
        if (<tuple>place)[1]:
            return <long long>number
        return number

    def as_dict(self):
        """All fields by name."""
        return {name: getattr(self, name) for name in (*self.places, "solver_id")}

    def __dir__(self):
        return [*self.places, "solver_id", "as_dict"]

    def __repr__(self):
        fields = [
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in self.as_dict().items()
        ]
        return f"Info({', '.join(fields)})"

    def __reduce__(self):
        return Info, (self.places, self.numbers, self.solver_id)
