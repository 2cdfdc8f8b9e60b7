"""From one place to many: climb to the top, then come down in rank order. Times are negated going backward."""

from libc.math cimport INFINITY
from libc.stdint cimport SIZE_MAX, uint64_t

from tchlib._core.containers cimport refill
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport cross_terminal
from tchlib._core.search.rank_queue cimport queue_add, queue_reset, queue_take
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport cross_at_best, cross_surely, prefetch_lookup, start_of_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.time_axis cimport SLICE_COUNT
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport phase_of

cdef size_t LOOKAHEAD = 6  # nodes; memory has time to deliver their functions
cdef size_t SAMPLED = 32   # the highest of so many nodes stands for them all in an estimate
cdef edge_t OFFER = 1U << 31  # no arc's number has this bit


cdef class Sweep:
    def __init__(self, Unpacker unpacker not None):
        self.layout, self.unpacker = unpacker.layout, unpacker

    cdef int one_to_many(self, Place start, double time, double limit, Space space) except -1 nogil:
        cdef node_t node
        self.climb(start, time, limit, space)
        refill(self.may_be_reached, self.layout.node_count // 64 + 1, -<uint64_t>space.is_listed)
        if space.is_listed:
            return self.sweep_down(<TargetSpace>space, limit)
        self.descend(<Descents>space, limit, self.layout.node_count, SIZE_MAX)
        for node in self.touched:
            self.may_be_reached[node >> 6] |= <uint64_t>1 << (node & 63)
        return 0

    cdef size_t nodes_within(self, Place start, double time, double limit, Descents space, size_t most) except? 0 nogil:
        """Roughly. The count ends soon after `most`."""
        self.climb(start, time, limit, space)
        return SAMPLED * self.descend(space, limit, self.layout.node_count // SAMPLED, most // SAMPLED + 1)

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        cdef Parent parent = self.parent[node]
        out.previous = parent.tail
        out.metres = 0 if parent.arc == NONE else self.unpacker.metres(parent.arc, self.time[parent.tail], lengths)
        return 0

    cdef int climb(self, Place start, double time, double limit, Space space) except -1 nogil:
        """Dijkstra's search upward and through the core. An arc is queued by its bounds before it is crossed."""
        cdef Entry top
        cdef node_t head
        cdef size_t i
        forget(self)
        if self.space is not space:
            with gil:
                self.space, self.backward = space, space.backward
        self.heap.clear()
        refill(self.offers, 1, Parent(NONE, NONE))
        for i in range(start.count):
            head = self.layout.rank[start.terminals[i].node]
            heap_push(self.heap, cross_terminal(start, i, time, self.backward), OFFER, head)
        while not self.heap.empty():
            top = heap_pop(self.heap)  # either (arc, tail), or (OFFER + its number, node)
            if top.item & OFFER:
                if self.time[top.detail] == INFINITY:
                    self.settle(top.detail, self.offers[top.item ^ OFFER], top.key, limit)
                continue
            head = self.layout.arcs[top.item].node
            if self.time[head] < INFINITY:
                continue
            time = cross_at_best(self.layout, top.item, self.time[top.detail], self.backward)
            if not is_exact(self.layout.records[top.item].weight):
                if time > top.key:
                    heap_push(self.heap, time, top.item, top.detail)
                    continue
                time = self.unpacker.remembered(top.item, self.time[top.detail], self.backward)
            if time <= limit and time < INFINITY:
                heap_push(self.heap, time, OFFER | self.offers.size(), head)
                self.offers.push_back(Parent(top.item, top.detail))
        return 0

    cdef int settle(self, node_t node, Parent parent, double time, double limit) except -1 nogil:
        cdef const Arc* arcs = self.layout.arcs
        cdef const edge_t* first_arc = self.layout.first_arc + 2 * node + self.space.climbing
        cdef edge_t i
        self.touched.push_back(node)
        self.time[node], self.parent[node] = time, parent
        for i in range(first_arc[0], first_arc[1]):
            if self.time[arcs[i].node] == INFINITY and time + arcs[i].lower <= limit and self.is_valid(i, time):
                heap_push(self.heap, time + arcs[i].lower, i, node)
        return 0

    cdef int sweep_down(self, TargetSpace space, double limit) except -1 nogil:
        cdef size_t i, count = space.nodes.size()
        for i in range(count):
            if i + 4 * LOOKAHEAD < count:
                look_ahead(self, &space.nodes[i])
            self.pull(space.nodes[i], limit)
        return 0

    cdef size_t descend(self, Descents space, double limit, size_t top, size_t most) except? 0 nogil:
        """Among so many of the highest nodes, until `most` are reached. Returns how many are."""
        cdef size_t i, count = 0, last = self.layout.node_count - 1
        cdef node_t node, depth
        queue_reset(&self.due, self.layout.node_count)
        for node in self.touched:
            queue_add(&self.due, last - node)
        depth = queue_take(&self.due, 0)
        while depth < top and count < most:
            node = last - depth
            self.touched.push_back(node)
            if node < self.layout.core_start:
                self.pull(node, limit)
            if self.time[node] <= limit:
                count += 1
                for i in range(space.first_below[node], space.first_below[node + 1]):
                    queue_add(&self.due, last - space.below[i])
            depth = queue_take(&self.due, depth)
        return count

    cdef inline int pull(self, node_t node, double limit) except -1 nogil:
        """Try the arcs from above, the most promising first, for as long as one can still be earlier."""
        cdef const edge_t* first_arc = self.layout.first_arc + 2 * node + self.space.descending
        cdef edge_t i, first = first_arc[0], end = first_arc[1]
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
                    time = cross_surely(self.layout, i, time, self.backward)
                    best, chosen = min(best, time), i if time < best else chosen
                elif end - first == 1:
                    heap_push(self.heap, time, i, 0)
                else:
                    heap_push(self.heap, cross_at_best(self.layout, i, time, self.backward), i, 0)
        while not self.heap.empty() and self.heap.front().key < best and self.heap.front().key <= limit:
            top = heap_pop(self.heap)
            time = self.unpacker.remembered(top.item, times[arcs[top.item].node], self.backward)
            best, chosen = min(best, time), top.item if time < best else chosen
        if chosen != NONE:
            times[node], self.parent[node] = best, Parent(chosen, arcs[chosen].node)
        return 0

    cdef inline bint is_valid(self, edge_t arc, double time) noexcept nogil:
        """The slices are those of departures, which a backward search does not know yet."""
        if self.backward:
            return True
        cdef long slice = <long>(phase_of(self.layout.backend, time) * self.layout.backend.frequency * SLICE_COUNT)
        return self.layout.valid[arc] >> min(slice, SLICE_COUNT - 1) & 1


cdef int forget(Sweep self) except -1 nogil:
    cdef node_t node
    self.time.resize(self.layout.node_count, INFINITY)
    self.parent.resize(self.layout.node_count)
    for node in self.touched:
        self.time[node] = INFINITY
    self.touched.clear()
    if self.space is not None:
        for node in self.space.nodes:
            self.time[node] = INFINITY
    return 0


cdef inline void look_ahead(Sweep self, const node_t* nodes) noexcept nogil:
    """Ask for what the coming nodes will read. Each stage needs what the one before has fetched."""
    cdef const edge_t* first_arc = self.layout.first_arc + self.space.descending
    cdef const Arc* arcs = self.layout.arcs
    cdef edge_t i = first_arc[2 * nodes[3 * LOOKAHEAD]]
    prefetch(first_arc + 2 * nodes[4 * LOOKAHEAD])
    prefetch(arcs + i)
    prefetch(self.layout.records + i)
    for i in range(first_arc[2 * nodes[2 * LOOKAHEAD]], first_arc[2 * nodes[2 * LOOKAHEAD] + 1]):
        prefetch(&self.time[arcs[i].node])
        prefetch(start_of_function(self.layout, i))
    for i in range(first_arc[2 * nodes[LOOKAHEAD]], first_arc[2 * nodes[LOOKAHEAD] + 1]):
        prefetch_lookup(self.layout, i, abs(self.time[arcs[i].node]))
