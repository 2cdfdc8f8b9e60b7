"""The exact search in the corridor that an ATCH's bounds leave open.

Unpacking is what costs time, so it is put off: take the best path by lower bounds, and unpack along it for as
long as no rival can be earlier. Exact times raise the bounds of everything behind them, and most rivals drop
out without being unpacked. No edge is unpacked twice.
"""

from libc.math cimport INFINITY

from tchlib._core.containers cimport refill
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.search.base cimport cross_terminal
from tchlib._core.stored.stepping cimport cross_at_best
from tchlib._core.typedefs cimport NONE


cdef class Corridor:
    def __init__(self, Unpacker unpacker not None):
        self.layout, self.unpacker = unpacker.layout, unpacker

    cdef int clear(self) except -1 nogil:
        """Leave only the nodes START and END."""
        self.arcs.clear()
        refill(self.nodes, 2, CorridorNode(INFINITY, INFINITY, NONE, NONE))
        return 0

    cdef uint32_t add_node(self) except? 0 nogil:
        self.nodes.push_back(CorridorNode(INFINITY, INFINITY, NONE, NONE))
        return self.nodes.size() - 1

    cdef int add_arc(self, uint32_t tail, uint32_t head, edge_t record, Place place) except -1 nogil:
        self.arcs.push_back(
            CorridorArc(tail, head, self.nodes[tail].first, record, place, -INFINITY, -INFINITY, False, False)
        )
        self.nodes[tail].first = self.arcs.size() - 1
        return 0

    cdef double solve(self, double time, bint backward) except? -1 nogil:
        """The exact time at END. `path` then leads there."""
        cdef CorridorArc* arc
        cdef double now
        cdef size_t i
        while True:
            self.bound(time, backward)
            if self.path.empty():
                return INFINITY
            for i in range(0 if backward else self.path.size()):
                arc = &self.arcs[self.path[i]]
                if not (arc.is_fetched or arc.record == NONE):
                    arc.is_fetched = True
                    self.unpacker.expect(arc.record, arc.entered)
            self.unpacker.fetch(False)
            now = time
            for i in reversed(range(self.path.size())):
                arc = &self.arcs[self.path[i]]
                if not arc.is_exact:
                    arc.is_exact = True
                    if arc.record == NONE:
                        arc.left = cross_terminal(arc.place, 0, now, backward)
                    else:
                        arc.left = self.unpacker.cross(arc.record, now, backward)
                now = arc.left
                if now > self.nodes[arc.head].rival:
                    break
            else:
                return now

    cdef int bound(self, double time, bint backward) except -1 nogil:
        """Dijkstra's search by lower bounds, which are exact where that is known."""
        cdef CorridorArc* arc
        cdef CorridorNode* head
        cdef Entry top
        cdef uint32_t i
        for i in range(self.nodes.size()):
            self.nodes[i].time = self.nodes[i].rival = INFINITY
            self.nodes[i].best = NONE
        self.nodes[START].time = time
        self.heap.clear()
        heap_push(self.heap, time, START, 0)
        while not self.heap.empty():
            top = heap_pop(self.heap)
            i = self.nodes[top.item].first if top.key == self.nodes[top.item].time else NONE
            while i != NONE:
                arc = &self.arcs[i]
                if not arc.is_exact and top.key > arc.entered:
                    arc.entered = top.key
                    if arc.record == NONE:
                        arc.left = cross_terminal(arc.place, 0, top.key, backward)
                    else:
                        arc.left = max(arc.left, cross_at_best(self.layout, arc.record, top.key, backward))
                arc.left = max(arc.left, top.key)
                head = &self.nodes[arc.head]
                head.rival = min(head.rival, max(head.time, arc.left))
                if arc.left < head.time:
                    head.time, head.best = arc.left, i
                    heap_push(self.heap, arc.left, arc.head, 0)
                i = arc.next
        self.path.clear()
        i = self.nodes[END].best
        while i != NONE:
            self.path.push_back(i)
            i = self.nodes[self.arcs[i].tail].best
        return 0
