"""The travel time for every departure, on a hierarchy.

A first pass over the two search spaces works on sketches, and gives a lower and an upper profile. Often
these are close enough for the epsilon asked for. Otherwise they leave a thin corridor of arcs that may be
shortest at some time, and a second pass links the exact functions of those alone.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libcpp.deque cimport deque
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from tchlib._core.containers cimport add_key
from tchlib._core.curve cimport curve_of
from tchlib._core.heap cimport Heap, heap_pop, heap_push
from tchlib._core.search.base cimport Place, Places, check_places, place_at
from tchlib._core.search.label_join cimport LabelJoin
from tchlib._core.search.merging cimport Scratch, lower_to, swap_functions
from tchlib._core.search.potentials cimport Mark, Potentials
from tchlib._core.stored.layout cimport UP, Layout
from tchlib._core.stored.rebuilding cimport Rebuilder, read_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Backend, Function, Interval, assign, constant

cdef size_t MOST_KEPT_POINTS = 1 << 22  # of sketches, from one query to the next


cdef struct Band:  # a function between two bounds
    Function lower, upper
    bint is_thin  # `lower` is exact, and `upper` is not used


cdef struct Stop:  # a node on the way up, or the same node on the way down, or the end
    Band band
    Function exact
    node_t node
    bint is_descending, is_queued, is_scanned, is_in_corridor
    uint32_t last_in, last_out  # of its legs, or NONE


cdef struct Leg:
    uint32_t tail, head
    uint32_t earlier_in, earlier_out
    edge_t arc      # or NONE for a terminal's offset
    double offset
    double lower    # on its own travel time
    bint is_useful  # it may be shortest, for all that is known so far


cdef enum:
    START = 0
    END = 1


cdef inline const TTF* upper_of(Band* band) noexcept nogil:
    return &band.lower.ttf if band.is_thin else &band.upper.ttf


cdef class ProfileSearch:
    cdef Layout layout
    cdef Backend backend
    cdef Potentials potentials
    cdef Rebuilder rebuilder
    cdef LabelJoin join  # or None
    cdef unordered_map[edge_t, Band] sketches
    cdef size_t kept_points
    cdef unordered_map[size_t, uint32_t] stop_of
    cdef deque[Stop] stops
    cdef vector[Leg] legs
    cdef Heap heap
    cdef Interval window
    cdef Place target
    cdef Scratch scratch
    cdef Band offset_band, resketched
    cdef Function stored, unused

    def __init__(self, Layout layout not None):
        self.layout, self.backend = layout, layout.backend
        self.potentials, self.rebuilder = Potentials(layout), Rebuilder(layout)
        self.join = None if layout.labels is None else LabelJoin(layout.labels)

    def profile(self, Places source, Places target, double start, double end, double epsilon):
        """The profile from `start` to `end`; with `epsilon`, an upper bound within that factor of it."""
        check_places(source, self.layout.node_count)
        check_places(target, self.layout.node_count)
        self.window, self.target = Interval(start, end), place_at(target, 0)
        try:
            self.begin(place_at(source, 0))
            self.run(False)
            if self.stops[END].band.is_thin:
                return curve_of(self.backend, &self.stops[END].band.lower.ttf).approximate(epsilon)
            if epsilon and self.backend.shrink(&self.stops[END].band.upper.ttf, epsilon, &self.stored):
                if not self.backend.is_ever_below(&self.stops[END].band.lower.ttf, &self.stored.ttf, self.window):
                    return curve_of(self.backend, &self.stops[END].band.upper.ttf)
            with nogil:
                self.narrow_to_corridor()
            self.run(True)
            return curve_of(self.backend, &self.stops[END].exact.ttf).approximate(epsilon)
        finally:
            self.stops.clear()
            self.rebuilder.known.clear()
            if self.kept_points > MOST_KEPT_POINTS:
                self.sketches.clear()
                self.kept_points = 0

    cdef int begin(self, Place source) except -1:
        cdef size_t i
        cdef bint has_labels = self.join is not None and self.join.covers(source, self.target)
        self.potentials.compute(source, self.target, False, 0 if has_labels else INFINITY)
        self.stop_of.clear()
        self.legs.clear()
        self.add_stop(NONE, False)
        self.add_stop(NONE, True)
        self.stops[START].band.lower.ttf = self.stops[START].exact.ttf = constant(0)
        self.stops[START].is_scanned = True
        if has_labels:
            self.join.profile(source, self.target, self.window, &self.stops[END].exact)
            assign(&self.stops[END].band.lower, &self.stops[END].exact.ttf)
        for i in range(source.count):
            self.add_leg(START, self.layout.rank[source.terminals[i].node], False, NONE, source.terminals[i].offset)
        return 0

    cdef int run(self, bint exactly) except -1:
        """Scan the stops in the order of the hierarchy. Only those in a core may come up twice."""
        cdef uint32_t stop
        self.heap.clear()
        heap_push(self.heap, 0, START, 0)
        while not self.heap.empty():
            stop = heap_pop(self.heap).item
            self.stops[stop].is_queued = False
            with nogil:
                if exactly:
                    self.scan_exactly(stop)
                else:
                    self.scan_bounds(stop)
            PyErr_CheckSignals()
        return 0

    cdef int enqueue(self, uint32_t number) except -1 nogil:
        cdef Stop* stop = &self.stops[number]
        cdef double key = <double>stop.node - self.layout.node_count
        if stop.is_queued or number == END:
            return 0
        if stop.is_descending:
            key = 1e13 - key
        elif stop.node >= self.layout.core_start:
            key = stop.band.lower.ttf.lower + self.potentials.of[stop.node].remaining
        stop.is_queued = True
        return heap_push(self.heap, key, number, 0)

    cdef uint32_t add_stop(self, node_t node, bint is_descending) except? 0 nogil:
        cdef Stop stop
        stop.band.lower.ttf = stop.band.upper.ttf = stop.exact.ttf = constant(INFINITY)
        stop.band.is_thin, stop.node, stop.is_descending = True, node, is_descending
        stop.is_queued = stop.is_scanned = stop.is_in_corridor = False
        stop.last_in = stop.last_out = NONE
        self.stops.push_back(stop)
        return self.stops.size() - 1

    cdef int add_leg(self, uint32_t tail, node_t node, bint is_descending, edge_t arc, double lower) except -1 nogil:
        cdef uint32_t head = END
        cdef size_t key = 2 * <size_t>node + is_descending
        if node != NONE:
            if self.potentials.of[node].remaining == INFINITY:
                return 0
            if not self.stop_of.count(key):
                head = self.add_stop(node, is_descending)
                add_key(self.stop_of, key)
                self.stop_of[key] = head
            head = self.stop_of[key]
        self.legs.push_back(
            Leg(tail, head, self.stops[head].last_in, self.stops[tail].last_out, arc, lower, lower, False)
        )
        self.stops[head].last_in = self.stops[tail].last_out = self.legs.size() - 1
        return 0

    cdef int list_legs(self, uint32_t tail) except -1 nogil:
        cdef node_t node = self.stops[tail].node
        cdef uint32_t i
        cdef Mark mark
        self.stops[tail].is_scanned = True
        for i in range(self.target.count):
            if self.layout.rank[self.target.terminals[i].node] == node:
                self.add_leg(tail, NONE, True, NONE, self.target.terminals[i].offset)
        if not self.stops[tail].is_descending:
            for i in range(self.layout.first_arc[2 * node + UP], self.layout.first_arc[2 * node + UP + 1]):
                self.add_leg(tail, self.layout.arcs[i].node, False, i, self.layout.arcs[i].lower)
        i = self.potentials.of[node].first_mark
        while i != NONE:
            mark = self.potentials.marks[i]
            self.add_leg(tail, mark.node, True, mark.arc, mark.lower)
            i = mark.next
        return 0

    cdef Band* band_of(self, const Leg* leg) except NULL nogil:
        cdef Band band
        if leg.arc == NONE:
            self.offset_band.lower.ttf, self.offset_band.is_thin = constant(leg.offset), True
            return &self.offset_band
        if not self.sketches.count(leg.arc):
            read_function(self.layout, leg.arc, &self.stored)
            band.is_thin = False
            if is_exact(self.layout.records[leg.arc].weight):
                if not self.backend.sketch(&self.stored.ttf, &self.resketched.lower, &self.resketched.upper):
                    band.is_thin = True
                    assign(&band.lower, &self.stored.ttf)
                else:
                    assign(&band.lower, &self.resketched.lower.ttf)
                    assign(&band.upper, &self.resketched.upper.ttf)
            elif self.backend.shrink(&self.stored.ttf, self.backend.epsilon, &band.lower):
                assign(&band.upper, &self.stored.ttf)
            else:
                band.is_thin = True
                assign(&band.lower, self.rebuilder.exact(leg.arc))
            self.kept_points += 8 + band.lower.room.size() + band.upper.room.size()
            add_key(self.sketches, leg.arc)
            self.sketches[leg.arc].is_thin = band.is_thin
            swap_functions(&self.sketches[leg.arc].lower, &band.lower)
            swap_functions(&self.sketches[leg.arc].upper, &band.upper)
        return &self.sketches[leg.arc]

    cdef int link_lower(self, const Leg* leg) except -1 nogil:
        """Put the lower bound by way of the leg in `scratch.linked`, unless the extremes alone rule the leg out."""
        cdef const TTF* lower = &self.stops[leg.tail].band.lower.ttf
        cdef double least = lower.lower + leg.lower - CLEAR_MARGIN
        if least > upper_of(&self.stops[leg.head].band).upper:
            return False
        if leg.head != END:
            if least + self.potentials.of[self.stops[leg.head].node].remaining > upper_of(&self.stops[END].band).upper:
                return False
        self.backend.link(lower, &self.band_of(leg).lower.ttf, self.window, &self.scratch.linked)
        return True

    cdef int may_be_shortest(self, const Leg* leg) except -1 nogil:
        """Whether the leg's lower bound ever reaches its head's upper one."""
        if not self.link_lower(leg):
            return False
        cdef const TTF* upper = upper_of(&self.stops[leg.head].band)
        self.backend.below(&self.scratch.linked.ttf, upper, self.window, -CLEAR_MARGIN, &self.scratch.intervals)
        return not self.scratch.intervals.empty()

    cdef int scan_bounds(self, uint32_t number) except -1 nogil:
        cdef Band* tail = &self.stops[number].band
        cdef Band* head
        cdef Leg* leg
        if not self.stops[number].is_scanned:
            self.list_legs(number)
            self.coarsen(tail)
        cdef uint32_t i = self.stops[number].last_out
        while i != NONE:
            leg, head = &self.legs[i], &self.stops[self.legs[i].head].band
            i = leg.earlier_out
            if not self.link_lower(leg):
                continue
            leg.is_useful = True
            if head.is_thin and not (tail.is_thin and self.band_of(leg).is_thin):
                assign(&head.upper, &head.lower.ttf)
                head.is_thin = False
            if self.lower_to_linked(&head.lower):  # or else the upper bound would hardly gain
                self.enqueue(leg.head)
                if not head.is_thin:
                    self.backend.link(upper_of(tail), upper_of(self.band_of(leg)), self.window, &self.scratch.linked)
                    self.lower_to_linked(&head.upper)
        return 0

    cdef inline int lower_to_linked(self, Function* label) except -1 nogil:
        return lower_to(self.backend, label, &self.scratch.linked.ttf, self.window, &self.scratch)

    cdef int coarsen(self, Band* band) except -1 nogil:
        """Sketch a label again, since each link adds points."""
        if self.backend.sketch(upper_of(band), &self.unused, &self.resketched.upper):
            assign(&band.upper, &self.resketched.upper.ttf)
            band.is_thin = False
        if not band.is_thin and self.backend.sketch(&band.lower.ttf, &self.resketched.lower, &self.unused):
            assign(&band.lower, &self.resketched.lower.ttf)
        return 0

    cdef int narrow_to_corridor(self) except -1 nogil:
        """Walk back from the end, and test each leg again, now against its head's final bound."""
        cdef vector[uint32_t] pending
        cdef uint32_t i
        cdef Leg* leg
        pending.push_back(END)
        self.stops[END].is_in_corridor = True
        while not pending.empty():
            i = self.stops[pending.back()].last_in
            pending.pop_back()
            while i != NONE:
                leg = &self.legs[i]
                leg.is_useful = leg.is_useful and self.may_be_shortest(leg)
                if leg.is_useful and not self.stops[leg.tail].is_in_corridor:
                    self.stops[leg.tail].is_in_corridor = True
                    pending.push_back(leg.tail)
                i = leg.earlier_in
        return 0

    cdef int scan_exactly(self, uint32_t number) except -1 nogil:
        cdef uint32_t i = self.stops[number].last_out
        cdef const Leg* leg
        cdef TTF f
        while i != NONE:
            leg = &self.legs[i]
            i = leg.earlier_out
            if leg.is_useful and self.stops[leg.head].is_in_corridor:
                f = constant(leg.offset) if leg.arc == NONE else self.rebuilder.exact(leg.arc)[0]
                self.backend.link(&self.stops[number].exact.ttf, &f, self.window, &self.scratch.linked)
                if self.lower_to_linked(&self.stops[leg.head].exact):
                    self.enqueue(leg.head)
        return 0
