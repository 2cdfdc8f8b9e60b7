from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.typedefs cimport node_t


cdef class PathLengths:
    cdef Search search
    cdef Lengths lengths
    cdef vector[double] metres  # to each of the search's own numbers, or negative until asked for
    cdef vector[node_t] measured

    cdef int reset(self, size_t number_count) except -1 nogil
    cdef double metres_to(self, Place source, double departure, Place target) except? -1 nogil
