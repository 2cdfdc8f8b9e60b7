"""Periodic piecewise-linear functions, stored exactly or within bounds.

The points of a function ascend strictly, and include both ends of the period or of its window.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t

cimport tchlib.backends.envelope as envelope
cimport tchlib.backends.linear_packing as linear_packing
from tchlib.backends.linear_packing cimport FINE, NARROW, steps_in_period
cimport tchlib.backends.linking as linking
from tchlib.backends.polyline cimport on_arrival, on_segment, scale, segment_at, segment_near, with_points
cimport tchlib.backends.simplification as simplification
from tchlib.protocol cimport Interval, Intervals, Point, Range, phase_of, whole_period

from tchlib.backends.linear_lanes import LinearLanes

cdef size_t SMALLEST_TRIMMED = 32    # points
cdef size_t SMALLEST_SKETCHED = 64   # points; smaller functions are quick enough as they are
cdef double SKETCH_ERROR = 0.003     # as a share of the least travel time

# The share of the band, on each side, that is left for rounding to 16-bit points. Steep functions need more.
cdef double USUAL_ROOM = 0.04
cdef double AMPLE_ROOM = 0.25
cdef double FAR_OFF = 8  # times the room that there is: if a bend may need more, rounding is not worth a try


cdef class PiecewiseLinear(Backend):
    """Exact periodic piecewise-linear functions: the backend of road TCHs."""

    _lane_lookup = LinearLanes

    def with_epsilon(self, double epsilon):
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
        return linking.link(self, f, g, window, out)

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        return envelope.find_lead(f, g, window, margin, margin, out)

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        return envelope.minimum(f, g, window, out, g_wins)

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


cdef class BoundedLinear(PiecewiseLinear):
    """Stores shortcuts as bounds within a factor 1 + epsilon: the backend of road ATCHs.

    One stored function gives both bounds: U lies between f and (1 + ε) f, so U / (1 + ε) lies between
    f / (1 + ε) and f. Dividing only flattens the slopes, so both are FIFO.
    """

    _lane_lookup = LinearLanes

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        """In the smallest points whose rounding does not take the bound out of the band."""
        cdef Function usual, ample
        if self.epsilon == 0:
            return False
        self.thread(f, USUAL_ROOM, &usual)
        cdef double room = room_for_narrow_points(self, &usual.ttf)
        if room < FAR_OFF * USUAL_ROOM and self.pack_rounded(f, &usual.ttf, NARROW, out):
            return True
        if room < FAR_OFF * AMPLE_ROOM:
            self.thread(f, AMPLE_ROOM, &ample)
            if self.pack_rounded(f, &ample.ttf, NARROW, out):
                return True
        return self.pack_rounded(f, &usual.ttf, FINE, out) or self.pack_wide(f, out)

    cdef int thread(self, const TTF* f, double room, Function* upper) except -1 nogil:
        if not simplification.fewest_points(self, f, room * self.epsilon, (1 - room) * self.epsilon, upper):
            scale(f, 1 + self.epsilon / 2, upper)
        return 0

    cdef int pack_rounded(self, const TTF* f, const TTF* upper, uint8_t encoding, Words* out) except -1 nogil:
        cdef Function rounded
        cdef Point[2] ends
        cdef size_t start = out.size()
        cdef TTF bound = with_points(upper, whole_period(self), ends)
        linear_packing.pack_rounded(self, &bound, encoding, out)
        if self.is_sound(out.data() + start, out.size() - start):
            self.unpack(out.data() + start, &rounded)
            if simplification.is_within(self, f, &rounded.ttf, self.epsilon):
                return True
        out.resize(start)
        return False

    cdef int pack_wide(self, const TTF* f, Words* out) except -1 nogil:
        cdef Function upper
        cdef Point[2] ends
        if not self.approximate(f, self.epsilon, &upper):
            return False
        cdef TTF bound = with_points(&upper.ttf, whole_period(self), ends)
        self.pack(&bound, out)
        return True


cdef double room_for_narrow_points(Backend backend, const TTF* upper) noexcept nogil:
    """The share of the band by which a bend may stray at worst, when it is moved by half a step."""
    cdef const Point* points = upper.points
    cdef double slope, before = 0, sharpest = 0
    cdef size_t i
    for i in range(1, upper.size):
        slope = (points[i].y - points[i - 1].y) / (points[i].x - points[i - 1].x)
        sharpest, before = max(sharpest, fabs(slope - before) / points[i - 1].y), slope
    return sharpest * backend.period / steps_in_period(NARROW) / 2 / backend.epsilon
