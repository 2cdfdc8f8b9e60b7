from libcpp.vector cimport vector

from tchlib._core.typedefs cimport edge_t, node_t


cdef class Space:
    cdef bint backward    # in time, from a target to its sources
    cdef int climbing     # the direction of the arcs by which a sweep goes up
    cdef int descending   # and of those by which it comes down
    cdef bint is_listed   # or else a sweep finds its nodes as it goes
    cdef vector[node_t] nodes  # all outside the core from which a target can be reached downward, highest first


cdef class TargetSpace(Space):
    pass


cdef class Descents(Space):
    cdef vector[edge_t] first_below  # by node
    cdef vector[node_t] below        # highest first
