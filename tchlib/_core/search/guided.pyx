"""The search on a hierarchy whose roads have changed. Its shortcuts may be wrong now, but still serve in two ways.

The usual way is still the best if the trip meets no hour with a change, or if no road has become faster and none on
that way is slower. Other trips are searched on the graph's own edges. That is A* with the usual times as lower bounds,
which the guide corrects for the roads that have become faster. With too many of those, it is Dijkstra's search.
"""

from libc.math cimport INFINITY
from libc.stdint cimport SIZE_MAX
from libcpp.vector cimport vector

from tchlib._core.containers cimport copy_into
from tchlib._core.heap cimport heap_pop, heap_push
from tchlib._core.search.base cimport Place, Step
from tchlib._core.search.changed_edges cimport cross_changed, has_bit
from tchlib._core.search.dijkstra cimport IS_END, Dijkstra, PlainGraph
from tchlib._core.search.guide cimport Guide
from tchlib._core.search.query cimport Query
from tchlib._core.stored.layout cimport Layout
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib._core.typedefs cimport edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, TOLERANCE

cdef size_t WORK_FOR_A_BOUND = 12  # Dijkstra's search settles so many nodes in that time
cdef size_t WORK_FOR_A_FASTER_EDGE = 4


cdef enum Pass:
    UNGUIDED
    FINDING  # some good way: the node with the most time to spare comes first, and none comes twice
    PROVING  # that there is no better one: Dijkstra's order, without the nodes that are reached too late

cdef enum:  # in `marks`, beside Dijkstra's own
    IS_SCANNED = 2
    IS_OPEN = 4  # it has a better time than when it was scanned


cdef class GuidedSearch(Dijkstra):
    """The layout is that of the exact hierarchy of the usual traffic. It must `follow` some changes."""

    cdef Query usual
    cdef Guide guide             # or None, if the hierarchy has a core
    cdef Pass current_pass
    cdef vector[node_t] passing  # nodes with one way on, which are scanned without a bound
    cdef bint is_usual           # the last answer is the hierarchy's
    cdef size_t most_faster      # edges; with more, correcting the bounds takes as long as Dijkstra's search

    def __init__(self, PlainGraph graph not None, Layout layout not None):
        super().__init__(graph)
        self.most_faster = 100 + graph.node_count // 150
        self.usual, self.guide = Query(layout), Guide(layout) if layout.core_start == layout.node_count else None

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        return self.solve(source, target, departure, False)

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        return -self.solve(target, source, -arrival, True)

    cdef int trace(self) except -1 nogil:
        if not self.is_usual:
            return Dijkstra.trace(self)
        self.usual.path.clear()
        self.usual.trace()
        copy_into(self.path, self.usual.path)
        return 0

    cdef double solve(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        cdef double now = -time if backward else time, usual = INFINITY
        cdef bint has_bounds = self.guide is not None and self.changed.faster.size() < self.most_faster
        self.is_usual = False
        if has_bounds or not self.changed.differ_between(now, now):
            usual = self.usual.run(start, end, time, backward)
            self.is_usual = not self.changed.differ_between(-usual if backward else now, now if backward else usual)
        if has_bounds and not self.is_usual and not self.changed.may_be_faster:
            self.is_usual = usual == INFINITY or self.meets_no_change(start, end, time, usual, backward)
        if self.is_usual:
            return usual
        if has_bounds and usual < INFINITY:
            return self.run_guided(start, end, time, usual, backward)
        return self.run(start, end, time, INFINITY, backward)

    cdef bint meets_no_change(self, Place start, Place end, double time, double usual, bint backward) except -1 nogil:
        """Whether the way that the hierarchy has just found is as fast as ever."""
        cdef edge_t record
        cdef const Step* step
        cdef size_t i
        if backward and not self.usual.run(end, start, -usual, False) <= PATH_ROUNDING - time:
            return False
        self.usual.list_records()
        for record in self.usual.records:
            if self.changed.in_record.empty() or has_bit(self.changed.in_record, record):
                break
        else:
            return True
        self.usual.path.clear()
        self.usual.trace()
        for i in range(1, self.usual.path.size()):
            step = self.usual.path.data() + i
            if has_bit(self.changed.bits, step.edge):
                if cross_changed(self.changed, step.edge, (step - 1).time, False) > step.time + TOLERANCE:
                    return False
        return True

    cdef double run_guided(self, Place start, Place end, double time, double usual, bint backward) except? -1 nogil:
        """Bounds for one deadline say nothing of a later one, so the first pass can only guess."""
        cdef node_t node
        self.current_pass = FINDING
        self.guide.aim(end, usual, backward)
        self.begin(start, end, time, backward)
        while self.best == INFINITY and self.pass_on(end, backward):
            node = heap_pop(self.heap).item
            if not self.marks[node] & IS_SCANNED:
                self.marks[node] = self.marks[node] & ~IS_OPEN | IS_SCANNED
                self.scan(node, end, backward)

        self.pass_on(end, backward)
        self.heap.clear()
        self.current_pass = UNGUIDED
        if not self.changed.may_be_faster:
            self.start_proving(end, time, backward)
        for node in self.touched:
            if self.marks[node] & IS_OPEN:
                self.enqueue(node, self.time[node])
        # With faster roads, the bounds take longer than all of a short trip's search.
        cdef size_t work_for_bounds = min(WORK_FOR_A_FASTER_EDGE * self.changed.faster.size(), self.node_count // 40)
        if self.changed.may_be_faster and not self.settle(end, backward, work_for_bounds):
            self.start_proving(end, time, backward)
        self.settle(end, backward, SIZE_MAX)
        self.current_pass = UNGUIDED
        return self.best

    cdef int start_proving(self, Place end, double time, bint backward) except -1 nogil:
        """Without a way so far, there may still be one that gets through just before a road closes for good."""
        if self.best < INFINITY:
            self.guide.aim(end, self.best, backward)
            if self.guide.allow_for_faster(self.changed, time - CLEAR_MARGIN, 1000 + self.node_count):
                self.current_pass = PROVING
            self.work += self.guide.work
        return 0

    cdef bint settle(self, Place end, bint backward, size_t most) except -1 nogil:
        """Returns whether the best way is certain after so many nodes."""
        while self.pass_on(end, backward) and self.heap.front().key < self.best:
            if most == 0:
                return False
            self.settle_next(end, backward)
            most -= 1
        return True

    cdef bint pass_on(self, Place end, bint backward) except -1 nogil:
        """Returns whether any node is queued."""
        cdef node_t node
        while not self.passing.empty():
            node = self.passing.back()
            self.passing.pop_back()
            self.marks[node] &= ~IS_OPEN
            self.scan(node, end, backward)
        return not self.heap.empty()

    cdef int enqueue(self, node_t node, double time) except -1 nogil:
        if self.current_pass == UNGUIDED:
            return heap_push(self.heap, time, node, 0)
        cdef size_t i, ways_on = 0
        for i in range(self.adjacency.first_arc[node], self.adjacency.first_arc[node + 1]):
            ways_on += self.time[self.adjacency.arcs[i].node] > time
        if ways_on <= 1 and not self.marks[node] & IS_END:
            self.passing.push_back(node)
            return 0
        self.work += WORK_FOR_A_BOUND
        cdef double delay = time - self.guide.last_moment_at(node)
        if self.current_pass == PROVING:
            return delay <= CLEAR_MARGIN and heap_push(self.heap, time, node, 0)
        self.marks[node] |= IS_OPEN
        return delay < INFINITY and heap_push(self.heap, delay, node, 0)
