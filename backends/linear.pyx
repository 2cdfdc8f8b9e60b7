"""Exact periodic piecewise-linear functions.

The points of a function ascend strictly, and include both ends of the period or of its window.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

cimport tchlib.backends.linear_packing as linear_packing
from tchlib.backends.polyline cimport emit, finish, on_arrival, on_segment, scale, segment_at, segment_near, with_points
cimport tchlib.backends.simplification as simplification
from tchlib.protocol cimport (
    TOLERANCE,
    TTF,
    Backend,
    Function,
    Interval,
    Intervals,
    Point,
    Range,
    Words,
    append_interval,
    assign,
    constant,
    make_room,
    phase_of,
)

cdef size_t SMALLEST_TRIMMED = 32    # points
cdef size_t SMALLEST_SKETCHED = 64  # points; smaller functions are quick enough as they are
cdef double SKETCH_ERROR = 0.003     # as a share of the least travel time
cdef double STEEP = 16               # seconds of arrival for one of departure


cdef class PiecewiseLinear(Backend):
    """Exact periodic piecewise-linear functions: the backend of road TCHs."""

    def with_epsilon(self, double epsilon):
        from tchlib.backends.bounded import BoundedLinear

        return BoundedLinear(self.period, epsilon) if epsilon else PiecewiseLinear(self.period)

    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil:
        if f.size == 0:
            return f.lower
        departure = phase_of(self, departure)
        return on_arrival(segment_near(f, departure, departure * self.frequency), departure)

    cdef Range bounds(self, const TTF* f, Interval window) noexcept nogil:
        if f.size == 0:
            return Range(f.lower, f.upper)
        cdef const Point* point = segment_at(f, window.start)
        cdef const Point* last = f.points + f.size - 2
        cdef double lower = on_arrival(point, window.start), upper = lower
        while point < last and point[1].x < window.end:
            point += 1
            lower, upper = min(lower, point.y), max(upper, point.y)
        cdef double at_end = on_segment(point, window.end)
        return Range(min(lower, at_end), max(upper, at_end))

    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
        cdef Point[2] ends
        cdef TTF first = with_points(f, window, ends)
        if f.size == 0 and g.size == 0 or f.lower == INFINITY or g.lower == INFINITY:
            out.ttf = constant(f.lower + g.lower)
        elif g.size == 0:
            add_constant(f, g.lower, window, out)
        else:
            compose(self, &first, g, window, out)
        return 0

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        return find_lead(f, g, window, margin, margin, out)

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        cdef Point[2] f_ends, g_ends
        cdef TTF first = with_points(f, window, f_ends), second = with_points(g, window, g_ends)
        # Changing over a whole tolerance from the crossing would let the result sag, and win the next comparison.
        find_lead(g, f, window, TOLERANCE, 0.01 * TOLERANCE, g_wins)
        if g_wins.empty():
            return assign(out, f)
        if g_wins.front().start == window.start and g_wins.front().end == window.end:
            return assign(out, g)
        return splice(&first, &second, window, g_wins, out)

    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        if not simplification.fewest_points(self, f, 0, epsilon, out):
            return False
        return simplification.is_within(self, f, &out.ttf, epsilon)

    cdef int shrink(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        scale(f, 1 / (1 + epsilon), out)
        return True

    cdef int sketch(self, const TTF* f, Function* lower, Function* upper) except -1 nogil:
        if f.size < SMALLEST_SKETCHED:
            return False
        return simplification.enclose(f, SKETCH_ERROR * f.lower, lower, upper)

    cdef int trim(self, const TTF* f, const Intervals* needed, Function* out) except -1 nogil:
        cdef double covered = 0
        cdef size_t i
        for i in range(needed.size()):
            covered += needed[0][i].end - needed[0][i].start
        if f.size < SMALLEST_TRIMMED or covered > 0.9 * self.period:
            return False
        return simplification.bridge_gaps(f, needed, out)

    cdef int pack(self, const TTF* f, Words* out) except -1 nogil:
        return linear_packing.pack(self, f, out)

    cdef int unpack(self, const uint64_t* packed, Function* out) except -1 nogil:
        return linear_packing.unpack(self, packed, out)

    cdef double lookup(self, const uint64_t* packed, double departure) noexcept nogil:
        return linear_packing.lookup(self, packed, departure)

    cdef double latest_departure(self, const uint64_t* packed, double arrival) noexcept nogil:
        return linear_packing.latest_departure(self, packed, arrival)

    cdef bint is_sound(self, const uint64_t* packed, size_t size) noexcept nogil:
        return linear_packing.is_sound(packed, size)


cdef inline Point* copy_between(const TTF* f, double start, double end, double shift, Point* last) noexcept nogil:
    """Emit f's points after `start`, and then its value at `end`."""
    cdef const Point* point = segment_at(f, start)
    cdef const Point* final_segment = f.points + f.size - 2
    while point < final_segment and point[1].x < end:
        point += 1
        last = emit(last, point.x, point.y + shift)
    return emit(last, end, on_segment(point, end) + shift)


