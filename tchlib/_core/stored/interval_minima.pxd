# Lower bounds for a few hours of the day, which are much tighter than those for all of it.
# Row i holds for trips that leave in the i-th interval of the period, and arrive within `reach` of that interval's end.

from libc.stdint cimport uint8_t

from tchlib._core.stored.records cimport Arc
from tchlib._core.typedefs cimport NONE, edge_t

cdef enum:
    INTERVAL_COUNT = 32
    STEPS = 64     # code k stands for 1 + k / STEPS times the arc's least travel time
    CLOSED = 255   # the arc is on no shortest path then


cdef extern from *:
    """
    struct tch_decoded {
        double factor[256], addend[256];
        constexpr tch_decoded() : factor(), addend() {
            for (int code = 0; code < 256; code++) factor[code] = 1 + code / 64.0;
            addend[255] = __builtin_inf();
        }
    };
    static constexpr tch_decoded tch_decoded_minima;
    """
    cdef struct Decoded "tch_decoded":  # a table, since a branch for closed arcs would often be mispredicted
        const double* factor
        const double* addend

    const Decoded DECODED "tch_decoded_minima"


cdef struct Minima:
    const uint8_t* codes  # for the arcs from `first_arc` on, which are the top of the hierarchy
    edge_t first_arc


cdef inline Minima all_day() noexcept nogil:
    return Minima(NULL, NONE)


cdef inline double lower_in(Minima minima, const Arc* arcs, size_t arc) noexcept nogil:
    if arc < minima.first_arc:
        return arcs[arc].lower
    cdef uint8_t code = minima.codes[arc - minima.first_arc]
    return arcs[arc].lower * DECODED.factor[code] + DECODED.addend[code]
