"""Suggests the nodes of a hierarchy that lie above the source or the target, by its lower bounds for the hour."""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint32_t
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from tchlib._core.containers cimport sort_distinct
from tchlib._core.search.alternatives.vias cimport Via, Vias
from tchlib._core.search.base cimport Place, Step
from tchlib._core.search.potentials cimport Core, Mark, Potentials
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.interval_minima cimport Minima, lower_in
from tchlib._core.stored.layout cimport DOWN, UP, Layout, interval_at, minima_in
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport phase_of

cdef double LIKELY_TOO_MUCH = 0.7  # of a route, if its shortcuts already show that it shares so much
cdef double SHARING_WEIGHT = 0.5   # in a via's score, beside its travel time
cdef double SAME_ROUTE = 0.01      # vias on one path whose bounds differ by less than this share
cdef size_t SKETCHES_FOR_A_TRY = 2
cdef size_t MOST_ARCS = 200  # in half a path; bounds that tie may lead in a circle

cdef enum:  # in `marks`
    IS_TAKEN = 1
    IS_TRIED = 2


cdef struct Hop:  # along the best arc towards one end of the trip
    node_t node   # or NONE at that end
    edge_t arc


cdef class Summits(Vias):
    """Until it is sketched, a via has the rank of its node as its head."""

    cdef Layout layout
    cdef Unpacker unpacker
    cdef Potentials to_target, to_source
    cdef vector[node_t] nodes, marked
    cdef vector[uint8_t] marks  # by rank
    cdef vector[edge_t] records
    cdef double least  # the bound of the fastest route
    cdef size_t sketches_left

    def __init__(self, Layout layout not None):
        self.layout, self.unpacker = layout, Unpacker(layout)
        self.to_target, self.to_source = Potentials(layout), Potentials(layout)
        self.marks.resize(layout.node_count)

    cdef int list(self, const vector[Step]& fastest) except -1 nogil:
        cdef size_t interval = interval_at(self.layout, phase_of(self.layout.backend, self.trip.departure))
        cdef Minima minima = minima_in(self.layout, interval)
        cdef node_t node
        cdef double shared
        for node in self.marked:
            self.marks[node] = 0
        self.marked.clear()
        self.note(fastest)
        self.to_target.compute(self.trip.source, self.trip.target, False, minima, Core(False, INFINITY))
        self.to_source.compute(self.trip.target, self.trip.source, True, minima, Core(False, INFINITY))
        self.nodes.clear()
        self.nodes.insert(self.nodes.end(), self.to_source.touched.begin(), self.to_source.touched.end())
        self.nodes.insert(self.nodes.end(), self.to_target.touched.begin(), self.to_target.touched.end())
        sort_distinct(self.nodes)
        self.least, self.sketches_left = INFINITY, SKETCHES_FOR_A_TRY * self.trip.tries
        for node in self.nodes:
            self.to_target.climb(node, UP)
            self.to_source.climb(node, DOWN)
            self.least = min(self.least, self.bound_through(node))
        for node in self.nodes:
            if self.bound_through(node) * self.trip.fastest <= self.least * self.trip.longest and not self.marks[node]:
                if (shared := self.shared_through(node)) <= LIKELY_TOO_MUCH * self.bound_through(node):
                    self.listed.push_back(Via(NONE, node, NONE, self.bound_through(node) + SHARING_WEIGHT * shared))
        return 0

    cdef int note(self, const vector[Step]& taken) except -1 nogil:
        cdef size_t i
        for i in range(taken.size()):
            self.mark(self.layout.rank[taken[i].node], IS_TAKEN)
        return 0

    cdef bint sketch(self, Via* via, vector[Step]* steps) except -1 nogil:
        cdef node_t summit = via.head, node
        cdef size_t i
        if self.marks[summit] or not self.sketches_left:
            return False
        if self.shared_through(summit) > LIKELY_TOO_MUCH * self.bound_through(summit):
            return False
        self.sketches_left -= 1
        self.records.clear()
        self.follow(self.to_target, summit, UP)
        reverse(self.records.begin(), self.records.end())
        node = self.follow(self.to_source, summit, DOWN)
        for i in range(self.trip.source.count):
            if self.layout.rank[self.trip.source.terminals[i].node] == node:
                self.unpacker.unpack(self.trip.source.terminals[i].node, self.trip.departure, self.records, steps)
                break
        for i in range(steps.size()):  # unpacking cuts off a way out to the summit and back
            node = self.layout.rank[steps[0][i].node]
            if node == summit:
                via.tail = via.head = steps[0][i].node
        for i in range(steps.size() if via.tail != NONE else 0):
            node = self.layout.rank[steps[0][i].node]
            if abs(self.bound_through(node) - self.bound_through(summit)) < SAME_ROUTE * self.least:
                self.mark(node, IS_TRIED)
        return via.tail != NONE

    cdef inline int mark(self, node_t node, uint8_t mark) except -1 nogil:
        self.marked.push_back(node)
        self.marks[node] |= mark
        return 0

    cdef inline double bound_through(self, node_t node) noexcept nogil:
        return self.to_source.of[node].remaining + self.to_target.of[node].remaining

    cdef double shared_through(self, node_t node) noexcept nogil:
        """With the routes so far. Shortcuts hide some of it."""
        return self.shared_from(self.to_target, node, UP) + self.shared_from(self.to_source, node, DOWN)

    cdef double shared_from(self, Potentials towards, node_t node, int climbing) noexcept nogil:
        cdef size_t _i
        for _i in range(MOST_ARCS):
            if node == NONE or self.marks[node] & IS_TAKEN:
                break
            node = self.hop(towards, node, climbing).node
        return 0 if node == NONE else towards.of[node].remaining

    cdef node_t follow(self, Potentials towards, node_t node, int climbing) except? 0 nogil:
        """Add the arcs from a node to one end of the trip to `records`. Returns the node there."""
        cdef Hop hop
        cdef size_t _i
        for _i in range(MOST_ARCS):
            if (hop := self.hop(towards, node, climbing)).node == NONE:
                break
            self.records.push_back(hop.arc)
            node = hop.node
        return node

    cdef Hop hop(self, Potentials towards, node_t node, int climbing) noexcept nogil:
        cdef Place end = self.trip.target if climbing == UP else self.trip.source
        cdef const edge_t* first_arc = self.layout.first_arc + 2 * node + climbing
        cdef Hop best = Hop(NONE, NONE)
        cdef double least = INFINITY, bound
        cdef const Mark* mark
        cdef uint32_t i
        for i in range(end.count):
            if self.layout.rank[end.terminals[i].node] == node:
                least = min(least, end.terminals[i].offset)
        for i in range(first_arc[0], first_arc[1]):
            bound = lower_in(towards.minima, self.layout.arcs, i) + towards.of[self.layout.arcs[i].node].remaining
            if bound < least:
                least, best = bound, Hop(self.layout.arcs[i].node, i)
        i = towards.of[node].first_mark
        while i != NONE:
            mark = &towards.marks[i]
            if (bound := mark.lower + towards.of[mark.node].remaining) < least:
                least, best = bound, Hop(mark.node, mark.arc)
            i = mark.next
        return best
