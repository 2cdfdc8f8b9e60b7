from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place, Step


cdef struct Part:  # of an edge, between two shares of it
    int64_t edge   # or -1 if there is no such part
    double start, end


cdef struct Ends:  # what a path drives before its first node and after its last
    Part first     # which is all of a trip that passes no node
    Part last


cdef int complete(Place source, Place target, double departure, vector[Step]& steps, Ends* ends) except -1 nogil
