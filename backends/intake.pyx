"""Checks breakpoints and rides as users give them, and turns them into a backend's functions."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport INT32_MAX, int64_t

from tchlib._core.edges cimport Functions, FunctionsBuilder, function_at
from tchlib._core.memory cimport data_of
cimport tchlib.backends.polyline as polyline
cimport tchlib.backends.rides as rides
cimport tchlib.backends.simplification as simplification
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, constant, make_room

import numpy as np

from tchlib._core.edges import FunctionError
from tchlib.errors import InputError

cdef double LONGEST = 1e9  # seconds; beyond it, doubles no longer resolve what the searches compare


def from_breakpoints(Backend backend not None, first_point, departures, travel_times):
    """Periodic piecewise-linear functions, FIFO or not. Function i has the points from first_point[i] on."""
    first_point, departures, travel_times = as_ragged(first_point, departures, travel_times)
    cdef size_t i, count = len(first_point) - 1
    cdef const int64_t* first = <int64_t*>data_of(first_point, np.int64, count + 1)
    cdef const double* x = <double*>data_of(departures, np.float64, first[count])
    cdef const double* y = <double*>data_of(travel_times, np.float64, first[count])
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function closed
    for i in range(count):
        check_breakpoints(i, x + first[i], y + first[i], first[i + 1] - first[i], backend.period)
        close_period(x + first[i], y + first[i], first[i + 1] - first[i], backend.period, &closed)
        builder.append(&closed.ttf)
    return builder.finish()


def require_fifo(Functions functions not None):
    """Raise a FunctionError for the first piecewise-linear function in which leaving later arrives earlier."""
    cdef const Point* point
    cdef size_t i
    for i in range(functions.count):
        point = first_overtaken(function_at(functions, i))
        if point != NULL:
            raise FunctionError(
                i,
                f"it is not FIFO: leaving at {point[1].x:.10g} s arrives at {point[1].x + point[1].y:.10g} s, "
                f"but leaving earlier, at {point.x:.10g} s, arrives later, at {point.x + point.y:.10g} s "
                '(fifo="repair" allows waiting instead)',
            )


def repair_fifo(Functions functions not None):
    """Allow waiting wherever it arrives earlier. Returns the functions, and how many of them changed."""
    cdef FunctionsBuilder builder = FunctionsBuilder(functions.backend)
    cdef Function repaired
    cdef TTF f
    cdef size_t i, changed = 0
    for i in range(functions.count):
        f = function_at(functions, i)
        if first_overtaken(f) != NULL:
            simplification.allow_waiting(&f, functions.backend.period, &repaired)
            f = repaired.ttf
            changed += 1
        builder.append(&f)
    return builder.finish(), changed


def from_rides(Backend backend not None, first_ride, departures, arrivals, walks):
    """Timetable functions. Function i has the rides from first_ride[i] on, by departure, and walks[i] or inf.

    Times are whole seconds. Rides that are beaten, or not wholly within the backend's period, are left out.
    """
    first_ride, departures, arrivals = as_ragged(first_ride, departures, arrivals)
    walks = np.ascontiguousarray(walks, np.float64)
    cdef size_t i, count = len(first_ride) - 1
    cdef int64_t j
    cdef const int64_t* first = <int64_t*>data_of(first_ride, np.int64, count + 1)
    cdef const double* leaves = <double*>data_of(departures, np.float64, first[count])
    cdef const double* arrives = <double*>data_of(arrivals, np.float64, first[count])
    cdef const double* walk = <double*>data_of(walks, np.float64, count)
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function useful
    cdef Point* end
    if backend.period >= INT32_MAX:
        raise InputError(f"a timetable cannot span {backend.period:g} s")
    for i in range(count):
        if not (walk[i] == INFINITY or walk[i] >= 0 and is_whole(walk[i])):
            raise FunctionError(i, f"the walk of {walk[i]} s is not a whole number of seconds from 0 up")
        end = make_room(&useful, first[i + 1] - first[i])
        for j in range(first[i], first[i + 1]):
            if not (is_whole(leaves[j]) and is_whole(arrives[j]) and leaves[j] <= arrives[j]):
                raise FunctionError(i, f"no ride can go from {leaves[j]} s to {arrives[j]} s")
            if j > first[i] and leaves[j] < leaves[j - 1]:
                raise FunctionError(i, "the rides are not sorted by departure")
            if leaves[j] >= 0 and arrives[j] <= backend.period:
                end = rides.add_ride(useful.room.data(), end, leaves[j], arrives[j], walk[i])
        rides.finish(&useful, end, walk[i])
        builder.append(&useful.ttf)
    return builder.finish()


cdef inline bint is_whole(double seconds) noexcept:
    return fabs(seconds) < INT32_MAX and seconds == <int64_t>seconds


cdef tuple as_ragged(first, xs, ys):
    first = np.array(first, np.int64, ndmin=1)
    xs, ys = [np.require(np.atleast_1d(times), np.float64, "CAE") for times in (xs, ys)]
    if xs.ndim != 1 or xs.shape != ys.shape:
        raise InputError(f"there are {xs.size} departures for {ys.size} times; both must be flat and equally long")
    is_flat = first.ndim == 1 and len(first) > 0
    if not is_flat or first[0] != 0 or first[len(first) - 1] != len(xs) or (np.diff(first) < 0).any():
        raise InputError(f"the offsets must ascend from 0 to the number of points, {len(xs)}")
    return first, xs, ys


cdef int check_breakpoints(size_t index, const double* x, const double* y, size_t size, double period) except -1:
    cdef size_t i
    if size == 0:
        raise FunctionError(index, "it has no points")
    for i in range(size):
        if not isfinite(y[i]):
            raise FunctionError(index, f"the travel time {y[i]} is not a finite number")
        if y[i] < 0:
            raise FunctionError(index, f"the travel time {y[i]:.10g} s is negative")
        if y[i] > LONGEST:
            raise FunctionError(index, f"the travel time {y[i]:g} s is above the limit of {LONGEST:g} s")
        if not 0 <= x[i] <= period:
            raise FunctionError(index, f"the departure {x[i]:.10g} s is outside the period, 0 to {period:.10g} s")
        if i and x[i] <= x[i - 1]:
            raise FunctionError(index, f"departures must ascend, but {x[i]:.10g} s follows {x[i - 1]:.10g} s")
    if x[0] == 0 and x[size - 1] == period and fabs(y[0] - y[size - 1]) > TOLERANCE:
        raise FunctionError(
            index, f"it starts the period with {y[0]:.10g} s, but ends it with {y[size - 1]:.10g} s"
        )
    return 0


cdef int close_period(const double* x, const double* y, size_t size, double period, Function* out) except -1:
    """Add the points at both ends of the period."""
    cdef Point[2] across = [Point(x[size - 1] - period, y[size - 1]), Point(x[0], y[0])]
    cdef double at_midnight = y[0] if x[0] == 0 else polyline.on_segment(across, 0)
    cdef Point* last = make_room(out, size + 2)
    cdef size_t i
    if size == 1:
        out.ttf = constant(y[0])
        return 0
    last[0] = Point(0, at_midnight)
    for i in range(size):
        if 0 < x[i] < period:
            last = polyline.emit(last, x[i], y[i])
    polyline.finish(out, polyline.emit(last, period, at_midnight))
    return 0


cdef const Point* first_overtaken(TTF f) noexcept:
    cdef size_t i
    for i in range(1, f.size):
        if f.points[i].x + f.points[i].y < f.points[i - 1].x + f.points[i - 1].y - TOLERANCE:
            return f.points + i - 1
    return NULL
