"""The one query, for TCHs and ATCHs: A* up from the start, and down the marked arcs to the end.

Every node gets a lower and an upper bound on its time. On exact functions they agree, and that is the answer.
Where they differ, the arcs that may still be best form a corridor, which is then searched exactly.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t

from tchlib._core.containers cimport add_blank
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport (
    Link,
    Place,
    Places,
    Search,
    by_terminal,
    check_places,
    cross_terminal,
    first_day,
    nowhere,
    place_at,
)
from tchlib._core.search.corridor cimport END, START, Corridor
from tchlib._core.search.label_join cimport LabelJoin
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.potentials cimport Core, Mark, Potentials
from tchlib._core.search.spaces cimport Descents, Space
from tchlib._core.search.sweep cimport Sweep
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.interval_minima cimport INTERVAL_COUNT, Minima, all_day, lower_in
from tchlib._core.stored.layout cimport DOWN, UP, Layout, interval_at, minima_in
from tchlib._core.stored.records cimport Arc
from tchlib._core.stored.stepping cimport ask_for_function, cross_at_best, cross_at_worst
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.time_axis cimport slices_between
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, phase_of

from tchlib._core.settings import settings_for


cdef class Query(Search):
    def __init__(self, Layout layout not None):
        self.layout, self.backend, self.node_count = layout, layout.backend, layout.node_count
        self.potentials, self.unpacker = Potentials(layout), Unpacker(layout)
        self.corridor, self.sweep = Corridor(self.unpacker), Sweep(self.unpacker)
        self.join = None if layout.labels is None else LabelJoin(layout.labels)
        self.crosses_at_once = settings_for(self.backend).crosses_at_once
        self.slot.resize(layout.node_count, NONE)

    def lower_bound(self, size_t source, size_t target, double departure):
        """The arrival that the stored bounds promise at best, before any shortcut is unpacked."""
        self.between_nodes(source, target, departure)
        cdef uint32_t slot = self.slot[self.layout.rank[target]]
        return INFINITY if slot == NONE else self.states[slot].lower + departure - self.time

    def nodes_within(self, Places starts, double time, double limit, Descents space not None, size_t most):
        """Roughly how many the first of the places reaches in so many seconds. The count ends soon after `most`."""
        check_places(starts, self.node_count)
        time = (time - first_day(self, time)) * (-1 if space.backward else 1)
        return starts.count and self.sweep.nodes_within(place_at(starts, 0), time, time + limit, space, most)

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        return self.run(source, target, departure, False)

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        return -self.run(target, source, -arrival, True)

    cdef int one_to_many(self, Place start, double time, double limit, bint backward, object space) except -1 nogil:
        if space is None or (<Space>space).backward != backward:
            raise ValueError("a sweep needs a space for its direction")
        return self.sweep.one_to_many(start, time, limit, <Space>space)

    cdef double time_at(self, const Place& end) except? -1 nogil:
        cdef double time = INFINITY
        cdef node_t node
        cdef size_t i
        for i in range(end.count):
            node = self.layout.rank[end.terminals[i].node]
            if self.sweep.may_be_reached[node >> 6] >> (node & 63) & 1:
                time = min(time, cross_terminal(end, i, self.sweep.time[node], self.sweep.backward))
        return time

    cdef node_t own_number(self, size_t node) noexcept nogil:
        return self.layout.rank[node]

    cdef int link_to(self, node_t node, Lengths lengths, Link* out) except -1 nogil:
        return self.sweep.link_to(node, lengths, out)

    cdef double run(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        self.start, self.end, self.time, self.backward = start, end, time, backward
        self.is_from_labels = False
        if self.layout.minima != NULL and not backward and self.solve_in_interval():
            return self.limit
        if self.join is None or time > self.layout.labels.end_of_days or not self.join.covers(start, end):
            return self.solve(all_day(), INFINITY, False)
        cdef double through_core = self.join.join(start, end, time, backward)
        self.is_from_labels = not self.solve(all_day(), through_core, True) < through_core
        return self.limit

    cdef bint solve_in_interval(self) except -1 nogil:
        """Search by the minima of the departure's interval, and tell whether the trip ends while they hold."""
        cdef double width = self.backend.period / INTERVAL_COUNT, phase = phase_of(self.backend, self.time)
        cdef size_t number = interval_at(self.layout, phase)
        cdef double end = self.time - phase + (number + 1) * width + self.layout.reach - CLEAR_MARGIN
        return self.solve(minima_in(self.layout, number), end, False) < end

    cdef double solve(self, Minima minima, double limit, bint avoids_core) except? -1 nogil:
        self.unpacker.stack.clear()
        self.potentials.compute(self.start, self.end, self.backward, minima, Core(avoids_core, limit - self.time))
        self.limit = limit
        self.search()
        if not self.has_bounds:
            return self.limit
        self.fill_corridor()
        self.limit = self.corridor.solve(self.time, self.backward)
        return self.limit

    cdef inline NodeState* state_of(self, node_t node) except NULL nogil:
        if self.slot[node] == NONE:
            add_blank(self.states)
            self.states[self.states.size() - 1] = NodeState(INFINITY, INFINITY, node, NONE, NONE, NONE)
            self.slot[node] = self.states.size() - 1
        return &self.states[self.slot[node]]

    cdef int search(self) except -1 nogil:
        cdef Entry top
        cdef size_t i
        cdef double time
        for i in range(self.states.size()):
            self.slot[self.states[i].node] = NONE
        self.states.clear()
        self.crossings.clear()
        self.heap.clear()
        self.has_bounds, self.last_state = False, NONE
        for i in range(self.start.count):
            time = cross_terminal(self.start, i, self.time, self.backward)
            self.improve(self.state_of(self.layout.rank[self.start.terminals[i].node]), time, time, NONE)
        while not self.heap.empty():
            top = heap_pop(self.heap)
            if top.key > self.limit:
                break
            if top.detail:
                ask_for_function(self.layout, self.crossings[top.item].arc)
                if not self.heap.empty() and self.heap.front().detail:
                    ask_for_function(self.layout, self.crossings[self.heap.front().item].arc)
                self.cross(top.item)
            elif top.key == self.states[top.item].lower + self.potentials.of[self.states[top.item].node].remaining:
                self.expand(top.item)
        return 0

    cdef inline int improve(self, NodeState* state, double lower, double upper, uint32_t crossing) except -1 nogil:
        cdef double remaining = self.potentials.of[state.node].remaining, at_end
        cdef size_t i
        if upper < state.upper:
            state.upper, state.best = upper, crossing
            for i in range(self.end.count):
                if self.layout.rank[self.end.terminals[i].node] == state.node:
                    at_end = cross_terminal(self.end, i, upper, self.backward)
                    if at_end < self.limit:
                        self.limit, self.last_state = at_end, self.slot[state.node]
        if lower < state.lower:
            state.lower = lower
            if lower + remaining <= self.limit and remaining < INFINITY:
                heap_push(self.heap, lower + remaining, self.slot[state.node], False)
        return 0

    cdef int expand(self, uint32_t tail) except -1 nogil:
        cdef NodeState state = self.states[tail]
        cdef const edge_t* first_arc = self.layout.first_arc + 2 * state.node + (DOWN if self.backward else UP)
        cdef uint64_t slices = ~<uint64_t>0
        cdef const Arc* arcs = self.layout.arcs
        cdef const Mark* mark
        cdef uint32_t i
        if not self.backward:
            slices = slices_between(self.backend, state.lower, state.upper)
        for i in range(first_arc[0], first_arc[1]):
            self.consider(tail, i, arcs[i].node, state.lower + lower_in(self.potentials.minima, arcs, i), slices)
        i = self.potentials.of[state.node].first_mark
        while i != NONE:
            mark = &self.potentials.marks[i]
            self.consider(tail, mark.arc, mark.node, state.lower + mark.lower, slices)
            i = mark.next
        return 0

    cdef inline int consider(
        self, uint32_t tail, edge_t arc, node_t head, double lower, uint64_t slices
    ) except -1 nogil:
        """Queue an arc under its stored lower bound. Most never come up, and their functions are never read."""
        cdef double key = lower + self.potentials.of[head].remaining
        cdef Crossing* crossing
        if key > self.limit or key == INFINITY:
            return 0
        if self.slot[head] != NONE and lower > self.states[self.slot[head]].upper:
            return 0
        if self.layout.valid[arc] & slices:
            add_blank(self.crossings)
            crossing = &self.crossings.back()
            crossing.tail, crossing.head, crossing.arc, crossing.earlier, crossing.lower = tail, head, arc, NONE, lower
            if self.crosses_at_once:
                return self.cross(self.crossings.size() - 1)
            prefetch(self.layout.records + arc)
            heap_push(self.heap, key, self.crossings.size() - 1, True)
        return 0

    cdef int cross(self, uint32_t number) except -1 nogil:
        cdef Crossing* crossing = &self.crossings[number]
        cdef NodeState* head = self.state_of(crossing.head)
        cdef const NodeState* tail = &self.states[crossing.tail]
        if crossing.lower > head.upper:
            return 0
        cdef double lower = cross_at_best(self.layout, crossing.arc, tail.lower, self.backward), upper = lower
        if lower > head.upper or lower == INFINITY:
            return 0
        if tail.upper > tail.lower or not is_exact(self.layout.records[crossing.arc].weight):
            upper = max(lower, cross_at_worst(self.layout, crossing.arc, tail.upper, self.backward))
            self.has_bounds = True
        crossing.lower, crossing.earlier, head.last = lower, head.last, number
        return self.improve(head, lower, upper, number)

    cdef int fill_corridor(self) except -1 nogil:
        """Walk back from the end, over the arcs whose lower bound does not exceed their head's upper one."""
        cdef const Crossing* crossing
        cdef const NodeState* state
        cdef uint32_t slot, number, tail
        cdef size_t i
        self.corridor.clear()
        self.pending.clear()
        for i in range(self.end.count):
            slot = self.slot[self.layout.rank[self.end.terminals[i].node]]
            if slot != NONE and self.states[slot].lower + self.end.terminals[i].offset <= self.limit:
                self.corridor.add_arc(self.corridor_node(slot), END, NONE, by_terminal(self.end, i))
        while not self.pending.empty():
            state = &self.states[self.pending.back()]
            self.pending.pop_back()
            number = state.last
            while number != NONE:
                crossing = &self.crossings[number]
                if crossing.lower <= state.upper:
                    tail = self.corridor_node(crossing.tail)
                    self.corridor.add_arc(tail, state.in_corridor, crossing.arc, nowhere())
                number = crossing.earlier
        for i in range(self.start.count):  # those that are not in the corridor are dead ends, but keep the count
            slot = self.slot[self.layout.rank[self.start.terminals[i].node]]
            self.corridor.add_arc(START, self.corridor_node(slot), NONE, by_terminal(self.start, i))
        return 0

    cdef inline uint32_t corridor_node(self, uint32_t slot) except? 0 nogil:
        if self.states[slot].in_corridor == NONE:
            self.states[slot].in_corridor = self.corridor.add_node()
            self.pending.push_back(slot)
        return self.states[slot].in_corridor

    cdef size_t list_records(self) except? 0 nogil:
        """Fill `records` with the way that the last forward search found. Returns its terminal at the start."""
        cdef size_t i, first = 0
        cdef const NodeState* state
        if self.is_from_labels:  # which know the arrival, but not the way
            self.solve(all_day(), self.limit + CLEAR_MARGIN, False)
        if self.last_state == NONE and not self.has_bounds:
            return self.layout.fail("its labels promise a way that its edges do not have")
        self.records.clear()
        if self.has_bounds:
            for i in range(1, self.corridor.path.size() - 1):
                self.records.push_back(self.corridor.arcs[self.corridor.path[i]].record)
            first = self.corridor.path.back() - (self.corridor.arcs.size() - self.start.count)
        else:
            state = &self.states[self.last_state]
            while state.best != NONE:
                self.records.push_back(self.crossings[state.best].arc)
                state = &self.states[self.crossings[state.best].tail]
            for i in range(self.start.count):
                if self.layout.rank[self.start.terminals[i].node] == state.node:
                    if cross_terminal(self.start, i, self.time, False) == state.upper:
                        first = i
        return first

    cdef int trace(self) except -1 nogil:
        cdef size_t first = self.list_records()
        cdef double time = cross_terminal(self.start, first, self.time, False)
        return self.unpacker.unpack(self.start.terminals[first].node, time, self.records, &self.path)
