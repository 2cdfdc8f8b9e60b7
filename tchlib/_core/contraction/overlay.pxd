from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from tchlib._core.stored.records cimport Record, Switch, Via
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport TTF, Backend, Function, Intervals


cdef cppclass Detail:  # what only some arcs need
    Function exact           # the owner of the arc's points, unless they are the graph's
    Function lower, upper    # the sketch
    bint has_sketch
    vector[Switch] switches  # empty while one via holds all day


cdef struct LiveArc:
    TTF ttf
    Detail* detail  # owned, or NULL
    Via via
    node_t head


cdef struct LiveNode:
    vector[LiveArc] arcs
    vector[node_t] tails


cdef struct FinalArc:  # an arc on its way from the overlay to the hierarchy
    LiveArc* arc
    node_t tail
    edge_t number   # of its record
    uint64_t valid  # the slices in which it may be shortest
    Record record


cdef class Overlay:
    cdef Backend backend
    cdef vector[LiveNode] nodes

    cdef int put(self, node_t tail, LiveArc* arc) except -1 nogil
    cdef void remove(self, node_t node) noexcept nogil


cdef class ArcEditor:
    cdef Backend backend
    cdef Function merged, lower, upper
    cdef Intervals wins
    cdef vector[Switch] switches

    cdef int create(self, LiveArc* arc, node_t head, const TTF* f, Via via) except -1 nogil
    cdef int merge(self, const LiveArc* present, const TTF* f, Via via, LiveArc* out) except -1 nogil
    cdef int copy_switches(self, const LiveArc* source, LiveArc* arc) except -1 nogil
    cdef int draw_sketch(self, LiveArc* arc) except -1 nogil


cdef inline LiveArc* find_arc(vector[LiveArc]& arcs, node_t head) noexcept nogil:
    cdef size_t i
    for i in range(arcs.size()):
        if arcs[i].head == head:
            return &arcs[i]
    return NULL


cdef inline bint has_sketch(const LiveArc* arc) noexcept nogil:
    return arc.detail != NULL and arc.detail.has_sketch


cdef inline const TTF* exact_function(const LiveArc* arc) noexcept nogil:
    return &arc.ttf


cdef inline const TTF* lower_sketch(const LiveArc* arc) noexcept nogil:
    if has_sketch(arc):
        return &arc.detail.lower.ttf
    return &arc.ttf


cdef inline const TTF* upper_sketch(const LiveArc* arc) noexcept nogil:
    if has_sketch(arc):
        return &arc.detail.upper.ttf
    return &arc.ttf


cdef inline void release(LiveArc* arc) noexcept nogil:
    del arc.detail
    arc.detail = NULL
