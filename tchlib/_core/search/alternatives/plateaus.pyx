"""Suggests vias from two trees of Dijkstra's search, one from the source and one to the target.

A stretch of road that lies in both trees is a *plateau*. The longer it is, the more natural is the route along it.
"""

from libc.math cimport INFINITY
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from tchlib._core.search.alternatives.vias cimport Via, Vias
from tchlib._core.search.base cimport Step, first_day
from tchlib._core.search.dijkstra cimport Dijkstra, PlainArc, cross_arc
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN

cdef double SHORTEST_PLATEAU = 0.05  # of the fastest time, with the edges at both its ends


cdef class Plateaus(Vias):
    cdef Dijkstra ahead, behind

    def __init__(self, Dijkstra ahead not None, Dijkstra behind not None):
        if ahead is behind or ahead.graph is not behind.graph:
            raise ValueError("it takes two searches on one graph")
        self.ahead, self.behind = ahead, behind

    cdef int list(self, const vector[Step]& fastest) except -1 nogil:
        cdef double start = self.trip.departure - first_day(self.ahead, self.trip.departure)
        cdef double end = start + self.trip.longest + CLEAR_MARGIN
        cdef const PlainArc* arc
        cdef node_t node
        cdef size_t i
        self.ahead.one_to_many(self.trip.source, start, end, False, None)
        self.behind.one_to_many(self.trip.target, -end, -start, True, None)
        # A route follows the second tree from some edge on, which is its via. Or it does so from its start.
        for node in self.ahead.touched:
            if self.spare_time(node, self.ahead.time[node]) < 0:
                continue
            if self.ahead.parent[node] == NONE:
                self.suggest(Via(node, node, NONE, 0), start, self.ahead.time[node])
            for i in range(self.ahead.adjacency.first_arc[node], self.ahead.adjacency.first_arc[node + 1]):
                arc = &self.ahead.adjacency.arcs[i]
                if arc.edge != self.behind.parent[node] and self.behind.time[arc.node] < INFINITY:
                    self.suggest_arc(node, arc)
        return 0

    cdef int suggest_arc(self, node_t tail, const PlainArc* arc) except -1 nogil:
        cdef double time = self.ahead.time[tail]
        return self.suggest(Via(tail, arc.node, arc.edge, 0), time, cross_arc(self.ahead, arc, time, False))

    cdef int suggest(self, Via via, double entered, double time) except -1 nogil:
        """`time` is that at its head."""
        cdef double spare = self.spare_time(via.head, time)
        cdef const PlainArc* arc = self.arc_onward(via.head) if spare >= 0 else NULL
        cdef bint is_on_plateau = self.ahead.parent[via.head] == via.edge
        while is_on_plateau and arc != NULL:
            time, is_on_plateau = cross_arc(self.ahead, arc, time, False), self.ahead.parent[arc.node] == arc.edge
            arc = self.arc_onward(arc.node)
        if spare >= 0 and (time - entered >= SHORTEST_PLATEAU * self.trip.fastest or arc == NULL):
            via.score = -spare - min(time - entered, self.trip.fastest / 2)
            self.listed.push_back(via)
        return 0

    cdef bint sketch(self, Via* via, vector[Step]* steps) except -1 nogil:
        cdef node_t node = via.tail
        steps.push_back(Step(node, self.ahead.parent[node], self.ahead.time[node]))
        while self.ahead.parent[node] != NONE:
            node = self.ahead.graph.tail[self.ahead.parent[node]]
            steps.push_back(Step(node, self.ahead.parent[node], self.ahead.time[node]))
        reverse(steps.begin(), steps.end())
        cdef const PlainArc* arc = self.arc_onward(via.tail) if via.edge == NONE else self.arc_of(via.tail, via.edge)
        while arc != NULL:
            steps.push_back(Step(arc.node, arc.edge, cross_arc(self.ahead, arc, steps.back().time, False)))
            arc = self.arc_onward(arc.node)
        return True

    cdef double cross(self, Via via, double time, bint backward) except? -1 nogil:
        return time if via.edge == NONE else cross_arc(self.ahead, self.arc_of(via.tail, via.edge), time, backward)

    cdef inline double spare_time(self, node_t node, double time) noexcept nogil:
        """How much later one could be there, and still arrive in time."""
        return -self.behind.time[node] - time

    cdef inline const PlainArc* arc_onward(self, node_t node) noexcept nogil:
        return self.arc_of(node, self.behind.parent[node])

    cdef const PlainArc* arc_of(self, node_t tail, edge_t edge) noexcept nogil:
        """NULL for NONE."""
        cdef size_t i
        for i in range(self.ahead.adjacency.first_arc[tail], self.ahead.adjacency.first_arc[tail + 1]):
            if self.ahead.adjacency.arcs[i].edge == edge:
                return &self.ahead.adjacency.arcs[i]
        return NULL
