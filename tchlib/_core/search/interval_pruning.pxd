from libc.stdint cimport uint32_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from tchlib._core.search.hops cimport Hops
from tchlib._core.stored.interval_minima cimport INTERVAL_COUNT
from tchlib._core.stored.layout cimport Layout
from tchlib.protocol cimport TTF, Interval, Range

cdef enum:
    PARTS = 4  # of an interval, in which profiles are compared


cdef struct Seconds:
    double[INTERVAL_COUNT] by_interval  # of the departure


cdef class IntervalPruning:
    cdef Layout layout
    cdef Hops graph
    cdef Interval window
    cdef vector[pair[double, uint32_t]] order  # of the states
    cdef vector[Seconds] remaining             # for each state, a lower bound on the time to the end
    cdef vector[Seconds] onward                # for each hop, the same from its tail by way of it
    cdef double[INTERVAL_COUNT * PARTS] longest  # an upper bound on the whole trip
    cdef Seconds left                          # of that, at the state that is being scanned
    cdef Range[INTERVAL_COUNT * PARTS] so_far  # its lower profile

    cdef int mark_likely_hops(self, Interval window) except -1 nogil
    cdef int limit_to(self, const TTF* upper) except -1 nogil
    cdef void stand_at(self, const TTF* lower) noexcept nogil
    cdef bint has_a_chance(self, uint32_t hop) noexcept nogil
    cdef bint may_gain(self, uint32_t hop, const TTF* lower, const TTF* rival) noexcept nogil
