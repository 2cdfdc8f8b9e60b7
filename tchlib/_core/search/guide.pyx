"""Tells a search on the graph by when it must be at a node, or it will surely miss a deadline at its end.

That is a search from the end in the opposite direction of time, on the hierarchy of the usual traffic. It climbs once
from the end, and comes down only to the nodes that are asked for. The hierarchy must be exact, and have no core.
"""

from libc.math cimport INFINITY

from tchlib._core.containers cimport refill
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport cross_terminal
from tchlib._core.search.rank_queue cimport queue_add, queue_reset, queue_take
from tchlib._core.stored.layout cimport DOWN, UP
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport cross_at_best, start_of_function
from tchlib._core.time_axis cimport slices_between
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN


cdef class Guide:
    def __init__(self, Layout layout not None):
        self.layout = layout

    cdef int aim(self, Place end, double deadline, bint backward) except -1 nogil:
        """For a search that goes in this direction, and counts the deadline in its own way."""
        cdef const edge_t* first_arc = self.layout.first_arc + (UP if backward else DOWN)
        cdef const Arc* arcs = self.layout.arcs
        cdef Label* above
        cdef node_t node
        cdef double time
        cdef size_t i
        self.round, self.backward = self.round + 1, not backward
        if self.round <= 1:
            refill(self.labels, self.layout.node_count, Label(INFINITY, 0, False))
            queue_reset(&self.queue, self.layout.node_count)
            self.round = 1
        for i in range(end.count):
            node = self.layout.rank[end.terminals[i].node]
            above = label_of(self, node)
            above.time = min(above.time, cross_terminal(end, i, -deadline - CLEAR_MARGIN, self.backward))
            queue_add(&self.queue, node)
        node = queue_take(&self.queue, 0)
        while node != NONE:
            time = self.labels[node].time
            for i in range(first_arc[2 * node], first_arc[2 * node + 1]):
                above = label_of(self, arcs[i].node)
                if may_gain(self, i, time, above.time):
                    queue_add(&self.queue, arcs[i].node)
                    above.time = min(above.time, cross(self, i, time))
            node = queue_take(&self.queue, node)
        return 0

    cdef double last_moment_at(self, node_t node) except? -1 nogil:
        """For a node of the graph, as the guided search counts times. Minus infinity if it does not lead to the end."""
        node = self.layout.rank[node]
        if not label_of(self, node).is_final:
            self.climb(node)
        return -self.labels[node].time

    cdef int climb(self, node_t node) except -1 nogil:
        """List the nodes above that are not final, each after those above it, and then finish them in that order.

        In two steps, the memory can fetch the functions of many arcs at once.
        """
        cdef const edge_t* first_arc = self.layout.first_arc + (UP if self.backward else DOWN)
        cdef const Arc* arcs = self.layout.arcs
        cdef size_t end, i = first_arc[2 * node]
        self.listed.clear()
        while True:
            end = first_arc[2 * node + 1]
            while i < end and label_of(self, arcs[i].node).is_final:
                i += 1
            if i < end:
                self.waiting.push_back(Waiting(node, i + 1))
                node = arcs[i].node
                i = first_arc[2 * node]
                continue
            self.labels[node].is_final = True
            self.listed.push_back(node)
            for i in range(first_arc[2 * node], end):
                prefetch(start_of_function(self.layout, i))
            if self.waiting.empty():
                break
            node, i = self.waiting.back().node, self.waiting.back().next_arc
            self.waiting.pop_back()
        for node in self.listed:
            self.finish(node, first_arc[2 * node], first_arc[2 * node + 1])
        return 0

    cdef int finish(self, node_t node, size_t first, size_t end) except -1 nogil:
        """The most promising arc comes first, so that their lower bounds rule most of the others out."""
        cdef const Arc* arcs = self.layout.arcs
        cdef double time = self.labels[node].time, least = time, above
        cdef size_t i, best = end
        for i in range(first, end):
            above = self.labels[arcs[i].node].time
            if above + arcs[i].lower < least:
                least, best = above + arcs[i].lower, i
        if best == end:
            return 0
        time = min(time, cross(self, best, self.labels[arcs[best].node].time))
        for i in range(first, end):
            above = self.labels[arcs[i].node].time
            if i != best and may_gain(self, i, above, time):
                time = min(time, cross(self, i, above))
        self.labels[node].time = time
        return 0


cdef inline Label* label_of(Guide guide, node_t node) noexcept nogil:
    cdef Label* label = guide.labels.data() + node
    if label.round != guide.round:
        label[0] = Label(INFINITY, guide.round, False)
    return label


cdef inline double cross(Guide guide, edge_t arc, double time) except? -1 nogil:
    return cross_at_best(guide.layout, arc, time - PATH_ROUNDING, guide.backward)  # or rounding could miss a ferry


cdef inline bint may_gain(Guide guide, edge_t arc, double time, double rival) noexcept nogil:
    """Whether crossing the arc at this time may beat the rival time at its far end."""
    if not time + guide.layout.arcs[arc].lower < rival:
        return False
    if not guide.backward:
        return True
    return guide.layout.valid[arc] & slices_between(guide.layout.backend, -rival - CLEAR_MARGIN, -time) != 0
