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
from tchlib._core.search.base cimport Place, Places, check_places, list_terminal_functions, place_at
from tchlib._core.search.join cimport Join
from tchlib._core.search.label_join cimport join_for
from tchlib._core.search.merging cimport Scratch, lower_to, swap_functions
from tchlib._core.search.potentials cimport Core, Mark, Potentials
from tchlib._core.stored.interval_minima cimport all_day
from tchlib._core.stored.layout cimport UP, Layout
from tchlib._core.stored.rebuilding cimport Rebuilder, read_function
from tchlib._core.stored.weight cimport is_exact
from tchlib._core.typedefs cimport NONE, edge_t, node_t
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Backend, Function, Interval, assign, constant

cdef size_t MOST_KEPT_POINTS = 1 << 22  # of sketches, from one query to the next


cdef struct Band:  # a function between two bounds
    Function lower, upper
    bint is_thin  # `lower` is exact, and `upper` is not used


cdef struct State:  # a node on the way up, or the same node on the way down, or the end
    Band band
    Function exact
    node_t node
    bint is_descending, is_queued, is_scanned, is_in_corridor
    uint32_t last_in, last_out  # of its hops, or NONE


cdef struct Hop:  # from one state to another
    uint32_t tail, head
    uint32_t earlier_in, earlier_out
    edge_t arc      # or NONE between a place and its terminal
    const TTF* terminal  # the function there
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
    cdef Join join  # or None
    cdef unordered_map[edge_t, Band] sketches
    cdef size_t kept_points
    cdef unordered_map[size_t, uint32_t] state_of
    cdef deque[State] states
    cdef vector[Hop] hops
    cdef Heap heap
    cdef Interval window
    cdef Place target
    cdef vector[TTF] to_source_nodes, from_target_nodes
    cdef tuple owners  # of those
    cdef Scratch scratch
    cdef Band terminal_band, resketched
    cdef Function stored, unused

    def __init__(self, Layout layout not None):
        self.layout, self.backend = layout, layout.backend
        self.potentials, self.rebuilder = Potentials(layout), Rebuilder(layout)
        self.join = join_for(layout)

    def profile(self, Places source, Places target, double start, double end, double epsilon):
        """The profile from `start` to `end`; with `epsilon`, an upper bound within that factor of it."""
        check_places(source, self.layout.node_count)
        check_places(target, self.layout.node_count)
        self.window, self.target = Interval(start, end), place_at(target, 0)
        self.owners = (
            list_terminal_functions(source, self.backend, self.to_source_nodes),
            list_terminal_functions(target, self.backend, self.from_target_nodes),
        )
        try:
            self.begin(place_at(source, 0))
            self.run(False)
            if self.states[END].band.is_thin:
                return curve_of(self.backend, &self.states[END].band.lower.ttf).approximate(epsilon)
            if epsilon and self.backend.shrink(&self.states[END].band.upper.ttf, epsilon, &self.stored):
                if not self.backend.is_ever_below(&self.states[END].band.lower.ttf, &self.stored.ttf, self.window):
                    return curve_of(self.backend, &self.states[END].band.upper.ttf)
            with nogil:
                self.narrow_to_corridor()
            self.run(True)
            return curve_of(self.backend, &self.states[END].exact.ttf).approximate(epsilon)
        finally:
            self.states.clear()
            self.rebuilder.known.clear()
            if self.kept_points > MOST_KEPT_POINTS:
                self.sketches.clear()
                self.kept_points = 0

    cdef int begin(self, Place source) except -1:
        cdef size_t i
        cdef bint has_labels = self.join is not None and self.join.covers(source, self.target)
        self.potentials.compute(source, self.target, False, all_day(), Core(has_labels, INFINITY))
        self.state_of.clear()
        self.hops.clear()
        self.add_state(NONE, False)
        self.add_state(NONE, True)
        self.states[START].band.lower.ttf = self.states[START].exact.ttf = constant(0)
        self.states[START].is_scanned = True
        if has_labels:
            self.join.profile(source, self.target, self.window, &self.states[END].exact)
            assign(&self.states[END].band.lower, &self.states[END].exact.ttf)
        for i in range(source.count):
            self.add_terminal(START, self.layout.rank[source.terminals[i].node], &self.to_source_nodes[i])
        return 0

    cdef int add_terminal(self, uint32_t tail, node_t node, const TTF* f) except -1 nogil:
        if self.add_hop(tail, node, False, NONE, f.lower):
            self.hops[self.hops.size() - 1].terminal = f
        return 0

    cdef int run(self, bint exactly) except -1:
        """Scan the states in the order of the hierarchy. Only those in a core may come up twice."""
        cdef uint32_t state
        self.heap.clear()
        heap_push(self.heap, 0, START, 0)
        while not self.heap.empty():
            state = heap_pop(self.heap).item
            self.states[state].is_queued = False
            with nogil:
                if exactly:
                    self.scan_exactly(state)
                else:
                    self.scan_bounds(state)
            PyErr_CheckSignals()
        return 0

    cdef int enqueue(self, uint32_t number) except -1 nogil:
        cdef State* state = &self.states[number]
        cdef double key = <double>state.node - self.layout.node_count
        if state.is_queued or number == END:
            return 0
        if state.is_descending:
            key = 1e13 - key
        elif state.node >= self.layout.core_start:
            key = state.band.lower.ttf.lower + self.potentials.of[state.node].remaining
        state.is_queued = True
        return heap_push(self.heap, key, number, 0)

    cdef uint32_t add_state(self, node_t node, bint is_descending) except? 0 nogil:
        cdef State state
        state.band.lower.ttf = state.band.upper.ttf = state.exact.ttf = constant(INFINITY)
        state.band.is_thin, state.node, state.is_descending = True, node, is_descending
        state.is_queued = state.is_scanned = state.is_in_corridor = False
        state.last_in = state.last_out = NONE
        self.states.push_back(state)
        return self.states.size() - 1

    cdef int add_hop(self, uint32_t tail, node_t node, bint is_descending, edge_t arc, double lower) except -1 nogil:
        """Returns whether it leads to the end at all."""
        cdef uint32_t head = END
        cdef size_t key = 2 * <size_t>node + is_descending
        if node != NONE:
            if self.potentials.of[node].remaining == INFINITY:
                return False
            if not self.state_of.count(key):
                head = self.add_state(node, is_descending)
                add_key(self.state_of, key)
                self.state_of[key] = head
            head = self.state_of[key]
        self.hops.push_back(
            Hop(tail, head, self.states[head].last_in, self.states[tail].last_out, arc, NULL, lower, False)
        )
        self.states[head].last_in = self.states[tail].last_out = self.hops.size() - 1
        return True

    cdef int list_hops(self, uint32_t tail) except -1 nogil:
        cdef node_t node = self.states[tail].node
        cdef uint32_t i
        cdef Mark mark
        self.states[tail].is_scanned = True
        for i in range(self.target.count):
            if self.layout.rank[self.target.terminals[i].node] == node:
                self.add_terminal(tail, NONE, &self.from_target_nodes[i])
        if not self.states[tail].is_descending:
            for i in range(self.layout.first_arc[2 * node + UP], self.layout.first_arc[2 * node + UP + 1]):
                self.add_hop(tail, self.layout.arcs[i].node, False, i, self.layout.arcs[i].lower)
        i = self.potentials.of[node].first_mark
        while i != NONE:
            mark = self.potentials.marks[i]
            self.add_hop(tail, mark.node, True, mark.arc, mark.lower)
            i = mark.next
        return 0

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
        cdef const TTF* lower = &self.states[hop.tail].band.lower.ttf
        cdef double least = lower.lower + hop.lower - CLEAR_MARGIN
        if least > upper_of(&self.states[hop.head].band).upper:
            return False
        if hop.head != END:
            least += self.potentials.of[self.states[hop.head].node].remaining
            if least > upper_of(&self.states[END].band).upper:
                return False
        self.backend.link(lower, &self.band_of(hop).lower.ttf, self.window, &self.scratch.linked)
        return True

    cdef int may_be_shortest(self, const Hop* hop) except -1 nogil:
        """Whether the hop's lower bound ever reaches its head's upper one."""
        if not self.link_lower(hop):
            return False
        cdef const TTF* upper = upper_of(&self.states[hop.head].band)
        self.backend.below(&self.scratch.linked.ttf, upper, self.window, -CLEAR_MARGIN, &self.scratch.intervals)
        return not self.scratch.intervals.empty()

    cdef int scan_bounds(self, uint32_t number) except -1 nogil:
        cdef Band* tail = &self.states[number].band
        cdef Band* head
        cdef Hop* hop
        if not self.states[number].is_scanned:
            self.list_hops(number)
            self.coarsen(tail)
        cdef uint32_t i = self.states[number].last_out
        while i != NONE:
            hop, head = &self.hops[i], &self.states[self.hops[i].head].band
            i = hop.earlier_out
            if not self.link_lower(hop):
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

    cdef int narrow_to_corridor(self) except -1 nogil:
        """Walk back from the end, and test each hop again, now against its head's final bound."""
        cdef vector[uint32_t] pending
        cdef uint32_t i
        cdef Hop* hop
        pending.push_back(END)
        self.states[END].is_in_corridor = True
        while not pending.empty():
            i = self.states[pending.back()].last_in
            pending.pop_back()
            while i != NONE:
                hop = &self.hops[i]
                hop.is_useful = hop.is_useful and self.may_be_shortest(hop)
                if hop.is_useful and not self.states[hop.tail].is_in_corridor:
                    self.states[hop.tail].is_in_corridor = True
                    pending.push_back(hop.tail)
                i = hop.earlier_in
        return 0

    cdef int scan_exactly(self, uint32_t number) except -1 nogil:
        cdef uint32_t i = self.states[number].last_out
        cdef const Hop* hop
        cdef TTF f
        while i != NONE:
            hop = &self.hops[i]
            i = hop.earlier_out
            if hop.is_useful and self.states[hop.head].is_in_corridor:
                f = hop.terminal[0] if hop.arc == NONE else self.rebuilder.exact(hop.arc)[0]
                self.backend.link(&self.states[number].exact.ttf, &f, self.window, &self.scratch.linked)
                if self.lower_to_linked(&self.states[hop.head].exact):
                    self.enqueue(hop.head)
        return 0
