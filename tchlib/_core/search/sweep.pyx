"""From one source to many targets: climb to the top, then sweep down in rank order, with no queue."""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from tchlib._core.containers cimport refill
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport Places, cross_terminal
from tchlib._core.stored.layout cimport DOWN, UP
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport cross_at_best, cross_surely, prefetch_lookup, start_of_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.time_axis cimport SLICE_COUNT
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport phase_of

cdef size_t LOOKAHEAD = 6  # nodes; memory has time to deliver their functions
cdef edge_t OFFER = 1U << 31  # no arc's number has this bit


cdef class TargetSpace:
    def __init__(self, Layout layout not None, Places targets not None):
        cdef vector[uint8_t] is_inside = vector[uint8_t](layout.node_count)
        cdef size_t i, node
        with nogil:
            for i in range(<size_t>targets._first_terminal[targets.count]):
                is_inside[layout.rank[targets._terminals[i].node]] = True
            for node in range(layout.core_start):
                if is_inside[node]:
                    for i in range(layout.first_arc[2 * node + DOWN], layout.first_arc[2 * node + DOWN + 1]):
                        is_inside[layout.arcs[i].node] = True
            for node in reversed(range(layout.core_start)):
                if is_inside[node]:
                    self.nodes.push_back(node)


cdef class Sweep:
    def __init__(self, Unpacker unpacker not None):
        self.layout, self.unpacker = unpacker.layout, unpacker

    cdef int one_to_many(self, Place source, double departure, double limit, TargetSpace space) except -1 nogil:
        cdef size_t i, count = space.nodes.size()
        cdef node_t node
        self.time.resize(self.layout.node_count, INFINITY)
        self.parent.resize(self.layout.node_count)
        for node in self.climbed:
            self.time[node] = INFINITY
        self.climbed.clear()
        if self.space is not None:
            for node in self.space.nodes:
                self.time[node] = INFINITY
        if self.space is not space:
            with gil:
                self.space = space

        self.climb(source, departure, limit)
        for i in range(count):
            if i + 4 * LOOKAHEAD < count:
                look_ahead(self.layout, &space.nodes[i], self.time.data())
            self.pull(space.nodes[i], limit)
        return 0

    cdef double time_at(self, Place target) noexcept nogil:
        cdef double time = INFINITY
        cdef size_t i
        for i in range(target.count):
            time = min(time, cross_terminal(target, i, self.time[self.layout.rank[target.terminals[i].node]], False))
        return time

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        cdef Parent parent = self.parent[node]
        out.previous = parent.tail
        out.metres = 0 if parent.arc == NONE else self.unpacker.metres(parent.arc, self.time[parent.tail], lengths)
        return 0

    cdef int climb(self, Place source, double departure, double limit) except -1 nogil:
        """Dijkstra's search upward and through the core. An arc is queued by its bounds before it is crossed."""
        cdef Entry top
        cdef node_t head
        cdef double time
        cdef size_t i
        self.heap.clear()
        refill(self.offers, 1, Parent(NONE, NONE))
        for i in range(source.count):
            head = self.layout.rank[source.terminals[i].node]
            heap_push(self.heap, cross_terminal(source, i, departure, False), OFFER, head)
        while not self.heap.empty():
            top = heap_pop(self.heap)  # either (arc, tail), or (OFFER + its number, node)
            if top.item & OFFER:
                if self.time[top.detail] == INFINITY:
                    self.settle(top.detail, self.offers[top.item ^ OFFER], top.key, limit)
                continue
            head = self.layout.arcs[top.item].node
            if self.time[head] < INFINITY:
                continue
            time = cross_at_best(self.layout, top.item, self.time[top.detail], False)
            if not is_exact(self.layout.records[top.item].weight):
                if time > top.key:
                    heap_push(self.heap, time, top.item, top.detail)
                    continue
                time = self.unpacker.remembered_arrival(top.item, self.time[top.detail])
            if time <= limit and time < INFINITY:
                heap_push(self.heap, time, OFFER | self.offers.size(), head)
                self.offers.push_back(Parent(top.item, top.detail))
        return 0

    cdef int settle(self, node_t node, Parent parent, double time, double limit) except -1 nogil:
        cdef const Arc* arcs = self.layout.arcs
        cdef edge_t i
        self.climbed.push_back(node)
        self.time[node], self.parent[node] = time, parent
        for i in range(self.layout.first_arc[2 * node + UP], self.layout.first_arc[2 * node + UP + 1]):
            if self.time[arcs[i].node] == INFINITY and time + arcs[i].lower <= limit and self.is_valid(i, time):
                heap_push(self.heap, time + arcs[i].lower, i, node)
        return 0

    cdef inline int pull(self, node_t node, double limit) except -1 nogil:
        """Try the arcs from above, the most promising first, for as long as one can still be earlier."""
        cdef edge_t i, first = self.layout.first_arc[2 * node + DOWN], end = self.layout.first_arc[2 * node + DOWN + 1]
        cdef const Arc* arcs = self.layout.arcs
        cdef double* times = self.time.data()
        cdef double best = times[node], least = INFINITY, time
        cdef edge_t favourite = first, chosen = NONE
        cdef Entry top
        for i in range(first, end):
            time = times[arcs[i].node] + arcs[i].lower
            favourite = i if time < least else favourite
            least = min(time, least)
        if not (least < best and least <= limit):
            return 0
        self.heap.clear()
        for i in range(first, end):
            i = favourite if i == first else first if i == favourite else i
            time = times[arcs[i].node]
            if time + arcs[i].lower < best and (i == favourite or self.is_valid(i, time)):
                if is_exact(self.layout.records[i].weight):
                    time = cross_surely(self.layout, i, time, False)
                    best, chosen = min(best, time), i if time < best else chosen
                elif end - first == 1:
                    heap_push(self.heap, time, i, 0)
                else:
                    heap_push(self.heap, cross_at_best(self.layout, i, time, False), i, 0)
        while not self.heap.empty() and self.heap.front().key < best and self.heap.front().key <= limit:
            top = heap_pop(self.heap)
            time = self.unpacker.remembered_arrival(top.item, times[arcs[top.item].node])
            best, chosen = min(best, time), top.item if time < best else chosen
        if chosen != NONE:
            times[node], self.parent[node] = best, Parent(chosen, arcs[chosen].node)
        return 0

    cdef inline bint is_valid(self, edge_t arc, double time) noexcept nogil:
        cdef long slice = <long>(phase_of(self.layout.backend, time) * self.layout.backend.frequency * SLICE_COUNT)
        return self.layout.valid[arc] >> min(slice, SLICE_COUNT - 1) & 1


cdef inline void look_ahead(Layout layout, const node_t* nodes, const double* times) noexcept nogil:
    """Ask for what the coming nodes will read. Each stage needs what the one before has fetched."""
    cdef const edge_t* first_arc = layout.first_arc + DOWN
    cdef edge_t i = first_arc[2 * nodes[3 * LOOKAHEAD]]
    prefetch(first_arc + 2 * nodes[4 * LOOKAHEAD])
    prefetch(layout.arcs + i)
    prefetch(layout.records + i)
    for i in range(first_arc[2 * nodes[2 * LOOKAHEAD]], first_arc[2 * nodes[2 * LOOKAHEAD] + 1]):
        prefetch(times + layout.arcs[i].node)
        prefetch(start_of_function(layout, i))
    for i in range(first_arc[2 * nodes[LOOKAHEAD]], first_arc[2 * nodes[LOOKAHEAD] + 1]):
        prefetch_lookup(layout, i, times[layout.arcs[i].node])
