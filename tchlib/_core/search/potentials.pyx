"""Marks the end's search space, and finds the lower bounds ℓ(v) that steer the search."""

from libc.math cimport INFINITY

from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.search.rank_queue cimport queue_add, queue_reset, queue_take
from tchlib._core.stored.interval_minima cimport lower_in
from tchlib._core.stored.layout cimport DOWN, UP
from tchlib._core.stored.records cimport Arc
from tchlib._core.typedefs cimport NONE

cdef float ALMOST_ONE = 1 - 2e-7  # which keeps a rounded bound on the safe side


cdef class Potentials:
    def __init__(self, Layout layout not None):
        self.layout = layout
        self.of.resize(layout.node_count, Potential(INFINITY, NONE, False))

    cdef int compute(self, Place start, Place end, bint backward, Minima minima, Core core) except -1 nogil:
        cdef node_t node
        cdef size_t i
        if not self.is_queue_empty:
            queue_reset(&self.queue, self.layout.node_count)
        self.minima, self.is_queue_empty = minima, False
        for node in self.touched:
            self.of[node] = Potential(INFINITY, NONE, False)
        for node in self.climbed:
            self.of[node] = Potential(INFINITY, NONE, False)
        self.touched.clear()
        self.climbed.clear()
        self.mark_from(end, UP if backward else DOWN)
        if core.is_avoided:
            for i in range(self.heap.size()):
                self.of[self.heap[i].item].remaining = INFINITY
        else:
            self.search_core(UP if backward else DOWN, core.radius)
        for i in range(start.count):
            self.climb(self.layout.rank[start.terminals[i].node], DOWN if backward else UP)
        self.is_queue_empty = True
        return 0

    cdef int mark_from(self, Place end, int direction) except -1 nogil:
        cdef Potential* of = self.of.data()
        cdef Potential* above
        cdef const Arc* arcs = self.layout.arcs
        cdef const edge_t* first_arc = self.layout.first_arc + direction
        cdef size_t i, first, last, count = 0
        cdef Mark* marks
        cdef uint32_t is_open
        cdef node_t node
        cdef double remaining, lower
        cdef Minima minima = self.minima
        for i in range(end.count):
            node = self.layout.rank[end.terminals[i].node]
            of[node].remaining = min(of[node].remaining, end.terminals[i].offset)
            queue_add(&self.queue, node)
        self.heap.clear()
        node = queue_take(&self.queue, 0)
        while node != NONE:
            self.touched.push_back(node)
            remaining = of[node].remaining
            if node >= self.layout.core_start:
                heap_push(self.heap, remaining, node, 0)
            else:
                first, last = first_arc[2 * node], first_arc[2 * node + 1]
                if self.marks.size() < count + last - first:
                    self.marks.resize(2 * count + last - first)
                marks = self.marks.data()
                for i in range(first, last):
                    above, lower = of + arcs[i].node, lower_in(minima, arcs, i)
                    is_open = -<uint32_t>(lower < INFINITY)  # as a mask, since a branch would often be mispredicted
                    if (above.first_mark & is_open) == NONE:
                        queue_add(&self.queue, arcs[i].node)
                    above.remaining = min(above.remaining, remaining + lower)
                    marks[count] = Mark(above.first_mark, node, i, <float>lower * ALMOST_ONE)
                    above.first_mark ^= (above.first_mark ^ count) & is_open
                    count += is_open & 1
            node = queue_take(&self.queue, node)
        return 0

    cdef int search_core(self, int direction, double radius) except -1 nogil:
        cdef Entry top
        cdef const edge_t* first_arc = self.layout.first_arc + direction
        cdef const Arc* arc
        cdef size_t i
        while not self.heap.empty() and self.heap.front().key < radius:
            top = heap_pop(self.heap)
            if top.key > self.of[top.item].remaining:
                continue
            for i in range(first_arc[2 * top.item], first_arc[2 * top.item + 1]):
                arc = self.layout.arcs + i
                if top.key + arc.lower < self.of[arc.node].remaining:
                    self.touched.push_back(arc.node)
                    self.of[arc.node].remaining = top.key + arc.lower
                    heap_push(self.heap, top.key + arc.lower, arc.node, 0)
        return 0

    cdef int climb(self, node_t node, int direction) except -1 nogil:
        """Give a node its bound, and all above it. Depth first, so that each arc is read once."""
        cdef Potential* of = self.of.data()
        cdef const Arc* arcs = self.layout.arcs
        cdef const edge_t* first_arc = self.layout.first_arc + direction
        cdef size_t i, end, core_start = self.layout.core_start
        cdef node_t head
        cdef double remaining, lower
        cdef Minima minima = self.minima
        if node >= core_start or of[node].is_climbed:
            return 0
        self.paused.clear()
        self.climbed.push_back(node)
        of[node].is_climbed, i = True, first_arc[2 * node]
        while True:
            remaining, end = of[node].remaining, first_arc[2 * node + 1]
            while i < end:
                head, lower = arcs[i].node, lower_in(minima, arcs, i)
                if (of[head].is_climbed | (lower == INFINITY) | (head >= core_start)) == 0:
                    break
                remaining, i = min(remaining, lower + of[head].remaining), i + 1
            of[node].remaining = remaining
            if i < end:
                self.paused.push_back(Paused(node, i))
                self.climbed.push_back(head)
                of[head].is_climbed, node, i = True, head, first_arc[2 * head]
            elif self.paused.empty():
                return 0
            else:
                node, i = self.paused.back().node, self.paused.back().arc
                self.paused.pop_back()
