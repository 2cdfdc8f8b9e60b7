"""The one query, for TCHs and ATCHs: A* up from the start, and down the marked arcs to the end.

Every node gets a lower and an upper bound on its time. On exact functions they agree, and that is the answer.
Where they differ, the arcs that may still be best form a corridor, which is then searched exactly.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.heap cimport Entry, Heap, heap_pop, heap_push
from tchlib._core.platform cimport prefetch
from tchlib._core.search.base cimport Place, Places, Search
from tchlib._core.search.corridor cimport END, START, Corridor
from tchlib._core.search.label_join cimport LabelJoin
from tchlib._core.search.potentials cimport Mark, Potentials
from tchlib._core.search.sweep cimport Region, Sweep
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.interval_minima cimport WINDOW_COUNT, Window, all_day, lower_in
from tchlib._core.stored.layout cimport DOWN, UP, Layout
from tchlib._core.stored.records cimport SLICE_COUNT, Arc, slices_between
from tchlib._core.stored.stepping cimport cross_at_best, cross_at_worst
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, phase_of


cdef struct Label:
    double lower, upper
    node_t node
    uint32_t best      # the crossing that gives `upper`, or NONE at the start
    uint32_t last      # the latest crossing to here, or NONE
    uint32_t junction  # in the corridor, or NONE


cdef struct Crossing:  # an arc that the search has taken, or may take
    uint32_t tail      # a label
    node_t head
    edge_t arc
    uint32_t earlier   # the crossing to the same head before this one, or NONE
    double lower       # on the time at the head


cdef class Query(Search):
    cdef Layout layout
    cdef Potentials potentials
    cdef Unpacker unpacker
    cdef Corridor corridor
    cdef Sweep sweep
    cdef LabelJoin join  # or None
    cdef vector[uint32_t] slot  # each node's place in `labels`, or NONE
    cdef vector[Label] labels
    cdef vector[Crossing] crossings
    cdef vector[uint32_t] pending
    cdef Heap heap
    cdef Place start, end
    cdef bint backward, has_bounds, is_from_labels, floods_by_labels
    cdef double time, limit     # at the start, and the best upper bound at the end
    cdef uint32_t last_label    # which gives that bound
    cdef vector[edge_t] records

    def __init__(self, Layout layout not None):
        self.layout, self.backend, self.node_count = layout, layout.backend, layout.node_count
        self.potentials, self.unpacker = Potentials(layout), Unpacker(layout)
        self.corridor, self.sweep = Corridor(self.unpacker), Sweep(self.unpacker)
        self.join = None if layout.labels is None else LabelJoin(layout.labels)
        self.slot.resize(layout.node_count, NONE)

    def lower_bound(self, size_t source, size_t target, double departure):
        """The arrival that the stored bounds promise at best, before any shortcut is unpacked."""
        self.between_nodes(source, target, departure)
        cdef uint32_t slot = self.slot[self.layout.rank[target]]
        return INFINITY if slot == NONE else self.labels[slot].lower + departure - self.time

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        return self.run(source, target, departure, False)

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        return -self.run(target, source, -arrival, True)

    cdef object region_around(self, Places targets):
        cdef Region region = Region(self.layout, targets)
        region.suits_labels = self.join is not None and self.join.is_quicker_than(self.layout.arc_count, targets)
        return region

    cdef int flood(self, Place source, double departure, double limit, object region) except -1 nogil:
        self.start, self.time = source, departure
        self.floods_by_labels = (<Region>region).suits_labels and self.join.has_labels(source, UP)
        return 0 if self.floods_by_labels else self.sweep.flood(source, departure, limit, <Region>region)

    cdef double flood_time(self, Place target) except? -1 nogil:
        return self.run(self.start, target, self.time, False) if self.floods_by_labels else self.sweep.time_at(target)

    cdef double run(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        self.start, self.end, self.time, self.backward = start, end, time, backward
        self.is_from_labels = False
        if self.layout.windows != NULL and not backward and self.solve_in_window():
            return self.limit
        if self.join is None or not (self.join.covers(end, start) if backward else self.join.covers(start, end)):
            return self.solve(all_day(), INFINITY, False)
        cdef double through_core = self.join.join(start, end, time, backward)
        self.is_from_labels = not self.solve(all_day(), through_core, True) < through_core
        return self.limit

    cdef bint solve_in_window(self) except -1 nogil:
        """Search by the bounds of the departure's window, and tell whether the trip ends while they hold."""
        cdef double width = self.backend.period / WINDOW_COUNT, phase = phase_of(self.backend, self.time)
        cdef size_t number = min(<size_t>(phase / width), WINDOW_COUNT - 1), count = self.layout.windowed_count
        cdef double end = self.time - phase + (number + 1) * width + self.layout.reach - CLEAR_MARGIN
        cdef Window window = Window(self.layout.windows + number * count, self.layout.arc_count - count)
        return self.solve(window, end, False) < end

    cdef double solve(self, Window window, double limit, bint avoids_core) except? -1 nogil:
        self.unpacker.stack.clear()
        self.potentials.window = window
        self.potentials.compute(self.start, self.end, self.backward, 0 if avoids_core else limit - self.time)
        self.limit = limit
        self.search()
        if not self.has_bounds:
            return self.limit
        self.fill_corridor()
        self.limit = self.corridor.solve(self.time, self.backward)
        return self.limit

    cdef inline Label* label_of(self, node_t node) except NULL nogil:
        if self.slot[node] == NONE:
            self.labels.push_back(Label(INFINITY, INFINITY, node, NONE, NONE, NONE))
            self.slot[node] = self.labels.size() - 1
        return &self.labels[self.slot[node]]

    cdef int search(self) except -1 nogil:
        cdef Entry top
        cdef size_t i
        cdef double time
        for i in range(self.labels.size()):
            self.slot[self.labels[i].node] = NONE
        self.labels.clear()
        self.crossings.clear()
        self.heap.clear()
        self.has_bounds, self.last_label = False, NONE
        for i in range(self.start.count):
            time = self.time + self.start.terminals[i].offset
            self.improve(self.label_of(self.layout.rank[self.start.terminals[i].node]), time, time, NONE)
        while not self.heap.empty():
            top = heap_pop(self.heap)
            if top.key > self.limit:
                break
            if top.detail:
                self.cross(top.item)
            elif top.key == self.labels[top.item].lower + self.potentials.of[self.labels[top.item].node].remaining:
                self.expand(top.item)
        return 0

    cdef inline int improve(self, Label* label, double lower, double upper, uint32_t crossing) except -1 nogil:
        cdef double remaining = self.potentials.of[label.node].remaining
        cdef size_t i
        if upper < label.upper:
            label.upper, label.best = upper, crossing
            for i in range(self.end.count):
                if self.layout.rank[self.end.terminals[i].node] == label.node:
                    if upper + self.end.terminals[i].offset < self.limit:
                        self.limit, self.last_label = upper + self.end.terminals[i].offset, self.slot[label.node]
        if lower < label.lower:
            label.lower = lower
            if lower + remaining <= self.limit and remaining < INFINITY:
                heap_push(self.heap, lower + remaining, self.slot[label.node], False)
        return 0

    cdef int expand(self, uint32_t tail) except -1 nogil:
        cdef Label label = self.labels[tail]
        cdef const edge_t* first_arc = self.layout.first_arc + 2 * label.node + (DOWN if self.backward else UP)
        cdef double per_second = SLICE_COUNT * self.backend.frequency
        cdef uint64_t slices = ~<uint64_t>0
        cdef const Arc* arcs = self.layout.arcs
        cdef const Mark* mark
        cdef uint32_t i
        if not self.backward:
            slices = slices_between(label.lower * per_second, label.upper * per_second, self.backend.periodic)
        for i in range(first_arc[0], first_arc[1]):
            self.consider(tail, i, arcs[i].node, label.lower + lower_in(self.potentials.window, arcs, i), slices)
        i = self.potentials.of[label.node].first_mark
        while i != NONE:
            mark = &self.potentials.marks[i]
            self.consider(tail, mark.arc, mark.node, label.lower + mark.lower, slices)
            i = mark.next
        return 0

    cdef inline int consider(
        self, uint32_t tail, edge_t arc, node_t head, double lower, uint64_t slices
    ) except -1 nogil:
        """Queue an arc under its stored lower bound. Most never come up, and their functions are never read."""
        cdef double key = lower + self.potentials.of[head].remaining
        if key > self.limit or key == INFINITY:
            return 0
        if self.slot[head] != NONE and lower > self.labels[self.slot[head]].upper:
            return 0
        if self.layout.valid[arc] & slices:
            self.crossings.push_back(Crossing(tail, head, arc, NONE, lower))
            if self.backend.has_rides:  # whose bounds leave the wait out, so that nearly all would come up
                return self.cross(self.crossings.size() - 1)
            prefetch(self.layout.records + arc)
            heap_push(self.heap, key, self.crossings.size() - 1, True)
        return 0

    cdef int cross(self, uint32_t number) except -1 nogil:
        cdef Crossing* crossing = &self.crossings[number]
        cdef Label* head = self.label_of(crossing.head)
        cdef const Label* tail = &self.labels[crossing.tail]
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
        cdef const Label* label
        cdef uint32_t slot, number
        cdef size_t i
        self.corridor.clear()
        self.pending.clear()
        for i in range(self.end.count):
            slot = self.slot[self.layout.rank[self.end.terminals[i].node]]
            if slot != NONE and self.labels[slot].lower + self.end.terminals[i].offset <= self.limit:
                self.corridor.add_passage(self.junction_of(slot), END, NONE, self.end.terminals[i].offset)
        while not self.pending.empty():
            label = &self.labels[self.pending.back()]
            self.pending.pop_back()
            number = label.last
            while number != NONE:
                crossing = &self.crossings[number]
                if crossing.lower <= label.upper:
                    self.corridor.add_passage(self.junction_of(crossing.tail), label.junction, crossing.arc, 0)
                number = crossing.earlier
        for i in range(self.start.count):  # those that are not in the corridor are dead ends, but keep the count
            slot = self.slot[self.layout.rank[self.start.terminals[i].node]]
            self.corridor.add_passage(START, self.junction_of(slot), NONE, self.start.terminals[i].offset)
        return 0

    cdef inline uint32_t junction_of(self, uint32_t slot) except? 0 nogil:
        if self.labels[slot].junction == NONE:
            self.labels[slot].junction = self.corridor.add_junction()
            self.pending.push_back(slot)
        return self.labels[slot].junction

    cdef int trace(self) except -1 nogil:
        cdef size_t i, first = 0
        cdef const Label* label
        if self.is_from_labels:  # which know the arrival, but not the way
            self.solve(all_day(), self.limit + CLEAR_MARGIN, False)
        if self.last_label == NONE and not self.has_bounds:
            return self.layout.fail("its labels promise a way that its edges do not have")
        self.records.clear()
        if self.has_bounds:
            for i in range(1, self.corridor.path.size() - 1):
                self.records.push_back(self.corridor.passages[self.corridor.path[i]].record)
            first = self.corridor.path.back() - (self.corridor.passages.size() - self.start.count)
        else:
            label = &self.labels[self.last_label]
            while label.best != NONE:
                self.records.push_back(self.crossings[label.best].arc)
                label = &self.labels[self.crossings[label.best].tail]
            for i in range(self.start.count):
                if self.layout.rank[self.start.terminals[i].node] == label.node:
                    if self.time + self.start.terminals[i].offset == label.upper:
                        first = i
        return self.unpacker.unpack(
            self.start.terminals[first].node, self.time + self.start.terminals[first].offset, self.records, &self.path
        )
