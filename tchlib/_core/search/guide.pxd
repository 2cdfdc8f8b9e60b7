from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place
from tchlib._core.search.rank_queue cimport RankQueue
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Label:
    double time     # as a search from the end counts it
    uint32_t round  # in which it was written; from an earlier one, it means nothing
    uint32_t is_final


cdef struct Waiting:  # a node whose arc leads to one that is not final yet
    node_t node
    edge_t next_arc


cdef class Guide:
    cdef Layout layout
    cdef vector[Label] labels  # by rank
    cdef uint32_t round
    cdef bint backward         # whether the search from the end goes backward
    cdef RankQueue queue
    cdef vector[Waiting] waiting
    cdef vector[node_t] listed

    cdef int aim(self, Place end, double deadline, bint backward) except -1 nogil
    cdef double last_moment_at(self, node_t node) except? -1 nogil
    cdef int climb(self, node_t node) except -1 nogil
    cdef int finish(self, node_t node, size_t first, size_t end) except -1 nogil
