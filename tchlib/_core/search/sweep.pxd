from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Link, Place
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef class TargetSpace:
    cdef vector[node_t] nodes  # all outside the core from which a target can be reached downward, highest first


cdef struct Parent:
    edge_t arc  # or NONE at the start
    node_t tail


cdef class Sweep:
    cdef Layout layout
    cdef Unpacker unpacker
    cdef vector[double] time
    cdef vector[Parent] parent  # of the nodes that have a time
    cdef vector[node_t] climbed
    cdef TargetSpace space  # of the last search
    cdef Heap heap
    cdef vector[Parent] offers  # the ways to the nodes that are queued in the climb

    cdef int one_to_many(self, Place source, double departure, double limit, TargetSpace space) except -1 nogil
    cdef double time_at(self, Place target) noexcept nogil
    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil
    cdef int climb(self, Place source, double departure, double limit) except -1 nogil
    cdef int settle(self, node_t node, Parent parent, double time, double limit) except -1 nogil
    cdef int pull(self, node_t node, double limit) except -1 nogil
    cdef bint is_valid(self, edge_t arc, double time) noexcept nogil
