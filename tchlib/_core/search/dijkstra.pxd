from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from tchlib._core.edges cimport Edges
from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Place, Search
from tchlib._core.stored.weight cimport Weight
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Words


cdef struct PlainArc:
    node_t node  # at the far end
    edge_t edge
    Weight weight


cdef struct Adjacency:
    vector[edge_t] first_arc
    vector[PlainArc] arcs


cdef class PlainGraph:
    cdef Edges edges
    cdef Adjacency forward, backward
    cdef Words functions


cdef class Dijkstra(Search):
    cdef PlainGraph graph
    cdef vector[double] time       # negated in a backward search, so that less is always better
    cdef vector[edge_t] parent
    cdef vector[uint8_t] is_end    # whether it is a terminal at the far end
    cdef vector[node_t] touched
    cdef Heap heap
    cdef node_t last_node          # of the best path

    cdef int improve(self, node_t node, double time, edge_t edge) except -1 nogil
    cdef double run(self, Place start, Place end, double time, double limit, bint backward) except? -1 nogil
