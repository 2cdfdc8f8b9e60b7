from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.typedefs cimport node_t


cdef class Odometer:
    cdef Search search
    cdef Lengths lengths
    cdef Place source
    cdef double departure
    cdef vector[double] metres  # from the source to each node, or negative until they are asked for
    cdef vector[node_t] measured

    cdef int start_at(self, Place source, double departure) except -1 nogil
    cdef double metres_to(self, Place target) except? -1 nogil