cdef int add_constant(const TTF* f, double shift, Interval window, Function* out) except -1 nogil:
    cdef Point* last = make_room(out, f.size + 2)
    last[0] = Point(window.start, on_segment(segment_at(f, window.start), window.start) + shift)
    finish(out, copy_between(f, window.start, window.end, shift, last))
    return 0


cdef int compose(Backend backend, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
    """Walk along f's arrival times, and emit a point wherever f or g bends."""
    cdef const Point* f_segment = segment_at(f, window.start)
    cdef const Point* f_final = f.points + f.size - 2
    cdef const Point* g_final = g.points + g.size - 2
    cdef double x = window.start, y = on_segment(f_segment, x), arrival = x + y
    cdef double phase = phase_of(backend, arrival)
    cdef double day = arrival - phase  # the start of the period in which g is entered
    cdef const Point* g_segment = segment_at(g, phase)
    cdef double next_x, next_arrival, stretch, bend, departure, clearance

    # FIFO arrivals span one period at most, so g's points come up once each, but for rounding.
    cdef Point* first = make_room(out, f.size + 2 * g.size + 2)
    cdef Point* last = first
    cdef size_t bends_left = 2 * g.size
    last[0] = Point(x, y + on_arrival(g_segment, phase))
    while True:
        if f_segment < f_final and f_segment[1].x < window.end:
            next_x, y = f_segment[1].x, f_segment[1].y
        else:
            next_x, y = window.end, on_segment(f_segment, window.end)
        next_arrival = max(arrival, next_x + y)
        bend = g_segment[1].x + day
        if bend < next_arrival:
            stretch = (next_x - x) / (next_arrival - arrival) if next_arrival > arrival else 0
            clearance = min(TOLERANCE, (next_x - x) / 2) if stretch * STEEP < 1 else 0
            while bend < next_arrival and bends_left:
                departure = x + (bend - arrival) * stretch
                if clearance and bend > arrival + 0.5 * TOLERANCE:  # or a time at either end could be rounded past it
                    departure = max(x + clearance, min(departure, next_x - clearance))
                last = emit_rising(first, last, departure, bend - departure + g_segment[1].y)
                if g_segment < g_final:
                    g_segment += 1
                else:
                    g_segment, day = g.points, day + backend.period
                bend = g_segment[1].x + day
                bends_left -= 1
        last = emit_rising(first, last, next_x, y + on_arrival(g_segment, next_arrival - day))
        if next_x >= window.end:
            break
        x, arrival = next_x, next_arrival
        f_segment += 1
    finish(out, keep_bends(first, last))
    return 0


cdef inline Point* emit_rising(const Point* first, Point* last, double x, double y) noexcept nogil:
    """A rise that is too steep for doubles keeps only its ends, or each of its points would delay the next."""
    if x <= last.x and last > first and last.x - (last - 1).x < 0.1 * TOLERANCE:
        last.y = y
        return last
    return emit(last, x, y)


cdef inline Point* keep_bends(Point* first, const Point* last) noexcept nogil:
    """Drop the points on straight lines, and return the new last one. Roads with like speeds leave many."""
    cdef Point* end = first + 1
    cdef const Point* point = first + 1
    cdef Point left = first[0]
    cdef double span
    while point < last:
        span = point[1].x - left.x
        if fabs((point.y - left.y) * span - (point[1].y - left.y) * (point.x - left.x)) > 2e-3 * TOLERANCE * span:
            left = end[0] = point[0]
            end += 1
        point += 1
    end[0] = last[0]
    return end


cdef struct Race:  # two functions, followed side by side
    const Point* f_segment
    const Point* g_segment
    double x, gap  # f + margin - g there
    double margin
    double edge    # the gap at which a lead is taken to begin or end, within the segment in which it changes sign


cdef int find_lead(
    const TTF* f, const TTF* g, Interval window, double margin, double margin_at_ends, Intervals* out
) except -1 nogil:
    """Collect where f + margin < g."""
    out.clear()
    if f.lower + margin >= g.upper:
        return 0
    if f.upper + margin < g.lower:
        return append_interval(out, window.start, window.end)
    cdef Point[2] f_ends, g_ends
    cdef TTF first = with_points(f, window, f_ends), second = with_points(g, window, g_ends)
    cdef double start = window.start, end
    cdef Race race = Race(
        segment_at(&first, start), segment_at(&second, start), start, 0, margin, margin - margin_at_ends
    )
    cdef bint f_leads
    race.gap = on_segment(race.f_segment, start) + margin - on_segment(race.g_segment, start)
    while race.x < window.end:
        f_leads = race.gap < 0
        end = next_crossing(&race, &first, &second, window.end)
        if f_leads:
            append_interval(out, start, end)
        start = end
    return append_interval(out, start, window.end) if race.gap < 0 else 0


cdef double next_crossing(Race* race, const TTF* f, const TTF* g, double end) noexcept nogil:
    """Go from bend to bend until the gap has changed its sign. Returns where it did, or else the end."""
    cdef const Point* f_segment = race.f_segment
    cdef const Point* g_segment = race.g_segment
    cdef const Point* f_final = f.points + f.size - 2
    cdef const Point* g_final = g.points + g.size - 2
    cdef double x, gap, next_x = race.x, next_gap = race.gap, margin = race.margin, f_bend, g_bend
    cdef bint f_leads = race.gap < 0
    while True:
        x, gap = next_x, next_gap
        f_bend = f_segment[1].x if f_segment < f_final else INFINITY
        g_bend = g_segment[1].x if g_segment < g_final else INFINITY
        next_x = min(min(f_bend, g_bend), end)
        next_gap = on_segment(f_segment, next_x) + margin - on_segment(g_segment, next_x)
        f_segment += f_bend <= g_bend
        g_segment += g_bend <= f_bend
        if (next_gap < 0) != f_leads or not next_x < end:
            break
    race[0] = Race(f_segment, g_segment, next_x, next_gap, margin, race.edge)
    if (next_gap < 0) == f_leads:
        return end
    cdef double clearance = TOLERANCE if fabs(gap - next_gap) > STEEP * (next_x - x) else 0  # as in `compose`
    return min(x + max((next_x - x) * ((gap - race.edge) / (gap - next_gap)), clearance), next_x)


cdef int splice(
    const TTF* f, const TTF* g, Interval window, const Intervals* g_wins, Function* out
) except -1 nogil:
    """Take g inside the intervals and f outside. They meet at every inner end."""
    cdef Point* last = make_room(out, f.size + g.size + 4 * g_wins.size() + 2)
    cdef const TTF* opening = g if g_wins.front().start == window.start else f
    cdef double x = window.start
    cdef Interval win
    cdef size_t i
    last[0] = Point(x, on_segment(segment_at(opening, x), x))
    for i in range(g_wins.size()):
        win = g_wins[0][i]
        if x < win.start:
            last = hand_over(copy_between(f, x, win.start, 0, last), g, win.start)
        last = copy_between(g, win.start, win.end, 0, last)
        x = win.end
        if x < window.end:
            last = hand_over(last, f, x)
    if x < window.end:
        last = copy_between(f, x, window.end, 0, last)
    finish(out, last)
    return 0


cdef inline Point* hand_over(Point* last, const TTF* f, double x) noexcept nogil:
    """Go on along f from a crossing.

    The crossing is rounded, so a steep rise may end well off f. That gap must not tilt the flat segment after it.
    """
    cdef const Point* segment = segment_at(f, x)
    cdef double y = on_segment(segment, x)
    if y > last.y + 2 * TOLERANCE:
        return emit(last, x, y)
    if y < last.y or segment[0].y == segment[1].y:
        last.y = y
    return last
