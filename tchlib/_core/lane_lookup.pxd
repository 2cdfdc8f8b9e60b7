from libc.stdint cimport uint64_t

from tchlib.protocol cimport Backend


cdef class LaneLookup:
    cdef Backend backend
    cdef bint avx2

    cdef int cross(self, const uint64_t* packed, double* times, size_t count, bint backward) except -1 nogil


cdef LaneLookup lane_lookup_for(Backend backend, bint avx2)
