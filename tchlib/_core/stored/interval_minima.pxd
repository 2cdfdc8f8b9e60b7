# Lower bounds for a few hours of the day, which are much tighter than those for all of it.
# Row i holds for trips that leave in the i-th interval of the period, and arrive within `reach` of that interval's end.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from tchlib._core.stored.records cimport Arc
from tchlib._core.typedefs cimport NONE, edge_t

cdef enum:
    INTERVAL_COUNT = 32
    STEPS = 64     # code k stands for 1 + k / STEPS times the arc's least travel time
    CLOSED = 255   # the arc is on no shortest path then


cdef struct Minima:
    const uint8_t* codes  # for the arcs from `first_arc` on, which are the top of the hierarchy
    edge_t first_arc


cdef inline Minima all_day() noexcept nogil:
    return Minima(NULL, NONE)


cdef inline bint is_closed(Minima minima, size_t arc) noexcept nogil:
    return arc >= minima.first_arc and minima.codes[arc - minima.first_arc] == CLOSED


cdef inline double lower_in(Minima minima, const Arc* arcs, size_t arc) noexcept nogil:
    if arc < minima.first_arc:
        return arcs[arc].lower
    cdef uint8_t code = minima.codes[arc - minima.first_arc]
    return INFINITY if code == CLOSED else arcs[arc].lower * (1 + code * (1.0 / STEPS))
