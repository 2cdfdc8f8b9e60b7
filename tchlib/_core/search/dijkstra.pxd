from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.edges cimport Edges
from tchlib._core.heap cimport Heap
from tchlib._core.search.base cimport Place, Search
from tchlib._core.search.changed_edges cimport ChangedEdges, cross_changed, has_bit
from tchlib._core.stored.layout cimport Layout, packed_function
from tchlib._core.stored.weight cimport Weight, is_constant, offset_of
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport Backend, Words

cdef enum:
    IS_END = 1  # in `marks`: the node is a terminal at the far end


cdef struct PlainArc:
    node_t node  # at the far end
    edge_t edge
    Weight weight


cdef struct Adjacency:
    vector[edge_t] first_arc
    vector[PlainArc] arcs


cdef class PlainGraph:
    cdef readonly Backend backend
    cdef readonly size_t node_count, edge_count
    cdef Edges edges    # or None, if they are a hierarchy's
    cdef Layout layout  # of that hierarchy
    cdef object tails
    cdef const node_t* tail
    cdef Adjacency forward, backward
    cdef Words packed

    cdef const Adjacency* adjacency(self, bint backward) except NULL nogil


cdef inline const uint64_t* packed_at(PlainGraph graph, Weight weight) except NULL nogil:
    """With a hierarchy, the weight names a record."""
    if graph.layout is None:
        return graph.packed.data() + offset_of(weight)
    return packed_function(graph.layout, offset_of(weight))


cdef class Dijkstra(Search):
    cdef PlainGraph graph
    cdef readonly ChangedEdges changed  # or None
    cdef const Adjacency* adjacency
    cdef vector[double] time       # negated in a backward search, so that less is always better
    cdef vector[edge_t] parent
    cdef vector[uint8_t] marks
    cdef vector[node_t] touched
    cdef Heap heap
    cdef double best               # the time at the end so far
    cdef node_t last_node          # of the path that gives it
    cdef public size_t work        # of its searches, as the nodes that they have settled
    cdef readonly double last_start

    cdef double run(self, Place start, Place end, double time, double limit, bint backward) except? -1 nogil
    cdef int begin(self, Place start, Place end, double time, bint backward) except -1 nogil
    cdef int settle_next(self, Place end, bint backward) except -1 nogil
    cdef int scan(self, node_t node, Place end, bint backward) except -1 nogil
    cdef int enqueue(self, node_t node, double time) except -1 nogil


cdef inline double cross_arc(Dijkstra search, const PlainArc* arc, double time, bint backward) except? -1 nogil:
    """The time at its far end."""
    if search.changed is not None and has_bit(search.changed.bits, arc.edge):
        return max(cross_changed(search.changed, arc.edge, time, backward), time)
    if is_constant(arc.weight):
        return time + arc.weight.constant
    if backward:
        return max(-search.backend.latest_departure(packed_at(search.graph, arc.weight), -time), time)
    return max(time + search.backend.lookup(packed_at(search.graph, arc.weight), time), time)
