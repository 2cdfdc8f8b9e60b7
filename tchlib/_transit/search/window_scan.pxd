cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport WalkLists
from tchlib._transit.model.lines cimport Change, Lines
from tchlib._transit.search.lane_raptor cimport LaneTimes


cdef extern from "lane_bytes.h" nogil:
    enum: ORIGINS "TCH_ORIGINS"

    ctypedef struct Riders "tch_bytes":  # for each origin: how many of the departures, from the first on, get there
        uint8_t lane[ORIGINS]

    uint64_t lanes_above "tch_lanes_above"(bint avx2, const Riders* riders, const Riders* others)
    void raise_to "tch_raise_bytes"(Riders* best, const Riders* riders)


cdef struct Connection:  # as in connections.py
    int32_t departure, arrival, run, call


cdef struct Walking:  # riders on their way
    int32_t arrival
    int32_t to      # a substop
    int32_t riders  # their position in `groups`


cdef struct Arrival:  # of riders who alight
    int32_t time, riders


@cython.final
cdef class WindowScan:
    cdef Lines lines
    cdef bint avx2
    cdef object connection_array
    cdef const Connection* connections
    cdef size_t connection_count
    cdef vector[int32_t] times      # the departures, ascending
    cdef vector[uint8_t] departed   # by the second since the first: how many of them there have been

    cdef vector[LaneTimes] first_walks  # by substop
    cdef vector[uint64_t] setting_out   # by substop: the origins whose first walks have not all been counted there

    cdef int32_t now, deadline       # all walks up to `now` have ended, and none after the deadline matters
    cdef vector[Riders] groups       # all that have ever set out on foot
    cdef vector[vector[Walking]] on_foot  # by the second of their arrival, in a ring
    cdef vector[Riders] aboard       # by run
    cdef vector[Riders] ready        # by substop: who has come there by now
    cdef vector[Riders] alighted     # by substop
    cdef vector[int32_t] alighted_by  # when all of those had
    cdef vector[vector[Arrival]] arrivals  # the result, by substop

    cdef int reset(self) except -1 nogil
    cdef void set_out(self, int lane, WalkLists lists, size_t place) noexcept nogil
    cdef int run(self) except -1 nogil

    cdef int scan(self, bint avx2) except -1 nogil
    cdef const Riders* ready_for(self, const Connection* connection) noexcept nogil
    cdef int ride_in_no_time(self, size_t first, size_t end, bint avx2) except -1 nogil
    cdef int arrive(self, const Connection* connection, const Riders* riders, bint avx2) except -1 nogil
    cdef int walk(self, const Change* first, const Change* end, int32_t time, bint avx2) except -1 nogil
    cdef int end_walks(self, int32_t time, bint avx2) except -1 nogil
    cdef int end_walks_at(self, int32_t time, bint avx2) except -1 nogil


cdef inline Riders no_riders() noexcept nogil:
    cdef Riders riders
    cdef int lane
    for lane in range(ORIGINS):
        riders.lane[lane] = 0
    return riders
