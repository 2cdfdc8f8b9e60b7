"""The exact search in the corridor that an ATCH's bounds leave open.

Unpacking is what costs time, so it is put off: take the best path by lower bounds, and unpack along it for as
long as no rival can be earlier. Exact times raise the bounds of everything behind them, and most rivals drop
out without being unpacked. No edge is unpacked twice.
"""

from libc.math cimport INFINITY

from tchlib._core.containers cimport refill
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.stored.stepping cimport cross_at_best
from tchlib._core.typedefs cimport NONE


cdef class Corridor:
    def __init__(self, Unpacker unpacker not None):
        self.layout, self.unpacker = unpacker.layout, unpacker

    cdef int clear(self) except -1 nogil:
        """Leave only the junctions START and END."""
        self.passages.clear()
        refill(self.junctions, 2, Junction(INFINITY, INFINITY, NONE, NONE))
        return 0

    cdef uint32_t add_junction(self) except? 0 nogil:
        self.junctions.push_back(Junction(INFINITY, INFINITY, NONE, NONE))
        return self.junctions.size() - 1

    cdef int add_passage(self, uint32_t tail, uint32_t head, edge_t record, double offset) except -1 nogil:
        self.passages.push_back(
            Passage(tail, head, self.junctions[tail].first, record, offset, -INFINITY, -INFINITY, False)
        )
        self.junctions[tail].first = self.passages.size() - 1
        return 0

    cdef double solve(self, double time, bint backward) except? -1 nogil:
        """The exact time at END. `path` then leads there."""
        cdef Passage* passage
        cdef double now
        cdef size_t i
        while True:
            self.bound(time, backward)
            if self.path.empty():
                return INFINITY
            now = time
            for i in reversed(range(self.path.size())):
                passage = &self.passages[self.path[i]]
                if not passage.is_exact:
                    passage.is_exact = True
                    if passage.record == NONE:
                        passage.left = now + passage.offset
                    else:
                        passage.left = self.unpacker.cross(passage.record, now, backward)
                now = passage.left
                if now > self.junctions[passage.head].rival:
                    break
            else:
                return now

    cdef int bound(self, double time, bint backward) except -1 nogil:
        """Dijkstra's search by lower bounds, which are exact where that is known."""
        cdef Passage* passage
        cdef Junction* head
        cdef Entry top
        cdef uint32_t i
        for i in range(self.junctions.size()):
            self.junctions[i].time = self.junctions[i].rival = INFINITY
            self.junctions[i].best = NONE
        self.junctions[START].time = time
        self.heap.clear()
        heap_push(self.heap, time, START, 0)
        while not self.heap.empty():
            top = heap_pop(self.heap)
            i = self.junctions[top.item].first if top.key == self.junctions[top.item].time else NONE
            while i != NONE:
                passage = &self.passages[i]
                if not passage.is_exact and top.key > passage.entered:
                    passage.entered = top.key
                    if passage.record == NONE:
                        passage.left = top.key + passage.offset
                    else:
                        passage.left = max(passage.left, cross_at_best(self.layout, passage.record, top.key, backward))
                passage.left = max(passage.left, top.key)
                head = &self.junctions[passage.head]
                head.rival = min(head.rival, max(head.time, passage.left))
                if passage.left < head.time:
                    head.time, head.best = passage.left, i
                    heap_push(self.heap, passage.left, passage.head, 0)
                i = passage.next
        self.path.clear()
        i = self.junctions[END].best
        while i != NONE:
            self.path.push_back(i)
            i = self.junctions[self.passages[i].tail].best
        return 0
