"""Rules out most hops of a profile search by plain numbers: the interval minima, against a good profile."""

from libc.math cimport INFINITY, ceil
from libcpp.algorithm cimport sort

from tchlib._core.search.hops cimport END, START, Hop, order_of
from tchlib._core.stored.interval_minima cimport Minima, lower_in
from tchlib._core.typedefs cimport NONE
from tchlib.protocol cimport CLEAR_MARGIN, phase_of


cdef class IntervalPruning:
    """For a hierarchy that has interval minima, and no core."""

    def __init__(self, Hops graph not None):
        self.layout, self.graph = graph.layout, graph

    cdef int mark_likely_hops(self, Interval window) except -1 nogil:
        """Call those useful that are on the shortest path by the minima of some interval."""
        cdef uint32_t state, i, best
        cdef size_t interval
        cdef double width = self.layout.backend.period / INTERVAL_COUNT
        self.window = window
        self.order.clear()
        for state in range(END + 1, self.graph.states.size()):
            self.order.push_back(
                pair[double, uint32_t](-order_of(&self.graph.states[state], self.layout.node_count), state)
            )
        sort(self.order.begin(), self.order.end())
        self.order.push_back(pair[double, uint32_t](INFINITY, START))
        add_up(self, 0)
        for interval in range(<size_t>(window.start / width), min(<size_t>(window.end / width) + 1, INTERVAL_COUNT)):
            state = START
            while state != END and self.remaining[state].by_interval[interval] < INFINITY:
                i = best = self.graph.states[state].last_out
                while i != NONE:
                    if self.onward[i].by_interval[interval] < self.onward[best].by_interval[interval]:
                        best = i
                    i = self.graph.hops[i].earlier_out
                self.graph.hops[best].is_useful, state = True, self.graph.hops[best].head
        return 0

    cdef int limit_to(self, const TTF* upper) except -1 nogil:
        """Take an upper bound on the profile. Trips that may outlast an interval's minima need later ones too."""
        cdef double width = self.layout.backend.period / INTERVAL_COUNT
        cdef double later = ceil((upper.upper + CLEAR_MARGIN - self.layout.reach) / width)
        cdef Interval part
        cdef size_t i
        for i in range(INTERVAL_COUNT * PARTS):
            part = part_of_window(self, i)
            self.longest[i] = self.layout.backend.bounds(upper, part).upper if part.start <= part.end else -INFINITY
        return add_up(self, <size_t>min(later, INTERVAL_COUNT - 1.0)) if later > 0 else 0

    cdef void stand_at(self, const TTF* lower) noexcept nogil:
        """Go on from a state with this lower profile."""
        cdef double left
        cdef size_t i
        for i in range(INTERVAL_COUNT * PARTS):
            left = self.longest[i]
            if left > -INFINITY:
                self.so_far[i] = self.layout.backend.bounds(lower, part_of_window(self, i))
                left += CLEAR_MARGIN - self.so_far[i].lower if left < INFINITY else 0
            self.left.by_interval[i // PARTS] = max(left, self.left.by_interval[i // PARTS]) if i % PARTS else left

    cdef bint has_a_chance(self, uint32_t hop) noexcept nogil:
        cdef size_t i
        for i in range(INTERVAL_COUNT):
            if self.onward[hop].by_interval[i] <= self.left.by_interval[i]:
                return True
        return False

    cdef bint may_gain(self, uint32_t hop, const TTF* lower, const TTF* rival) noexcept nogil:
        """A closer look, at a lower bound on the hop's own function, and an upper profile of its head."""
        cdef const double* remaining = self.remaining[self.graph.hops[hop].head].by_interval
        cdef Interval part
        cdef double least
        cdef size_t i
        for i in range(INTERVAL_COUNT * PARTS):
            if self.longest[i] == -INFINITY:
                continue
            least = self.so_far[i].lower - CLEAR_MARGIN
            if least + self.onward[hop].by_interval[i // PARTS] > self.longest[i]:
                continue
            part = part_of_window(self, i)
            least += least_within(self, lower, part.start + self.so_far[i].lower, part.end + self.so_far[i].upper)
            if least + remaining[i // PARTS] <= self.longest[i]:
                if least <= self.layout.backend.bounds(rival, part).upper:
                    return True
        return False


cdef inline double least_within(IntervalPruning self, const TTF* f, double start, double end) noexcept nogil:
    """The interval may lie on any day."""
    cdef double period = self.layout.backend.period, phase = phase_of(self.layout.backend, start)
    if not end - start < period:
        return f.lower
    end += phase - start
    cdef double least = self.layout.backend.bounds(f, Interval(phase, min(end, period))).lower
    return min(least, self.layout.backend.bounds(f, Interval(0, end - period)).lower) if end > period else least


cdef inline Interval part_of_window(IntervalPruning self, size_t i) noexcept nogil:
    cdef double width = self.layout.backend.period / (INTERVAL_COUNT * PARTS)
    cdef double end = (i + 1) * width if i + 1 < INTERVAL_COUNT * PARTS else self.window.end
    return Interval(max(i * width, self.window.start), min(end, self.window.end))


cdef int add_up(IntervalPruning self, size_t later) except -1 nogil:
    """From the end backward. Each interval takes the least of its own minima and so many later ones."""
    cdef double[2 * INTERVAL_COUNT] lower
    cdef double* remaining
    cdef double* onward
    cdef const Hop* hop
    cdef uint32_t state, number
    cdef size_t position, i, shift, count = self.layout.minima_count
    self.remaining.resize(self.graph.states.size())
    self.onward.resize(self.graph.hops.size())
    for i in range(INTERVAL_COUNT):
        self.remaining[END].by_interval[i] = 0
    for position in range(self.order.size()):
        state = self.order[position].second
        remaining, number = self.remaining[state].by_interval, self.graph.states[state].last_out
        for i in range(INTERVAL_COUNT):
            remaining[i] = INFINITY
        while number != NONE:
            hop, onward = &self.graph.hops[number], self.onward[number].by_interval
            for i in range(INTERVAL_COUNT):
                onward[i] = lower[i] = lower[INTERVAL_COUNT + i] = hop.lower if hop.arc == NONE else lower_in(
                    Minima(self.layout.minima + i * count, self.layout.arc_count - count), self.layout.arcs, hop.arc
                )
            for shift in range(1, later + 1):
                for i in range(INTERVAL_COUNT):
                    onward[i] = min(onward[i], lower[i + shift])
            for i in range(INTERVAL_COUNT):
                onward[i] += self.remaining[hop.head].by_interval[i]
                remaining[i] = min(remaining[i], onward[i])
            number = hop.earlier_out
    return 0
