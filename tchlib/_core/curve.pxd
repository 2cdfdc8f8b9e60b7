from tchlib.protocol cimport TTF, Backend, Function, Words


cdef class Curve:
    cdef readonly Backend backend
    cdef Function function
    cdef Words packed  # empty for a constant


cdef Curve curve_of(Backend backend, const TTF* f)
