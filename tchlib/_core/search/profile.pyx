"""The travel time for every departure, on a hierarchy.

On roads, the paths that look best at each time of day give an upper profile, which rules most arcs out. A pass over
the others works on sketches, and gives a lower and an upper profile. Often these are close enough for the epsilon
asked for. Otherwise they leave a thin corridor of arcs that may be shortest at some time, and a last pass links the
exact functions of those alone.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from tchlib._core.containers cimport add_key
from tchlib._core.curve cimport Curve, curve_of
from tchlib._core.heap cimport Heap, heap_pop, heap_push
from tchlib._core.search.base cimport Place, Places, check_places, list_terminal_functions, place_at
from tchlib._core.search.hops cimport END, START, Hop, Hops, State, order_of
from tchlib._core.search.label_join cimport LabelJoin
from tchlib._core.search.merging cimport Scratch, lower_to, swap_functions
from tchlib._core.search.interval_pruning cimport IntervalPruning
from tchlib._core.stored.layout cimport Layout
from tchlib._core.stored.rebuilding cimport Rebuilder, read_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.typedefs cimport NONE, edge_t
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Backend, Function, Interval, assign, constant, whole_period

cdef size_t MOST_KEPT_POINTS = 1 << 22  # of sketches, from one query to the next
cdef size_t MOST_POINTS_IN_A_BAND = 1 << 15  # each new sketch of it widens it, and so the corridor


cdef enum Pass:
    LIKELY   # an upper profile, along the hops that look best
    BOUNDS
    EXACTLY


cdef struct Band:  # a function between two bounds
    Function lower, upper
    bint is_thin  # `lower` is exact, and `upper` is not used


cdef struct Profiles:  # from the start to a state
    Band band
    Function single  # that of the first pass, and later the exact one
    Function onward  # the exact one from the state down to the end
    bint is_queued, is_scanned, is_in_corridor


cdef inline const TTF* upper_of(Band* band) noexcept nogil:
    return &band.lower.ttf if band.is_thin else &band.upper.ttf


cdef class ProfileSearch:
    cdef Layout layout
    cdef Backend backend
    cdef Hops graph
    cdef IntervalPruning pruning  # or None
    cdef Rebuilder rebuilder
    cdef LabelJoin join  # or None
    cdef unordered_map[edge_t, Band] sketches
    cdef size_t kept_points
    cdef vector[Profiles] at  # each state
    cdef Heap heap
    cdef Interval window
    cdef bint meets_halfway  # the descents are linked from the end, which keeps their functions small
    cdef vector[TTF] to_source_nodes, from_target_nodes
    cdef tuple owners  # of those
    cdef Scratch scratch
    cdef Band terminal_band, resketched
    cdef Function stored, unused

    def __init__(self, Layout layout not None):
        self.layout, self.backend = layout, layout.backend
        self.graph, self.rebuilder = Hops(layout), Rebuilder(layout)
        self.join = None if layout.labels is None else LabelJoin(layout.labels)
        if layout.minima != NULL and layout.core_start == layout.node_count:
            self.pruning = IntervalPruning(self.graph)

    def profile(self, Places source, Places target, double start, double end, double epsilon):
        """The profile from `start` to `end`; with `epsilon`, an upper bound within that factor of it."""
        check_places(source, self.layout.node_count)
        check_places(target, self.layout.node_count)
        self.window = Interval(start, end)
        self.owners = (
            list_terminal_functions(source, self.backend, self.to_source_nodes),
            list_terminal_functions(target, self.backend, self.from_target_nodes),
        )
        try:
            self.begin(place_at(source, 0), place_at(target, 0))
            if self.pruning is not None:
                self.prepare_pruning()
            self.run(BOUNDS)
            if self.at[END].band.is_thin:
                return curve_of(self.backend, &self.at[END].band.lower.ttf).approximate(epsilon)
            if epsilon and (rough := self.within_band(epsilon)) is not None:
                return rough
            with nogil:
                self.narrow_to_corridor()
            self.meets_halfway = self.pruning is not None and end - start > self.backend.period / 2
            if self.meets_halfway:
                self.link_descents()
            self.run(EXACTLY)
            return curve_of(self.backend, &self.at[END].single.ttf).approximate(epsilon)
        finally:
            self.at.clear()
            self.rebuilder.known.clear()
            if self.kept_points > MOST_KEPT_POINTS:
                self.sketches.clear()
                self.kept_points = 0

    cdef int begin(self, Place source, Place target) except -1:
        cdef bint has_labels = self.join is not None and self.join.covers(source, target)
        cdef Profiles blank
        with nogil:
            self.graph.list_all(source, self.to_source_nodes.data(), target, self.from_target_nodes.data(), has_labels)
        blank.band.lower.ttf = blank.band.upper.ttf = blank.single.ttf = blank.onward.ttf = constant(INFINITY)
        blank.band.is_thin = True
        blank.is_queued = blank.is_scanned = blank.is_in_corridor = False
        self.at.resize(self.graph.states.size(), blank)
        self.at[START].band.lower.ttf = self.at[START].single.ttf = constant(0)
        if has_labels:
            self.join.profile(source, target, self.window, &self.at[END].single)
            assign(&self.at[END].band.lower, &self.at[END].single.ttf)
        return 0

    cdef int prepare_pruning(self) except -1:
        cdef size_t i
        self.pruning.mark_likely_hops(self.window)
        self.run(LIKELY)
        self.pruning.limit_to(&self.at[END].single.ttf)
        for i in range(END, self.at.size()):
            self.at[i].single.ttf = constant(INFINITY)
        for i in range(self.graph.hops.size()):
            self.graph.hops[i].is_useful = False
        return 0

    cdef int run(self, Pass kind) except -1:
        """Scan the states in the order of the hierarchy. Only those in a core may come up twice."""
        cdef uint32_t state
        self.heap.clear()
        heap_push(self.heap, 0, START, 0)
        while not self.heap.empty():
            state = heap_pop(self.heap).item
            self.at[state].is_queued = False
            with nogil:
                if kind == LIKELY:
                    self.scan_likely_hops(state)
                elif kind == BOUNDS:
                    self.scan_bounds(state)
                else:
                    self.scan_exactly(state)
            PyErr_CheckSignals()
        return 0

    cdef int enqueue(self, uint32_t number) except -1 nogil:
        cdef const State* state = &self.graph.states[number]
        cdef double key = order_of(state, self.layout.node_count)
        if self.at[number].is_queued or number == END:
            return 0
        if not state.is_descending and state.node >= self.layout.core_start:
            key = self.at[number].band.lower.ttf.lower + self.graph.potentials.of[state.node].remaining
        self.at[number].is_queued = True
        return heap_push(self.heap, key, number, 0)

    cdef Band* band_of(self, const Hop* hop) except NULL nogil:
        cdef Band band
        if hop.arc == NONE:
            self.terminal_band.lower.ttf, self.terminal_band.is_thin = hop.terminal[0], True
            return &self.terminal_band
        if not self.sketches.count(hop.arc):
            read_function(self.layout, hop.arc, &self.stored)
            band.is_thin = False
            if is_exact(self.layout.records[hop.arc].weight):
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
                assign(&band.lower, self.rebuilder.exact(hop.arc))
            self.kept_points += 8 + band.lower.room.size() + band.upper.room.size()
            add_key(self.sketches, hop.arc)
            self.sketches[hop.arc].is_thin = band.is_thin
            swap_functions(&self.sketches[hop.arc].lower, &band.lower)
            swap_functions(&self.sketches[hop.arc].upper, &band.upper)
        return &self.sketches[hop.arc]

    cdef int link_lower(self, const Hop* hop) except -1 nogil:
        """Put the lower bound by way of the hop in `scratch.linked`, unless the extremes alone rule the hop out."""
        cdef const TTF* lower = &self.at[hop.tail].band.lower.ttf
        cdef double least = lower.lower + hop.lower - CLEAR_MARGIN
        if least > upper_of(&self.at[hop.head].band).upper:
            return False
        if hop.head != END:
            least += self.graph.potentials.of[self.graph.states[hop.head].node].remaining
            if least > upper_of(&self.at[END].band).upper:
                return False
        self.backend.link(lower, &self.band_of(hop).lower.ttf, self.window, &self.scratch.linked)
        return True

    cdef int may_be_shortest(self, const Hop* hop) except -1 nogil:
        """Whether the hop's lower bound ever reaches its head's upper one."""
        if not self.link_lower(hop):
            return False
        cdef const TTF* upper = upper_of(&self.at[hop.head].band)
        self.backend.below(&self.scratch.linked.ttf, upper, self.window, -CLEAR_MARGIN, &self.scratch.intervals)
        return not self.scratch.intervals.empty()

    cdef int is_worth_linking(self, uint32_t number) except -1 nogil:
        cdef const Hop* hop = &self.graph.hops[number]
        if self.pruning is None:
            return True
        if not self.pruning.has_a_chance(number):
            return False
        return self.pruning.may_gain(number, &self.band_of(hop).lower.ttf, upper_of(&self.at[hop.head].band))

    cdef int scan_bounds(self, uint32_t number) except -1 nogil:
        cdef Band* tail = &self.at[number].band
        cdef Band* head
        cdef Hop* hop
        cdef uint32_t i, following = self.graph.states[number].last_out
        if not self.at[number].is_scanned:
            self.at[number].is_scanned = True
            if self.pruning is None or upper_of(tail).size > MOST_POINTS_IN_A_BAND:
                self.coarsen(tail)
        if self.pruning is not None:
            self.pruning.stand_at(&tail.lower.ttf)
        while following != NONE:
            i, hop = following, &self.graph.hops[following]
            head, following = &self.at[hop.head].band, hop.earlier_out
            if not (self.is_worth_linking(i) and self.link_lower(hop)):
                continue
            hop.is_useful = True
            if head.is_thin and not (tail.is_thin and self.band_of(hop).is_thin):
                assign(&head.upper, &head.lower.ttf)
                head.is_thin = False
            if self.lower_to_linked(&head.lower):  # or else the upper bound would hardly gain
                self.enqueue(hop.head)
                if not head.is_thin:
                    self.backend.link(upper_of(tail), upper_of(self.band_of(hop)), self.window, &self.scratch.linked)
                    self.lower_to_linked(&head.upper)
        return 0

    cdef inline int lower_to_linked(self, Function* profile) except -1 nogil:
        return lower_to(self.backend, profile, &self.scratch.linked.ttf, self.window, &self.scratch)

    cdef int coarsen(self, Band* band) except -1 nogil:
        """Sketch a state's band again, since each link adds points."""
        if self.backend.sketch(upper_of(band), &self.unused, &self.resketched.upper):
            assign(&band.upper, &self.resketched.upper.ttf)
            band.is_thin = False
        if not band.is_thin and self.backend.sketch(&band.lower.ttf, &self.resketched.lower, &self.unused):
            assign(&band.lower, &self.resketched.lower.ttf)
        return 0

    cdef object within_band(self, double epsilon):
        """The upper profile, with as few points as the lower one leaves room for. None if they are too far apart."""
        cdef const TTF* lower = &self.at[END].band.lower.ttf
        cdef const TTF* upper = &self.at[END].band.upper.ttf
        cdef double share
        for share in (0.5, 0.25, 0):
            rough = curve_of(self.backend, upper).approximate(share * epsilon)
            if not self.backend.shrink(&(<Curve>rough).function.ttf, epsilon, &self.stored):
                break
            if not self.backend.is_ever_below(lower, &self.stored.ttf, self.window):
                return rough
        return None

    cdef int narrow_to_corridor(self) except -1 nogil:
        """Walk back from the end, and test each hop again, now against its head's final bound."""
        cdef vector[uint32_t] pending
        cdef uint32_t i
        cdef Hop* hop
        pending.push_back(END)
        self.at[END].is_in_corridor = True
        while not pending.empty():
            i = self.graph.states[pending.back()].last_in
            pending.pop_back()
            while i != NONE:
                hop = &self.graph.hops[i]
                hop.is_useful = hop.is_useful and self.may_be_shortest(hop)
                if hop.is_useful and not self.at[hop.tail].is_in_corridor:
                    self.at[hop.tail].is_in_corridor = True
                    pending.push_back(hop.tail)
                i = hop.earlier_in
        return 0

    cdef int scan_likely_hops(self, uint32_t number) except -1 nogil:
        cdef uint32_t i = self.graph.states[number].last_out
        while i != NONE:
            if self.graph.hops[i].is_useful:
                self.go_on(number, upper_of(self.band_of(&self.graph.hops[i])), self.graph.hops[i].head)
            i = self.graph.hops[i].earlier_out
        return 0

    cdef int scan_exactly(self, uint32_t number) except -1 nogil:
        cdef uint32_t i = self.graph.states[number].last_out
        cdef const Hop* hop
        while i != NONE:
            hop = &self.graph.hops[i]
            i = hop.earlier_out
            if self.is_in_corridor(hop) and not (self.meets_halfway and self.graph.states[hop.head].is_descending):
                self.go_on(number, self.exact_function(hop), hop.head)
        return self.go_on(number, &self.at[number].onward.ttf, END) if self.meets_halfway else 0

    cdef int link_descents(self) except -1:
        cdef uint32_t number, i
        cdef size_t position
        cdef const Hop* hop
        cdef const TTF* onward
        cdef Interval day = whole_period(self.backend)
        self.at[END].onward.ttf = constant(0)
        for position in range(self.pruning.order.size()):
            number = self.pruning.order[position].second
            i = self.graph.states[number].last_out
            with nogil:
                while i != NONE:
                    hop = &self.graph.hops[i]
                    i = hop.earlier_out
                    if self.is_in_corridor(hop) and self.graph.states[hop.head].is_descending:
                        onward = &self.at[hop.head].onward.ttf
                        self.backend.link(self.exact_function(hop), onward, day, &self.scratch.linked)
                        lower_to(self.backend, &self.at[number].onward, &self.scratch.linked.ttf, day, &self.scratch)
            PyErr_CheckSignals()
        return 0

    cdef inline bint is_in_corridor(self, const Hop* hop) noexcept nogil:
        return hop.is_useful and self.at[hop.head].is_in_corridor

    cdef inline const TTF* exact_function(self, const Hop* hop) except NULL nogil:
        return hop.terminal if hop.arc == NONE else self.rebuilder.exact(hop.arc)

    cdef int go_on(self, uint32_t tail, const TTF* f, uint32_t head) except -1 nogil:
        self.backend.link(&self.at[tail].single.ttf, f, self.window, &self.scratch.linked)
        return self.lower_to_linked(&self.at[head].single) and self.enqueue(head)
