from libc.stdint cimport uint8_t

from tchlib.protocol cimport TTF, Backend, Function, Words


cdef class PiecewiseLinear(Backend):
    pass


cdef class BoundedLinear(PiecewiseLinear):
    cdef int thread(self, const TTF* f, double room, Function* upper) except -1 nogil
    cdef int pack_rounded(self, const TTF* f, const TTF* upper, uint8_t encoding, Words* out) except -1 nogil
    cdef int pack_wide(self, const TTF* f, Words* out) except -1 nogil
