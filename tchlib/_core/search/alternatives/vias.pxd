from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place, Step
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Via:  # an edge, or a node as both its ends
    node_t tail, head
    edge_t edge   # or NONE
    double score  # the lowest is tried first


cdef struct Trip:
    Place source, target
    double departure
    double fastest, longest  # travel times: that of the best route, and the most that another may take
    size_t tries             # so many vias get exact searches


cdef class Vias:
    cdef Trip trip
    cdef vector[Via] listed

    cdef int list(self, const vector[Step]& fastest) except -1 nogil
    cdef int note(self, const vector[Step]& taken) except -1 nogil
    cdef bint sketch(self, Via* via, vector[Step]* steps) except -1 nogil
    cdef double cross(self, Via via, double time, bint backward) except? -1 nogil
