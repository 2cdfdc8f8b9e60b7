from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Place
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t


cdef struct CorridorArc:
    uint32_t tail, head
    uint32_t next    # the next one with the same tail, or NONE
    edge_t record    # or NONE for a terminal
    Place place      # with that terminal alone
    double entered   # the time at the tail for which `left` was found
    double left      # a lower bound on the time at the head
    bint is_exact
    bint is_fetched  # into the cache


cdef struct CorridorNode:
    double time      # a lower bound
    double rival     # the same, but by any other arc
    uint32_t best    # the arc that gives `time`
    uint32_t first   # of the arcs from here, or NONE


cdef enum:
    START = 0
    END = 1


cdef class Corridor:
    cdef Layout layout
    cdef Unpacker unpacker
    cdef vector[CorridorNode] nodes
    cdef vector[CorridorArc] arcs
    cdef vector[uint32_t] path  # the best arcs, last first
    cdef Heap heap

    cdef int clear(self) except -1 nogil
    cdef uint32_t add_node(self) except? 0 nogil
    cdef int add_arc(self, uint32_t tail, uint32_t head, edge_t record, Place place) except -1 nogil
    cdef double solve(self, double time, bint backward) except? -1 nogil
    cdef int bound(self, double time, bint backward) except -1 nogil
