"""Timetable functions: wait for the next ride, or walk.

Each point is a ride: its departure and its duration, in whole seconds. Departures and arrivals both ascend
strictly, and every ride beats the walk. The walk is the function's `upper`, since it is all that is left
after the last ride; it is infinite where there is none. Intervals cover whole seconds.
"""

from libc.math cimport INFINITY, ceil, floor
from libc.stdint cimport uint64_t

from tchlib.backends.rides cimport add_ride, arrival_of, finish, next_ride
cimport tchlib.backends.timetable_packing as timetable_packing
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
    make_room,
)


cdef class Timetable(Backend):
    """Departures in whole seconds within `period`, which does not repeat: the backend of public transport.

    With `epsilon`, a shortcut keeps only the rides that it needs to stay within a factor 1 + epsilon.
    """

    def __init__(self, double period=86400.0, double epsilon=0.0):
        super().__init__(period, epsilon)
        self.periodic, self.has_rides = False, True

    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil:
        cdef const Point* ride = next_ride(f, departure)
        return f.upper if ride == f.points + f.size else min(f.upper, arrival_of(ride) - departure)

    cdef Range bounds(self, const TTF* f, Interval window) noexcept nogil:
        cdef const Point* ride = next_ride(f, window.start)
        cdef double lower = f.upper, upper = 0, waiting_since = window.start
        while ride < f.points + f.size:
            lower = min(lower, arrival_of(ride) - min(ride.x, window.end))
            upper = max(upper, arrival_of(ride) - waiting_since)
            if ride.x >= window.end:
                return Range(lower, min(upper, f.upper))
            waiting_since = ride.x
            ride += 1
        return Range(lower, f.upper)

    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
        """Merge the journeys that start with a ride of f, and those that walk f to a ride of g."""
        cdef Point* first = make_room(out, f.size + g.size)
        cdef Point* end = first
        cdef const Point* f_end = f.points + f.size
        cdef const Point* g_end = g.points + g.size
        cdef const Point* ridden = next_ride(f, window.start)
        cdef const Point* onward = next_ride(g, window.start)
        cdef const Point* walked_to = next_ride(g, window.start + f.upper)
        cdef double walk = f.upper + g.upper, departure, arrival
        f_end = min(f_end, next_ride(f, window.end) + 1)
        cdef const Point* walked_end = min(g_end, next_ride(g, window.end + f.upper) + 1)
        while ridden < f_end or walked_to < walked_end:
            if walked_to >= walked_end or (ridden < f_end and ridden.x <= walked_to.x - f.upper):
                departure, arrival = ridden.x, arrival_of(ridden)
                while onward < g_end and onward.x < arrival:
                    onward += 1
                arrival = min(arrival + g.upper, arrival_of(onward) if onward < g_end else INFINITY)
                ridden += 1
            else:
                departure, arrival = walked_to.x - f.upper, arrival_of(walked_to)
                walked_to += 1
            end = add_ride(first, end, departure, arrival, walk)
        finish(out, end, walk)
        return 0

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        cdef Point* first = make_room(out, f.size + g.size)
        cdef Point* end = first
        cdef const Point* ride
        cdef double walk = min(f.upper, g.upper)
        cdef size_t i = 0, j = 0
        while i < f.size or j < g.size:
            if j == g.size or (i < f.size and f.points[i].x <= g.points[j].x):
                ride, i = f.points + i, i + 1
            else:
                ride, j = g.points + j, j + 1
            end = add_ride(first, end, ride.x, arrival_of(ride), walk)
        finish(out, end, walk)
        return self.below(g, f, window, TOLERANCE, g_wins)

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        cdef double start = ceil(window.start), end, f_arrival, g_arrival, after, before
        cdef const Point* f_ride = next_ride(f, start)
        cdef const Point* g_ride = next_ride(g, start)
        cdef bint has_f, has_g
        out.clear()
        while start < window.end:  # one step for each interval in which both next rides stay the same
            has_f, has_g = f_ride < f.points + f.size, g_ride < g.points + g.size
            end = min(f_ride.x + 1 if has_f else INFINITY, g_ride.x + 1 if has_g else INFINITY)
            f_arrival = arrival_of(f_ride) + margin if has_f else INFINITY
            g_arrival = arrival_of(g_ride) if has_g else INFINITY
            # f must beat both g's walk and g's ride, each either on foot or on its own ride.
            if f.upper + margin < g.upper or g.upper == INFINITY:
                after = start
            else:
                after = max(start, floor(f_arrival - g.upper) + 1)
            if f_arrival < g_arrival:
                before = end
            else:
                before = min(end, ceil(g_arrival - f.upper - margin)) if f.upper < INFINITY else start
            append_interval(out, after, min(before, window.end))
            f_ride += has_f and f_ride.x < end
            g_ride += has_g and g_ride.x < end
            start = end
        return 0

    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        cdef Point* points = make_room(out, f.size)
        cdef size_t i, size = 0
        cdef double fallback = INFINITY  # the arrival of the next ride that is kept
        for i in reversed(range(f.size)):
            if min(fallback - f.points[i].x, f.upper) > f.points[i].y * (1 + epsilon):
                points[size], fallback = f.points[i], arrival_of(f.points + i)
                size += 1
        for i in range(size // 2):
            points[i], points[size - 1 - i] = points[size - 1 - i], points[i]
        finish(out, points + size, f.upper)
        return size < f.size

    cdef int trim(self, const TTF* f, const Intervals* needed, Function* out) except -1 nogil:
        cdef Point* end = make_room(out, f.size)
        cdef size_t i, j = 0
        cdef double waiting_since = -INFINITY
        for i in range(f.size):
            while j < needed.size() and needed[0][j].end <= waiting_since:
                j += 1
            if j < needed.size() and needed[0][j].start <= f.points[i].x:
                end[0] = f.points[i]
                end += 1
            waiting_since = f.points[i].x + 1
        finish(out, end, f.upper)
        return out.ttf.size < f.size

    cdef double probe(self, Interval window) noexcept nogil:
        """The last second. An interval of good departures ends with the ride itself, the hardest to match."""
        return max(window.start, ceil(window.end) - 1)

    cdef double typical(self, const TTF* f, Interval window) noexcept nogil:
        """The ride alone: static weights would count a wait again at every stop."""
        return f.lower

    cdef int pack(self, const TTF* f, Words* out) except -1 nogil:
        return timetable_packing.pack(self, f, out)

    cdef int unpack(self, const uint64_t* packed, Function* out) except -1 nogil:
        return timetable_packing.unpack(packed, out)

    cdef double lookup(self, const uint64_t* packed, double departure) noexcept nogil:
        return timetable_packing.lookup(self, packed, departure)

    cdef double latest_departure(self, const uint64_t* packed, double arrival) noexcept nogil:
        return timetable_packing.latest_departure(packed, arrival)

    cdef bint is_sound(self, const uint64_t* packed, size_t size) noexcept nogil:
        return timetable_packing.is_sound(packed, size)
