"""Piecewise-linear functions, of which those over a few roads are kept as lengths and rows of speeds.

With a week of speeds, each road has a thousand points, and a shortcut those of all its roads. As stretches, it has one
entry for each. They are as exact as points, and become points only to be compared, or when there are too many.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from tchlib._core.curve cimport Curve
from tchlib._core.edges cimport Functions, FunctionsBuilder, function_at
from tchlib._core.memory cimport data_of
from tchlib._core.quads cimport in_quads
from tchlib.backends.expansion cimport expand
from tchlib.backends.linear cimport BoundedLinear
from tchlib.backends.linear_lanes cimport LinearLanes
from tchlib.backends.linear_packing cimport STRETCHES, Header
cimport tchlib.backends.linking as linking
from tchlib.backends.stretches cimport (
    FIRST_ROW,
    FIXED,
    MOST_STRETCHES,
    Clock,
    Row,
    SpeedRows,
    Spell,
    bounds_along,
    clock_at,
    is_driven,
    row_of,
    time_along,
)
from tchlib.protocol cimport (
    CLEAR_MARGIN,
    TOLERANCE,
    TTF,
    Function,
    Interval,
    Intervals,
    Point,
    Range,
    Words,
    append_words,
    assign,
    constant,
    make_room,
    phase_of,
    whole_period,
)

from itertools import pairwise

import numpy as np

from tchlib.backends.linear import PiecewiseLinear


cdef class DrivenLanes(LinearLanes):
    cdef int cross(self, const uint64_t* packed, double* times, size_t count, bint backward) except -1 nogil:
        """All cars that drive within one spell take the same time."""
        cdef const Header* header = <const Header*>packed
        cdef const SpeedRows* rows = &(<DrivenLinear>self.backend).rows
        cdef long direction = -1 if backward else 1
        cdef double taken = 0, phase, slack
        cdef Range alike = Range(INFINITY, -INFINITY)
        cdef Clock clock
        cdef size_t i
        if header.encoding != STRETCHES:
            return LinearLanes.cross(self, packed, times, count, backward)
        for i in range(in_quads(count)):
            if not alike.lower < times[i] < alike.upper:
                phase = phase_of(self.backend, direction * times[i])
                taken = time_along(rows, stretches_of(header), header.size, phase, direction)
                clock = clock_at(rows, phase, direction)
                alike.lower = times[i] + clock.spell_ends - rows.spells[clock.slot].seconds + CLEAR_MARGIN
                slack = clock.spell_ends - taken
                alike.upper = times[i] + slack - CLEAR_MARGIN if slack > 0 else -INFINITY
            times[i] += taken
        return 0


cdef class DrivenLinear(BoundedLinear):
    """`speeds` has a row for each kind of road, with a speed for each of the period's equal slots."""

    cdef readonly object speeds
    cdef SpeedRows rows
    cdef vector[Row] row_facts
    cdef vector[Spell] spells

    _lane_lookup = DrivenLanes

    def __init__(self, double period, double epsilon, speeds):
        super().__init__(period, epsilon)
        self.speeds = speeds = np.require(speeds, requirements="AC")
        row_count, slot_count = speeds.shape
        slowest, fastest = speeds.min(axis=1), speeds.max(axis=1)
        if not (slowest.min() >= 0 and 0 < fastest.min() <= fastest.max() < INFINITY):
            raise ValueError("speeds must be numbers from 0 up, and no row may be 0 throughout")
        self.rows.speeds = <double*>data_of(speeds, np.float64, speeds.size)
        self.rows.row_count, self.rows.slot_count, self.rows.period = row_count, slot_count, period
        self.rows.step, self.rows.frequency = period / slot_count, slot_count / period
        for row, (lower, upper) in enumerate(zip(slowest.tolist(), fastest.tolist())):
            self.row_facts.push_back(Row(lower, upper, 0, INFINITY) if lower else row_with_closures(&self.rows, row))
        changes = np.flatnonzero((speeds[:, 1:] != speeds[:, : slot_count - 1]).any(axis=0)) + 1
        for first, end in pairwise([0, *changes.tolist(), slot_count]):
            self.spells.resize(end, Spell(first, end, (end - first) * self.rows.step))
        self.rows.of, self.rows.spells = self.row_facts.data(), self.spells.data()

    def __reduce__(self):
        return DrivenLinear, (self.period, self.epsilon, self.speeds)

    def __repr__(self):
        return repr(self.plain())

    def with_epsilon(self, double epsilon):
        return self if epsilon == self.epsilon else DrivenLinear(self.period, epsilon, self.speeds)

    def plain(self):
        """The backend that has points for all."""
        return PiecewiseLinear(self.period).with_epsilon(self.epsilon)

    def _in_points(self, Functions functions not None):
        cdef FunctionsBuilder builder = FunctionsBuilder(self.plain())
        cdef Function expanded
        cdef TTF f
        cdef size_t i
        with nogil:
            for i in range(functions.count):
                f = function_at(functions, i)
                builder.append(self.in_points(&f, whole_period(self), &expanded))
        return builder.finish()

    def driving(self, const int64_t[::1] rows, const double[::1] lengths):
        """The functions of roads with these rows and lengths."""
        cdef FunctionsBuilder builder = FunctionsBuilder(self)
        cdef Function expanded
        cdef Point stretch
        cdef TTF f
        cdef Py_ssize_t road
        for road in range(rows.shape[0]):
            if not (0 <= rows[road] < self.rows.row_count and 0 <= lengths[road] < INFINITY):
                raise IndexError("a road lacks its speeds or its length")
            stretch = Point(FIRST_ROW - rows[road], lengths[road])
            f = self.function_of(&stretch, 1)
            if f.lower == f.upper:
                f = constant(f.lower)
            elif f.upper > self.period:
                f = self.in_points(&f, whole_period(self), &expanded)[0]
            builder.append(&f)
        return builder.finish()

    cdef TTF function_of(self, const Point* stretches, size_t count) noexcept nogil:
        """Its bounds are those of a car that meets the extreme speed, and the longest closure, of every stretch."""
        cdef TTF f = TTF(stretches, count, 0, 0)
        cdef Row row
        cdef size_t i
        for i in range(count):
            row = Row(1, 1, 0, INFINITY) if stretches[i].x == FIXED else self.rows.of[row_of(stretches[i])]
            f.lower += stretches[i].y / row.fastest
            f.upper += stretches[i].y / row.slowest
            f.upper += row.longest_wait if stretches[i].y < row.longest_road else INFINITY
        return f

    cdef const TTF* in_points(self, const TTF* f, Interval needed, Function* room) except NULL nogil:
        if not is_driven(f):
            return f
        expand(self, &self.rows, f, needed, room)
        return &room.ttf

    cdef bint join(self, const TTF* f, const TTF* g, Function* out) except -1 nogil:
        """Put the stretches of both into one function, if they have some, and not too many."""
        cdef Point[2] fixed = [Point(FIXED, f.lower), Point(FIXED, g.lower)]
        cdef const Point* first = f.points if f.size else &fixed[0]
        cdef const Point* second = g.points if g.size else &fixed[1]
        cdef size_t count = max(f.size, 1), more = max(g.size, 1)
        if first.x >= 0 or second.x >= 0 or f.size + g.size == 0 or not f.upper + g.upper <= self.period:
            return False
        cdef bint goes_on = first[count - 1].x == second.x  # at the same speeds, so that the two are one stretch
        if count + more - goes_on > MOST_STRETCHES:
            return False
        cdef Point* stretches = make_room(out, count + more)
        memcpy(stretches, first, count * sizeof(Point))
        memcpy(stretches + count - goes_on, second, more * sizeof(Point))
        stretches[count - 1].y += first[count - 1].y if goes_on else 0
        out.ttf = self.function_of(stretches, count + more - goes_on)
        return out.ttf.upper < INFINITY

    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil:
        if is_driven(f):
            return time_along(&self.rows, f.points, f.size, phase_of(self, departure), 1)
        return BoundedLinear.evaluate(self, f, departure)

    cdef Range bounds(self, const TTF* f, Interval window) noexcept nogil:
        return bounds_along(&self.rows, f, window) if is_driven(f) else BoundedLinear.bounds(self, f, window)

    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
        cdef Function first, second
        if self.join(f, g, out):
            return 0
        cdef Interval arrivals = Interval(window.start + f.lower, window.end + f.upper + CLEAR_MARGIN)
        if not arrivals.end < 2 * self.period:
            arrivals = whole_period(self)
        arrivals.start = max(arrivals.start - CLEAR_MARGIN, 0.0)
        return linking.link(self, self.in_points(f, window, &first), self.in_points(g, arrivals, &second), window, out)

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        cdef Function first, second
        if f.lower + margin < g.upper and f.upper + margin >= g.lower:  # or else the points are not read
            f, g = self.in_points(f, window, &first), self.in_points(g, window, &second)
        return BoundedLinear.below(self, f, g, window, margin, out)

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        cdef Function first, second
        if g.lower + TOLERANCE >= f.upper or g.upper + TOLERANCE < f.lower:
            return BoundedLinear.minimum(self, f, g, window, out, g_wins)
        cdef const TTF* points_of_f = self.in_points(f, window, &first)
        BoundedLinear.minimum(self, points_of_f, self.in_points(g, window, &second), window, out, g_wins)
        if g_wins.empty() and is_driven(f):
            return assign(out, f)
        if is_driven(g) and g_wins.size() == 1 and g_wins.front().start == window.start:
            return g_wins.front().end == window.end and assign(out, g)
        return 0

    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        cdef Function expanded
        return BoundedLinear.approximate(self, self.in_points(f, whole_period(self), &expanded), epsilon, out)

    cdef int shrink(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        return not is_driven(f) and BoundedLinear.shrink(self, f, epsilon, out)

    cdef int sketch(self, const TTF* f, Function* lower, Function* upper) except -1 nogil:
        return not is_driven(f) and BoundedLinear.sketch(self, f, lower, upper)

    cdef int trim(self, const TTF* f, const Intervals* needed, Function* out) except -1 nogil:
        return not is_driven(f) and BoundedLinear.trim(self, f, needed, out)

    cdef int pack(self, const TTF* f, Words* out) except -1 nogil:
        if not is_driven(f):
            return BoundedLinear.pack(self, f, out)
        cdef Header* header = <Header*>append_words(out, sizeof(Header) + f.size * sizeof(Point))
        header.size, header.encoding = f.size, STRETCHES
        memcpy(header + 1, f.points, f.size * sizeof(Point))
        return 0

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        return not is_driven(f) and BoundedLinear.pack_bounds(self, f, out)

    cdef int unpack(self, const uint64_t* packed, Function* out) except -1 nogil:
        cdef const Header* header = <const Header*>packed
        if header.encoding != STRETCHES:
            return BoundedLinear.unpack(self, packed, out)
        cdef TTF f = self.function_of(stretches_of(header), header.size)
        return assign(out, &f)

    cdef double lookup(self, const uint64_t* packed, double departure) noexcept nogil:
        cdef const Header* header = <const Header*>packed
        if header.encoding != STRETCHES:
            return BoundedLinear.lookup(self, packed, departure)
        return time_along(&self.rows, stretches_of(header), header.size, phase_of(self, departure), 1)

    cdef double latest_departure(self, const uint64_t* packed, double arrival) noexcept nogil:
        cdef const Header* header = <const Header*>packed
        if header.encoding != STRETCHES:
            return BoundedLinear.latest_departure(self, packed, arrival)
        return arrival - time_along(&self.rows, stretches_of(header), header.size, phase_of(self, arrival), -1)

    cdef bint is_sound(self, const uint64_t* packed, size_t size) noexcept nogil:
        cdef const Header* header = <const Header*>packed
        cdef const Point* stretches = stretches_of(header)
        cdef size_t i
        if 8 * size < sizeof(Header) or header.encoding != STRETCHES:
            return BoundedLinear.is_sound(self, packed, size)
        if not 0 < header.size <= MOST_STRETCHES or 8 * size != sizeof(Header) + header.size * sizeof(Point):
            return False
        for i in range(header.size):
            if not (FIRST_ROW - self.rows.row_count < stretches[i].x <= FIXED and stretches[i].y >= 0):
                return False
            if stretches[i].x != <long>stretches[i].x:
                return False
        return self.function_of(stretches, header.size).upper <= 2 * self.period  # so that a lookup soon ends


cdef Row row_with_closures(const SpeedRows* rows, long number) noexcept:
    cdef const double* speeds = rows.speeds + number * rows.slot_count
    cdef Row row = Row(INFINITY, 0, 0, INFINITY)
    cdef double speed, shortest_opening = INFINITY
    cdef long slot, since = 0
    for slot in range(1, 2 * rows.slot_count + 1):  # twice round, for what lasts beyond the period's end
        speed = speeds[slot % rows.slot_count]
        row.slowest, row.fastest = min(row.slowest, speed or INFINITY), max(row.fastest, speed)
        if (speed == 0) != (speeds[(slot - 1) % rows.slot_count] == 0):
            if speed:
                row.longest_wait = max(row.longest_wait, (slot - since) * rows.step)
            elif since:
                shortest_opening = min(shortest_opening, (slot - since) * rows.step)
            since = slot
    row.longest_road = (shortest_opening - CLEAR_MARGIN) * row.slowest
    return row


cdef inline const Point* stretches_of(const Header* header) noexcept nogil:
    return <const Point*>(header + 1)


in_points, curve_in_points = Functions.in_points, Curve.in_points  # as 334bf3d released them
