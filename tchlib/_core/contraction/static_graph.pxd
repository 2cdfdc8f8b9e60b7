cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Heap
from tchlib._core.typedefs cimport node_t


cdef extern from "contraction/lanes.h" nogil:
    ctypedef struct Lanes "tch_lanes":  # an edge's static weight at each sampled time of day
        pass
    void set_lane "tch_lanes_set"(Lanes* lanes, int lane, float value)
    Lanes add_lanes "tch_lanes_add"(Lanes a, Lanes b)
    Lanes min_lanes "tch_lanes_min"(Lanes a, Lanes b)
    bint any_less "tch_lanes_any_less"(Lanes a, Lanes b)
    float sum_lanes "tch_lanes_sum"(Lanes a)

cdef enum:
    LANE_COUNT = 8


cdef struct StaticArc:
    node_t head
    float hops   # original edges behind it
    float total  # of its lanes, once it is in the graph
    Lanes weight


cdef struct StaticShortcut:
    node_t tail
    StaticArc arc


cdef struct StaticNode:
    vector[StaticArc] arcs
    vector[node_t] tails


@cython.final
cdef class StaticGraph:
    cdef vector[StaticNode] nodes

    cdef int insert(self, node_t tail, StaticArc arc) except -1 nogil
    cdef void remove(self, node_t node) noexcept nogil


cdef inline StaticArc* static_arc(StaticGraph graph, node_t tail, node_t head) noexcept nogil:
    cdef vector[StaticArc]* arcs = &graph.nodes[tail].arcs
    cdef size_t i
    for i in range(arcs.size()):
        if arcs[0][i].head == head:
            return &arcs[0][i]
    return NULL


cdef struct Pairs:  # of a node's arcs in and out
    uint64_t needed  # a bit for each that needs a shortcut
    bint are_known


cdef struct StaticState:
    Lanes distance
    Lanes to_beat  # for a target, the way through the contracted node
    float key      # under which it is queued, or infinite
    node_t node
    bint is_open   # a target without a witness so far


@cython.final
cdef class StaticWitnesses:
    cdef StaticGraph graph
    cdef vector[uint32_t] slot  # each node's place in `states`, or NONE
    cdef vector[StaticState] states
    cdef Heap heap

    cdef int find_shortcuts(self, node_t node, size_t budget, Pairs* pairs, vector[StaticShortcut]* out) except -1 nogil
    cdef int search(self, node_t source, node_t avoided, size_t budget) except -1 nogil
