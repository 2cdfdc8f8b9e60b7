"""Tells a search on the graph by when it must be at a node, or it will surely miss a deadline at its end.

That is a search from the end in the opposite direction of time, on the hierarchy of the usual traffic. It climbs once
from the end, and comes down only to the nodes that are asked for. The hierarchy must be exact, and have no core.
"""

from libc.math cimport INFINITY

from tchlib._core.containers cimport refill
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport cross_terminal
from tchlib._core.search.changed_edges cimport Faster, cross_changed
from tchlib._core.search.rank_queue cimport queue_add, queue_reset, queue_take
from tchlib._core.stored.layout cimport DOWN, UP
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport cross_at_best, start_of_function
from tchlib._core.time_axis cimport slices_between
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN

cdef size_t MOST_SWEEPS = 100  # rounding alone gains on a circle that takes no time


cdef class Guide:
    def __init__(self, Layout layout not None):
        self.layout = layout

    cdef int aim(self, Place end, double deadline, bint backward) except -1 nogil:
        """For a search that goes in this direction, and counts the deadline in its own way."""
        cdef size_t i
        self.round, self.sweep, self.work, self.backward = self.round + 1, 0, 0, not backward
        if self.round <= 1:
            refill(self.labels, self.layout.node_count, Label(INFINITY, 0, 0, 0))
            queue_reset(&self.queue, self.layout.node_count)
            self.round = 1
        self.starts.clear()
        for i in range(end.count):
            self.starts.push_back(
                Start(end.terminals[i].node, cross_terminal(end, i, -deadline - CLEAR_MARGIN, self.backward))
            )
        return self.rise()

    cdef bint allow_for_faster(self, ChangedEdges changed, double earliest, size_t most_work) except -1 nogil:
        """Go on from the far end of each edge that beats the usual traffic, until none does. False if it gives up."""
        cdef Faster faster
        cdef node_t near, far
        cdef double time
        while self.work < most_work and self.sweep < MOST_SWEEPS:
            self.starts.clear()
            for faster in changed.faster:
                near, far = (faster.head, faster.tail) if self.backward else (faster.tail, faster.head)
                time = -self.last_moment_at(near)
                if -time >= earliest:
                    time = cross_changed(changed, faster.edge, time - PATH_ROUNDING, self.backward)
                    if -time >= earliest and -time > self.last_moment_at(far):
                        self.starts.push_back(Start(far, time))
            if self.starts.empty():
                return True
            self.rise()
        return False

    cdef int rise(self) except -1 nogil:
        """Search upward from the starts."""
        cdef const edge_t* first_arc = self.layout.first_arc + (DOWN if self.backward else UP)
        cdef const Arc* arcs = self.layout.arcs
        cdef Start start
        cdef node_t node
        cdef double time
        cdef size_t i
        self.sweep += 1
        for start in self.starts:
            if improve(self, self.layout.rank[start.node], start.time):
                queue_add(&self.queue, self.layout.rank[start.node])
        node = queue_take(&self.queue, 0)
        while node != NONE:
            time = self.labels[node].time
            for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
                if may_gain(self, i, time, label_of(self, arcs[i].node).time):
                    if improve(self, arcs[i].node, cross(self, i, time)):
                        queue_add(&self.queue, arcs[i].node)
            node = queue_take(&self.queue, node)
        return 0

    cdef double last_moment_at(self, node_t node) except? -1 nogil:
        """For a node of the graph, as the guided search counts times. Minus infinity if it does not lead to the end."""
        node = self.layout.rank[node]
        if label_of(self, node).final_in != self.sweep:
            self.climb(node)
        return -self.labels[node].time

    cdef int climb(self, node_t node) except -1 nogil:
        """List the nodes above that are not final, each after those above it, and then finish them in that order.

        In two steps, the memory can fetch the functions of many arcs at once.
        """
        cdef const edge_t* first_arc = self.layout.first_arc + (UP if self.backward else DOWN)
        cdef const Arc* arcs = self.layout.arcs
        cdef size_t end, i = first_arc[2 * node]
        cdef Listed listed
        self.listed.clear()
        while True:
            end = first_arc[2 * node + 1]
            while i < end and label_of(self, arcs[i].node).final_in == self.sweep:
                i += 1
            if i < end:
                self.waiting.push_back(Waiting(node, i + 1))
                node = arcs[i].node
                i = first_arc[2 * node]
                continue
            self.listed.push_back(Listed(node, self.labels[node].final_in))
            self.labels[node].final_in = self.sweep
            for i in range(first_arc[2 * node], 0 if self.listed.back().final_before else end):
                prefetch(start_of_function(self.layout, i))
            if self.waiting.empty():
                break
            node, i = self.waiting.back().node, self.waiting.back().next_arc
            self.waiting.pop_back()
        for listed in self.listed:
            self.finish(listed, first_arc[2 * listed.node], first_arc[2 * listed.node + 1])
        self.work += self.listed.size()
        return 0

    cdef int finish(self, Listed listed, size_t first, size_t end) except -1 nogil:
        """The most promising arc comes first, so that their lower bounds rule most of the others out."""
        cdef const Arc* arcs = self.layout.arcs
        cdef double time = self.labels[listed.node].time, least = time
        cdef const Label* above
        cdef size_t i, best = end
        for i in range(first, end):
            above = &self.labels[arcs[i].node]
            if above.time + arcs[i].lower < least and above.improved_in > listed.final_before:
                least, best = above.time + arcs[i].lower, i
        if best == end:
            return 0
        time = min(time, cross(self, best, self.labels[arcs[best].node].time))
        for i in range(first, end):
            above = &self.labels[arcs[i].node]
            if i != best and above.improved_in > listed.final_before and may_gain(self, i, above.time, time):
                time = min(time, cross(self, i, above.time))
        improve(self, listed.node, time)
        return 0


cdef inline Label* label_of(Guide guide, node_t node) noexcept nogil:
    cdef Label* label = guide.labels.data() + node
    if label.round != guide.round:
        label[0] = Label(INFINITY, guide.round, 0, 0)
    return label


cdef inline bint improve(Guide guide, node_t node, double time) noexcept nogil:
    cdef Label* label = label_of(guide, node)
    if not time < label.time:
        return False
    label.time, label.improved_in = time, guide.sweep
    return True


cdef inline double cross(Guide guide, edge_t arc, double time) except? -1 nogil:
    return cross_at_best(guide.layout, arc, time - PATH_ROUNDING, guide.backward)  # or rounding could miss a ferry


cdef inline bint may_gain(Guide guide, edge_t arc, double time, double rival) noexcept nogil:
    """Whether crossing the arc at this time may beat the rival time at its far end."""
    if not time + guide.layout.arcs[arc].lower < rival:
        return False
    if not guide.backward:
        return True
    return guide.layout.valid[arc] & slices_between(guide.layout.backend, -rival - CLEAR_MARGIN, -time) != 0
