"""Finds the departures at which another path is as fast as a candidate.

A profile search would do function arithmetic on every arc that it relaxes. Here a plain Dijkstra search
probes one departure, and only the path that it finds is linked and compared: its upper sketches against the
candidate's lower ones, and the exact functions only in a near tie. The next probe goes where the candidate
is still open. A witness that is missed costs a shortcut, never a wrong answer.
"""

cimport cython
from libc.math cimport INFINITY

from tchlib._core.containers cimport add_blank
from tchlib._core.contraction.overlay cimport exact_function, has_sketch, lower_sketch, upper_sketch
from tchlib._core.heap cimport Entry, heap_pop, heap_push
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, TOLERANCE, append_interval, whole_period

cdef double SMALLEST_GAP = 1 / 32.0  # of the period; open intervals that are closer are compared in one go


@cython.final
cdef class Witnesses:
    """One thread's witness searches. Call `begin`, then `propose`, then one of the two examinations."""

    def __init__(self, Overlay overlay not None, settings):
        self.overlay, self.backend = overlay, overlay.backend
        self.slot.resize(overlay.nodes.size(), NONE)
        self.most_scanned, self.most_probes = settings.witness_arcs, settings.witness_probes
        self.linked.resize(2)

    cdef void begin(self, node_t source) noexcept nogil:
        self.source, self.count = source, 0

    cdef Candidate* propose(self, const LiveArc* first, const LiveArc* second) except NULL nogil:
        """Add a candidate, open all day. No two may have the same head."""
        if self.count == self.candidates.size():
            self.candidates.resize(self.count + 1)
        cdef Candidate* candidate = &self.candidates[self.count]
        self.count += 1
        candidate.first, candidate.second = first, second
        if second == NULL:
            candidate.head, candidate.margin = first.head, -CLEAR_MARGIN
        else:
            candidate.head = second.head
            candidate.margin = TOLERANCE + self.least_gain * min(first.ttf.lower + second.ttf.lower, 1e12)
        candidate.has_lower = candidate.is_needed = False
        candidate.open.clear()
        candidate.open.push_back(whole_period(self.backend))
        return candidate

    cdef int decide_shortcuts(self, node_t middle) except -1 nogil:
        """Close the departures at which a path that avoids the middle node is at least as fast."""
        cdef Candidate* candidate
        cdef size_t i, _attempt
        self.middle_turn = self.turn[middle]
        for i in range(self.count):
            candidate = &self.candidates[i]
            for _attempt in range(self.most_probes):
                if candidate.is_needed or candidate.open.empty():
                    break
                self.probe(self.backend.probe(longest(candidate.open)))
            candidate.is_needed = True
        return 0

    cdef int narrow_validity(self, size_t probes, Interval hours) except -1 nogil:
        """Close the departures at which any other path is clearly faster, with probes spread over the hours."""
        cdef double width = (hours.end - hours.start) / probes, first = hours.start
        cdef size_t cell, i
        cdef Interval open
        self.middle_turn = NONE
        for cell in range(probes):
            for i in range(self.count):
                self.candidates[i].is_needed = False
            for i in range(self.count):
                open = first_within(self.candidates[i].open, Interval(first + cell * width, first + (cell + 1) * width))
                if open.start < open.end:
                    self.probe(self.backend.probe(open))
                    break
        return 0

    cdef int probe(self, double time) except -1 nogil:
        """Search for one departure, on behalf of all candidates that are open then."""
        cdef Candidate* candidate
        cdef size_t i
        for i in range(self.visits.size()):
            self.slot[self.visits[i].node] = NONE
        self.visits.clear()
        for i in range(self.count):
            candidate = &self.candidates[i]
            candidate.limit = -INFINITY
            if not candidate.is_needed and contains(candidate.open, time):
                candidate.limit = hopeful_limit(self.backend, candidate, time) + candidate.margin
                visit_of(self, candidate.head).candidate = i
        self.search(time)
        for i in range(self.count):
            candidate = &self.candidates[i]
            if candidate.limit > -INFINITY:
                if self.visits[self.slot[candidate.head]].time <= min(candidate.limit, 1e300):
                    self.apply_witness(candidate, time)
                candidate.is_needed = contains(candidate.open, time)
        return 0

    cdef double radius(self) noexcept nogil:
        """The latest arrival that may still help a candidate. Their heads are the first visits."""
        cdef double radius = -INFINITY
        cdef size_t i = 0
        while i < self.visits.size() and self.visits[i].candidate != NONE:
            radius = max(radius, min(self.candidates[self.visits[i].candidate].limit, self.visits[i].time))
            i += 1
        return radius

    cdef int search(self, double time) except -1 nogil:
        cdef double radius = self.radius(), then
        cdef long budget = self.most_scanned
        cdef size_t i
        cdef const vector[LiveArc]* arcs
        cdef const LiveArc* arc
        cdef Visit* visit
        cdef Entry top
        cdef uint32_t slot
        cdef bint has_reached_head
        visit_of(self, self.source).time = time
        self.heap.clear()
        heap_push(self.heap, time, self.slot[self.source], 0)
        while not self.heap.empty() and budget > 0:
            top = heap_pop(self.heap)
            if top.key > radius:
                break
            if top.key > self.visits[top.item].time:
                continue
            has_reached_head = False
            arcs = &self.overlay.nodes[self.visits[top.item].node].arcs
            budget -= 1 + arcs.size()
            for i in range(arcs.size()):
                arc = &arcs[0][i]
                then = top.key + arc.ttf.lower
                if then > radius:
                    continue
                slot = self.slot[arc.head]
                if slot != NONE and then >= self.visits[slot].time:
                    continue
                if self.middle_turn != NONE and self.turn[arc.head] == self.middle_turn:
                    continue
                if arc.ttf.size:
                    then = top.key + self.backend.evaluate(upper_sketch(arc), top.key)
                if self.middle_turn != NONE and self.turn[arc.head] < self.middle_turn:
                    then += CLEAR_MARGIN  # see `apply_witness`
                if then <= radius and (slot == NONE or then < self.visits[slot].time) and then < INFINITY:
                    visit = visit_of(self, arc.head)
                    visit.time, visit.arc, visit.parent = then, arc, top.item
                    has_reached_head |= visit.candidate != NONE
                    heap_push(self.heap, then, self.slot[arc.head], 0)
            if has_reached_head:
                radius = self.radius()
        return 0

    cdef int apply_witness(self, Candidate* candidate, double time) except -1 nogil:
        """Close all departures at which the path that the probe found is a witness."""
        cdef const Visit* visit = &self.visits[self.slot[candidate.head]]
        cdef double margin = candidate.margin, upper = 0, lower = candidate.first.ttf.lower
        cdef bint is_rough = has_sketch(candidate.first)
        cdef size_t i
        if visit.arc == candidate.first and candidate.second == NULL:
            return 0
        self.path.clear()
        while visit.arc != NULL:
            self.path.push_back(visit.arc)
            upper += visit.arc.ttf.upper
            is_rough |= has_sketch(visit.arc)
            # A node that goes earlier in this round may have counted on this candidate to break a tie.
            if self.turn[visit.node] < self.middle_turn != NONE:
                margin = -CLEAR_MARGIN
            elif self.turn[visit.node] != NONE:  # and one that goes later may count on it too, if it is clearly faster
                margin = min(margin, TOLERANCE)
            visit = &self.visits[visit.parent]
        if candidate.second != NULL:
            lower += candidate.second.ttf.lower
            is_rough |= has_sketch(candidate.second)
        if upper <= lower + margin:
            candidate.open.clear()
            return 0

        self.subtract(candidate, margin, False)
        if is_rough and contains(candidate.open, time):
            upper = time
            for i in reversed(range(self.path.size())):
                upper += self.backend.evaluate(&self.path[i].ttf, upper)
            lower = time + self.backend.evaluate(&candidate.first.ttf, time)
            if candidate.second != NULL:
                lower += self.backend.evaluate(&candidate.second.ttf, lower)
            if upper <= lower + margin:
                self.subtract(candidate, margin, True)
        return 0

    cdef int subtract(self, Candidate* candidate, double margin, bint exactly) except -1 nogil:
        cdef const TTF* own = exact_function(candidate.first) if exactly else lower_sketch(candidate.first)
        cdef const Interval* open = candidate.open.data()
        cdef const Interval* end = open + candidate.open.size()
        cdef const Interval* run_end
        cdef Interval window = Interval(open.start, (end - 1).end)
        if candidate.second != NULL and not exactly:
            if not candidate.has_lower:
                self.backend.link(own, lower_sketch(candidate.second), window, &candidate.lower)
                candidate.has_lower = True
            own = &candidate.lower.ttf
        self.still_open.clear()
        while open < end:
            run_end = open + 1
            while run_end < end and run_end.start - (run_end - 1).end < SMALLEST_GAP * self.backend.period:
                run_end += 1
            window = Interval(open.start, (run_end - 1).end)
            if candidate.second != NULL and exactly:
                self.backend.link(&candidate.first.ttf, &candidate.second.ttf, window, &self.exact)
                own = &self.exact.ttf
            self.backend.below(own, self.link_path(window, exactly), window, margin, &self.lead)
            intersect(open, run_end, self.lead, &self.still_open)
            open = run_end
        candidate.open.swap(self.still_open)
        return 0

    cdef const TTF* link_path(self, Interval window, bint exactly) except NULL nogil:
        cdef const TTF* so_far = NULL
        cdef const TTF* piece
        cdef size_t i
        for i in reversed(range(self.path.size())):
            piece = exact_function(self.path[i]) if exactly else upper_sketch(self.path[i])
            if so_far != NULL:
                self.backend.link(so_far, piece, window, &self.linked[i & 1])
                piece = &self.linked[i & 1].ttf
            so_far = piece
        return so_far


