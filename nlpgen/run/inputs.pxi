# Copies a problem dict into the solver's flat input. The usual forms are read here, in C; every other
# form, and every mistake, goes to forms.py.

from cpython.dict cimport PyDict_GetItemWithError

import sys

from nlpgen.run import forms


@cython.final
cdef class Slot:
    """The place of one key in the flat input."""

    cdef object field
    cdef tuple stage_sizes
    cdef Py_ssize_t at, size
    cdef Py_ssize_t stages, width  # as a matrix, a stage a row; both -1 if stages differ
    cdef Py_ssize_t[::1] kept  # the entries that remain when the omissible ones are left out
    cdef Py_ssize_t kept_count
    cdef bint required
    cdef double default
    cdef cnp.ndarray defaults  # None if `default` serves all entries
    cdef cnp.npy_intp[::1] shape
    cdef unsigned long long last_given  # the number of the last problem that had this key

    def __cinit__(self, field, Py_ssize_t at):
        self.field, self.at, self.size = field, at, field.size
        self.stage_sizes = field.stage_sizes
        self.stages, self.width = forms.matrix_shape(field.stage_sizes) or (-1, -1)
        self.kept_count = -1
        if field.omissible:
            self.kept = np.delete(np.arange(field.size, dtype=np.intp), field.omissible)
            self.kept_count = len(self.kept)
        self.required = forms.is_required(field)
        self.default = field.default or 0
        self.defaults = np.array(field.defaults, float) if field.defaults else None
        self.shape = np.array(field.shape, np.intp)

    cdef void fill(self, double *target) noexcept:
        if self.defaults is not None:
            memcpy(target, cnp.PyArray_DATA(self.defaults), self.size * sizeof(double))
            return
        for i in range(self.size):
            target[i] = self.default

    cdef int read(self, value, double *target) except -1:
        if cnp.PyArray_CheckExact(value):
            if self.read_array(<cnp.ndarray>value, target):
                return 0
        elif type(value) is list or type(value) is tuple:
            if self.read_numbers(value, target) or self.read_stages(value, target):
                return 0
        elif self.size == 1 and is_plain_number(value):
            target[0] = value
            return 0
        if not self.read_array(forms.flatten(self.field, value), target):
            raise AssertionError(f"{self.field.key} was flattened to the wrong size")
        return 0

    cdef bint read_numbers(self, values, double *target) except -1:
        if len(values) != self.size:
            return False
        for i in range(self.size):
            value = values[i]
            if not is_plain_number(value):
                return False
            target[i] = value
        return True

    cdef bint read_stages(self, values, double *target) except -1:
        cdef cnp.ndarray array
        cdef Py_ssize_t size
        if not self.stage_sizes or len(values) != len(self.stage_sizes):
            return False
        for stage in range(len(self.stage_sizes)):
            value, size = values[stage], self.stage_sizes[stage]
            if not cnp.PyArray_CheckExact(value):
                return False
            array = <cnp.ndarray>value
            if not holds_doubles(array) or cnp.PyArray_NDIM(array) == 0:
                return False
            if cnp.PyArray_DIM(array, 0) != size or cnp.PyArray_SIZE(array) != size:
                return False
            copy_strided(cnp.PyArray_BYTES(array), size, cnp.PyArray_STRIDE(array, 0), target)
            target += size
        return True

    cdef bint read_array(self, cnp.ndarray array, double *target) except -1:
        if not holds_doubles(array):
            if not (cnp.PyArray_ISINTEGER(array) or cnp.PyArray_ISFLOAT(array)):
                return False
            array = cnp.PyArray_Cast(array, cnp.NPY_DOUBLE)
        cdef int dimensions = cnp.PyArray_NDIM(array)
        cdef cnp.npy_intp *shape = cnp.PyArray_DIMS(array)
        cdef cnp.npy_intp *strides = cnp.PyArray_STRIDES(array)
        cdef char *data = cnp.PyArray_BYTES(array)
        if dimensions == 1 or (dimensions == 2 and shape[1] == 1):
            return self.read_vector(data, shape[0], strides[0], target)
        if dimensions > 1 and dimensions == self.shape.shape[0]:
            if memcmp(shape, &self.shape[0], dimensions * sizeof(cnp.npy_intp)) == 0:
                array = cnp.PyArray_GETCONTIGUOUS(array)
                return self.read_vector(cnp.PyArray_BYTES(array), self.size, sizeof(double), target)
        if dimensions != 2:
            return False
        if shape[0] == 1:
            return self.read_vector(data, shape[1], strides[1], target)

        cdef int along = 0 if shape[0] == self.stages and shape[1] == self.width else 1
        if shape[along] != self.stages or shape[1 - along] != self.width:
            return False
        if strides[along] == self.width * strides[1 - along]:
            return self.read_vector(data, self.size, strides[1 - along], target)
        for stage in range(self.stages):
            copy_strided(data + stage * strides[along], self.width, strides[1 - along],
                         target + stage * self.width)
        return True

    cdef bint read_vector(self, char *data, Py_ssize_t count, Py_ssize_t stride, double *target) noexcept:
        if count == self.size:
            copy_strided(data, count, stride, target)
        elif count == self.kept_count:
            self.fill(target)
            for i in range(count):
                target[self.kept[i]] = (<double *>(data + i * stride))[0]
        else:
            return False
        return True


cdef inline bint is_plain_number(value) except -1:
    return isinstance(value, float) or (isinstance(value, int) and -1e300 < value < 1e300)


cdef inline bint holds_doubles(cnp.ndarray array) noexcept:
    return cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE and cnp.PyArray_ISBEHAVED_RO(array)


cdef inline void copy_strided(char *data, Py_ssize_t count, Py_ssize_t stride, double *target) noexcept:
    if stride == sizeof(double):
        memcpy(target, data, count * sizeof(double))
    else:
        for i in range(count):
            target[i] = (<double *>(data + i * stride))[0]


@cython.final
cdef class InputReader:
    cdef tuple fields
    cdef list slots
    cdef dict slot_of_key  # None for a key of no use that has had its warning
    cdef Py_ssize_t size
    cdef unsigned long long problems

    def __cinit__(self, fields):
        self.fields, self.slots, self.slot_of_key = tuple(fields), [], {}
        for field in fields:
            slot = self.slot_of_key[sys.intern(field.key)] = Slot(field, self.size)
            self.slots.append(slot)
            self.size += field.size

    cdef int read(self, problem, double *inputs) except -1:
        cdef dict entries = problem if type(problem) is dict else forms.as_dict(problem)
        cdef PyObject *found
        cdef Slot slot
        self.problems += 1
        for key, value in entries.items():
            found = PyDict_GetItemWithError(self.slot_of_key, key)
            if found == NULL:
                if forms.is_grouped(key, value):
                    return self.read(forms.ungrouped(entries), inputs)
                forms.warn_of_key(key, self.fields)
                self.slot_of_key[key] = None
            elif <object>found is not None and value is not None:
                slot = <Slot>found
                slot.read(value, inputs + slot.at)
                slot.last_given = self.problems
        for each in self.slots:
            slot = <Slot>each
            if slot.last_given != self.problems:
                if slot.required:
                    raise forms.missing_key(slot.field, entries, self.fields)
                slot.fill(inputs + slot.at)
        return 0
