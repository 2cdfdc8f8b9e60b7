from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.lane_lookup cimport LaneLookup
from tchlib._core.platform cimport lowest_bit
from tchlib._core.quads cimport MOST_LANES, in_quads
from tchlib._core.search.unpacking cimport Unpacker
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t


cdef struct ActiveLanes:  # those that cross one arc, without gaps. The last time is repeated up to a multiple of four
    double[MOST_LANES] times
    uint8_t[MOST_LANES] lanes
    size_t count


cdef struct Fork:  # lanes that have split at a switch. Its first `done` have crossed
    ActiveLanes active
    size_t done
    edge_t record


cdef class LaneUnpacker:
    cdef Layout layout
    cdef LaneLookup lookup
    cdef Unpacker unpacker  # for one time at once
    cdef bint backward      # then the times are negated
    cdef vector[edge_t] stack
    cdef vector[Fork] forks

    cdef int look_up(self, edge_t record, ActiveLanes* active) except -1 nogil
    cdef int cross(self, edge_t record, ActiveLanes* active) except -1 nogil


cdef inline void gather(ActiveLanes* active, const double* times, uint64_t lanes, double later) noexcept nogil:
    cdef size_t count = 0
    while lanes:
        active.lanes[count], active.times[count] = lowest_bit(lanes), times[lowest_bit(lanes)] + later
        count, lanes = count + 1, lanes & (lanes - 1)
    close_up(active, count)


cdef inline void close_up(ActiveLanes* active, size_t count) noexcept nogil:
    cdef size_t i
    active.count = count
    for i in range(count, in_quads(count)):
        active.times[i] = active.times[count - 1]
