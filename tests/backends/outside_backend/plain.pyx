# distutils: language = c++
# cython: language_level = 3, cdivision = True
"""A backend from outside the package, with the four required methods only: evaluate, link, minimum and below.

It reads a road graph's functions as they come: points from 0 to the period, joined by straight lines, or no
points for a constant. To stay short it always works on the whole period, which holds in any window.
"""

from libc.math cimport INFINITY, floor
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from tchlib.protocol cimport (
    TOLERANCE,
    TTF,
    Backend,
    Function,
    Interval,
    Intervals,
    Point,
    append_interval,
    constant,
    make_room,
    phase_of,
)

ctypedef vector[double] Times


cdef class Plain(Backend):
    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil:
        if f.size == 0:
            return f.lower
        cdef double x = phase_of(self, departure)
        cdef const Point* left = f.points
        while left + 2 < f.points + f.size and left[1].x <= x:
            left += 1
        return left.y + (left[1].y - left.y) * (x - left.x) / (left[1].x - left.x)

    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
        """The result bends where f does, and where f arrives at a bend of g."""
        cdef Times bends = self.bends_of(f, f), times = bends
        cdef double start, end, day, time
        cdef size_t i, j
        if f.lower + g.lower == INFINITY:
            out.ttf = constant(INFINITY)
            return 0
        for i in range(bends.size() - 1):
            start, end = bends[i] + self.evaluate(f, bends[i]), bends[i + 1] + self.evaluate(f, bends[i + 1])
            day = floor(start / self.period) * self.period
            while day < end:
                for j in range(g.size):
                    time = day + g.points[j].x
                    if start < time < end:
                        times.push_back(bends[i] + (bends[i + 1] - bends[i]) * (time - start) / (end - start))
                day += self.period
        tidy(&times)
        cdef Point* points = make_room(out, times.size())
        for i in range(times.size()):
            time = self.evaluate(f, times[i])
            points[i] = Point(times[i], time + self.evaluate(g, times[i] + time))
        return finish(out, times.size())

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        cdef Times times = self.bends_and_crossings(f, g, 0)
        cdef Point* points = make_room(out, times.size())
        cdef size_t i
        for i in range(times.size()):
            points[i] = Point(times[i], min(self.evaluate(f, times[i]), self.evaluate(g, times[i])))
        finish(out, times.size())
        return self.below(g, f, window, TOLERANCE, g_wins)

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        cdef Times times = self.bends_and_crossings(f, g, margin)
        cdef size_t i
        out.clear()
        for i in range(times.size() - 1):
            if self.lead(f, g, (times[i] + times[i + 1]) / 2) > margin:
                append_interval(out, max(times[i], window.start), min(times[i + 1], window.end))
        return 0

    cdef double lead(self, const TTF* f, const TTF* g, double time) noexcept nogil:
        return self.evaluate(g, time) - self.evaluate(f, time)

    cdef Times bends_of(self, const TTF* f, const TTF* g) except * nogil:
        cdef Times times
        cdef size_t i
        times.push_back(0)
        times.push_back(self.period)
        for i in range(f.size):
            times.push_back(f.points[i].x)
        for i in range(g.size):
            times.push_back(g.points[i].x)
        tidy(&times)
        return times

    cdef Times bends_and_crossings(self, const TTF* f, const TTF* g, double margin) except * nogil:
        """Between two of these times, f + margin and g are straight and do not cross."""
        cdef Times times = self.bends_of(f, g)
        cdef double before, after
        cdef size_t i
        for i in range(times.size() - 1):
            before, after = self.lead(f, g, times[i]) - margin, self.lead(f, g, times[i + 1]) - margin
            if before * after < 0:
                times.push_back(times[i] + (times[i + 1] - times[i]) * before / (before - after))
        tidy(&times)
        return times


cdef int tidy(Times* times) except -1 nogil:
    """Sort the times, and keep each once."""
    cdef size_t i, size = 1
    sort(times.begin(), times.end())
    for i in range(1, times.size()):
        if times[0][i] > times[0][size - 1]:
            times[0][size] = times[0][i]
            size += 1
    times.resize(size)
    return 0


cdef int finish(Function* out, size_t size) except -1 nogil:
    """Make the points that were written to `out` its function."""
    cdef const Point* points = out.room.data()
    cdef double lower = INFINITY, upper = 0
    cdef size_t i
    for i in range(size):
        lower, upper = min(lower, points[i].y), max(upper, points[i].y)
    out.ttf = constant(lower) if lower == upper else TTF(points, size, lower, upper)
    return 0
