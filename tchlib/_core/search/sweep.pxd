from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Link, Place
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.rank_queue cimport RankQueue
from tchlib._core.search.spaces cimport Descents, Space, TargetSpace
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Parent:
    edge_t arc  # or NONE at the start
    node_t tail


cdef class Sweep:
    cdef Layout layout
    cdef Unpacker unpacker
    cdef vector[double] time    # negated going backward
    cdef vector[Parent] parent  # of the nodes that have a time
    cdef vector[node_t] touched  # those of them that a `TargetSpace` may not list
    cdef vector[uint64_t] may_be_reached  # a bit for each node, which stays in the cache where `time` would not
    cdef Space space  # of the last search
    cdef bint backward
    cdef Heap heap
    cdef RankQueue due  # counted from the top
    cdef vector[Parent] offers  # the ways to the nodes that are queued in the climb

    cdef int one_to_many(self, Place start, double time, double limit, Space space) except -1 nogil
    cdef size_t nodes_within(self, Place start, double time, double limit, Descents space, size_t most) except? 0 nogil
    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil
    cdef int climb(self, Place start, double time, double limit, Space space) except -1 nogil
    cdef int settle(self, node_t node, Parent parent, double time, double limit) except -1 nogil
    cdef int sweep_down(self, TargetSpace space, double limit) except -1 nogil
    cdef size_t descend(self, Descents space, double limit, size_t top, size_t most) except? 0 nogil
    cdef int pull(self, node_t node, double limit) except -1 nogil
    cdef bint is_valid(self, edge_t arc, double time) noexcept nogil
