"""Joins the labels of format 1, in which the rides to or from a hub are a function, as on an arc."""

from libc.math cimport INFINITY

from tchlib._core.platform cimport prefetch
from tchlib._core.search.merging cimport lower_to
from tchlib._core.stored.layout cimport DOWN, UP
from tchlib._core.stored.rebuilding cimport read_function
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport cross_surely
from tchlib._core.stored.weight cimport offset_of
from tchlib.protocol cimport Interval, constant


cdef class FunctionJoin(Join):
    def __init__(self, Layout labels not None):
        self.labels, self.end_of_days = labels, INFINITY
        self.arc_at.resize(labels.node_count)
        self.meetings.resize(labels.node_count - labels.core_start + 1)

    cdef bint has_labels(self, Place place, int direction) noexcept nogil:
        cdef size_t i
        for i in range(place.count):
            if not self.labels.owners[place.terminals[i].node] >> direction & 1 or place.terminals[i].offset:
                return False
        return True

    cdef bint covers(self, Place source, Place target) noexcept nogil:
        return self.has_labels(source, UP) and self.has_labels(target, DOWN)

    cdef size_t meet(self, node_t start, node_t end, bint backward) noexcept nogil:
        """List the common hubs in `meetings`, and return their number."""
        cdef const edge_t* near = self.labels.first_arc + 2 * self.labels.rank[start] + (DOWN if backward else UP)
        cdef const edge_t* far = self.labels.first_arc + 2 * self.labels.rank[end] + (UP if backward else DOWN)
        cdef const Arc* arcs = self.labels.arcs
        cdef edge_t i, other
        cdef size_t count = 0
        for i in range(far[0], far[1]):
            self.arc_at[arcs[i].node] = i
        for i in range(near[0], min(near[1], near[0] + self.meetings.size() - 1)):
            other = self.arc_at[arcs[i].node]
            if far[0] <= other < far[1] and arcs[other].node == arcs[i].node:
                self.meetings[count] = Meeting(i, other, arcs[i].lower + arcs[other].lower, arcs[other].lower)
                prefetch(self.labels.records + other)
                count += 1
        return count

    cdef double join(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        cdef double best = INFINITY, then
        cdef size_t i, j, k, count
        cdef Meeting* meeting
        for i in range(start.count):
            for j in range(end.count):
                count = self.meet(start.terminals[i].node, end.terminals[j].node, backward)
                for k in range(count):
                    prefetch(self.labels.functions + offset_of(self.labels.records[self.meetings[k].first].weight))
                for k in range(count):
                    meeting = &self.meetings[k]
                    if time + meeting.lower < best:
                        then = cross_surely(self.labels, meeting.first, time, backward)
                        if then + meeting.second_lower < best:
                            best = min(best, cross_surely(self.labels, meeting.second, then, backward))
        return best

    cdef int profile(self, Place source, Place target, Interval window, Function* out) except -1 nogil:
        cdef size_t i, j, k
        out.ttf = constant(INFINITY)
        for i in range(source.count):
            for j in range(target.count):
                for k in range(self.meet(source.terminals[i].node, target.terminals[j].node, False)):
                    read_function(self.labels, self.meetings[k].first, &self.first)
                    read_function(self.labels, self.meetings[k].second, &self.second)
                    self.labels.backend.link(&self.first.ttf, &self.second.ttf, window, &self.scratch.linked)
                    lower_to(self.labels.backend, out, &self.scratch.linked.ttf, window, &self.scratch)
        return 0