cdef inline Visit* visit_of(Witnesses self, node_t node) except NULL nogil:
    cdef Visit* visit
    if self.slot[node] != NONE:
        return &self.visits[self.slot[node]]
    add_blank(self.visits)
    self.slot[node], visit = self.visits.size() - 1, &self.visits.back()
    visit.time, visit.parent, visit.node, visit.candidate = INFINITY, NONE, node, NONE
    visit.arc = NULL
    return visit


cdef inline double hopeful_limit(Backend backend, const Candidate* candidate, double time) noexcept nogil:
    """The candidate's arrival, plus what upper sketches may add to a path that ties with it."""
    cdef double arrival = time, slack = 0
    cdef const LiveArc* arc
    cdef int leg
    for leg in range(2):
        arc = candidate.second if leg else candidate.first
        if arc != NULL and arrival < INFINITY:
            arrival += backend.evaluate(upper_sketch(arc), arrival) if arc.ttf.size else arc.ttf.lower
            if has_sketch(arc):
                slack += arc.detail.upper.ttf.lower - arc.detail.lower.ttf.lower
    return arrival + slack


cdef inline bint contains(Intervals& intervals, double time) noexcept nogil:
    cdef Interval interval
    for interval in intervals:
        if time < interval.end:
            return interval.start <= time
    return False


cdef inline Interval longest(Intervals& intervals) noexcept nogil:
    cdef Interval interval, best = intervals.front()
    for interval in intervals:
        if interval.end - interval.start > best.end - best.start:
            best = interval
    return best


cdef inline Interval first_within(Intervals& intervals, Interval window) noexcept nogil:
    cdef Interval interval
    for interval in intervals:
        if interval.end > window.start:
            return Interval(max(interval.start, window.start), min(interval.end, window.end))
    return Interval(0, 0)


cdef inline int intersect(const Interval* one, const Interval* end, Intervals& other, Intervals* out) except -1 nogil:
    cdef size_t i = 0
    while one < end and i < other.size():
        append_interval(out, max(one.start, other[i].start), min(one.end, other[i].end))
        if one.end < other[i].end:
            one += 1
        else:
            i += 1
    return 0
