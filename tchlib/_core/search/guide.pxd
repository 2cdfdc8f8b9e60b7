from libc.stdint cimport uint16_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place
from tchlib._core.search.changed_edges cimport ChangedEdges
from tchlib._core.search.rank_queue cimport RankQueue
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t, node_t


cdef struct Label:
    double time     # as a search from the end counts it
    uint32_t round  # in which it was written; from an earlier one, it means nothing
    uint16_t final_in, improved_in  # sweeps of that round


cdef struct Waiting:  # a node whose arc leads to one that is not final yet
    node_t node
    edge_t next_arc


cdef struct Listed:
    node_t node
    uint16_t final_before  # in this sweep, so that only what has improved since then counts


cdef struct Start:
    node_t node
    double time


cdef class Guide:
    cdef Layout layout
    cdef vector[Label] labels  # by rank
    cdef uint32_t round
    cdef uint16_t sweep        # a new one begins whenever the search gets further starts
    cdef size_t work           # the nodes that it has finished
    cdef bint backward         # whether the search from the end goes backward
    cdef RankQueue queue
    cdef vector[Waiting] waiting
    cdef vector[Listed] listed
    cdef vector[Start] starts

    cdef int aim(self, Place end, double deadline, bint backward) except -1 nogil
    cdef bint allow_for_faster(self, ChangedEdges changed, double earliest, size_t most_work) except -1 nogil
    cdef int rise(self) except -1 nogil
    cdef double last_moment_at(self, node_t node) except? -1 nogil
    cdef int climb(self, node_t node) except -1 nogil
    cdef int finish(self, Listed listed, size_t first, size_t end) except -1 nogil
