"""One function of any backend, with the protocol's operations open to Python."""

from tchlib._core.bounds cimport pack_checked_bounds
from tchlib._core.edges cimport Functions, FunctionsBuilder, function_at
from tchlib._core.memory cimport array_from, data_of
from tchlib.protocol cimport Interval, Intervals, Range, assign, constant

import numpy as np


cdef Curve curve_of(Backend backend, const TTF* f):
    cdef Curve curve = Curve.__new__(Curve)
    curve.backend = backend
    assign(&curve.function, f)
    if f.size:
        backend.pack(f, &curve.packed)
    return curve


def curve_at(Functions functions not None, size_t index):
    if index >= functions.count:
        raise IndexError(index)
    cdef TTF f = function_at(functions, index)
    return curve_of(functions.backend, &f)


def constant_curve(Backend backend not None, double travel_time):
    cdef TTF f = constant(travel_time)
    return curve_of(backend, &f)


def collect(Backend backend not None, curves):
    """The curves as `Functions`. A number among them stands for a constant."""
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef TTF f
    for curve in curves:
        f = (<Curve>curve).function.ttf if isinstance(curve, Curve) else constant(curve)
        builder.append(&f)
    return builder.finish()


cdef object intervals_array(Intervals& intervals):
    return array_from(intervals.data(), 2 * intervals.size(), np.float64).reshape(-1, 2)


cdef class Curve:
    def __init__(self):
        raise TypeError("a curve comes from curve_at or from an operation")

    def __reduce__(self):
        return curve_at, (collect(self.backend, [self]), 0)

    @property
    def points(self):
        return array_from(self.function.ttf.points, 2 * self.function.ttf.size, np.float64).reshape(-1, 2)

    @property
    def lower(self):
        return self.function.ttf.lower

    @property
    def upper(self):
        return self.function.ttf.upper

    def in_points(self):
        """The same function, for those who read its points."""
        own = collect(self.backend, [self])
        return self if (expanded := own.in_points()) is own else curve_at(expanded, 0)

    def evaluate(self, departures):
        """Without buckets, as contraction does it."""
        return np.array([self.backend.evaluate(&self.function.ttf, departure) for departure in departures])

    def lookup(self, departures):
        times = np.array(departures, np.float64, order="C")
        cdef size_t i, count = times.size
        cdef double* time = <double*>data_of(times, np.float64, count)
        with nogil:
            for i in range(count):
                if self.packed.empty():
                    time[i] = self.function.ttf.lower
                else:
                    time[i] = self.backend.lookup(self.packed.data(), time[i])
        return times

    def latest_departure(self, double arrival):
        if self.packed.empty():
            return arrival - self.lower
        return self.backend.latest_departure(self.packed.data(), arrival)

    def bounds(self, double start, double end):
        cdef Range bounds = self.backend.bounds(&self.function.ttf, Interval(start, end))
        return bounds.lower, bounds.upper

    def link(self, Curve then not None, double start, double end):
        cdef Function out
        self.backend.link(&self.function.ttf, &then.function.ttf, Interval(start, end), &out)
        return curve_of(self.backend, &out.ttf)

    def minimum(self, Curve other not None, double start, double end):
        """The minimum, and the intervals in which the other one wins."""
        cdef Function out
        cdef Intervals wins
        self.backend.minimum(&self.function.ttf, &other.function.ttf, Interval(start, end), &out, &wins)
        return curve_of(self.backend, &out.ttf), intervals_array(wins)

    def below(self, Curve other not None, double start, double end, double margin):
        cdef Intervals when
        self.backend.below(&self.function.ttf, &other.function.ttf, Interval(start, end), margin, &when)
        return intervals_array(when)

    def is_ever_below(self, Curve other not None, double start, double end):
        return bool(self.backend.is_ever_below(&self.function.ttf, &other.function.ttf, Interval(start, end)))

    def approximate(self, double epsilon):
        cdef Function out
        if epsilon and self.backend.approximate(&self.function.ttf, epsilon, &out):
            return curve_of(self.backend, &out.ttf)
        return self

    def sketch(self):
        cdef Function lower, upper
        if self.backend.sketch(&self.function.ttf, &lower, &upper):
            return curve_of(self.backend, &lower.ttf), curve_of(self.backend, &upper.ttf)
        return self, self

    def as_stored_by(self, Backend backend not None):
        """What comes back when the backend stores this as a shortcut: the upper bound, or the same."""
        cdef Function out
        cdef Words packed
        if self.packed.empty():
            return self
        if not pack_checked_bounds(backend, &self.function.ttf, &packed):
            backend.pack(&self.function.ttf, &packed)
        assert backend.is_sound(packed.data(), packed.size())
        backend.unpack(packed.data(), &out)
        return curve_of(backend, &out.ttf)
