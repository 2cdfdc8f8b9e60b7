from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Places
from tchlib._core.threads cimport Job


cdef class Batch(Job):
    cdef vector[void*] searches
    cdef Places sources, targets
    cdef bint backward
    cdef list owners  # of all that the pointers lead to

    cdef run(self, size_t count)


cdef class Pairs(Batch):
    cdef const int64_t* pairs
    cdef double* times  # at the start of each trip, and afterwards at its other end

    cdef answer(self, pairs, times)
