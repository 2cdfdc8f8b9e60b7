from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.lane_lookup cimport LaneLookup
from tchlib._core.platform cimport lowest_bit
from tchlib._core.quads cimport MOST_LANES, in_quads
from tchlib._core.stored.layout cimport Layout
from tchlib._core.typedefs cimport edge_t


cdef struct Convoy:  # the lanes that cross one arc, without gaps. The last time is repeated up to a multiple of four
    double[MOST_LANES] times
    uint8_t[MOST_LANES] lanes
    size_t count


cdef struct Fork:  # a convoy that has split at a switch. Its first `done` have crossed
    Convoy convoy
    size_t done
    edge_t record


cdef class LaneUnpacker:
    cdef Layout layout
    cdef LaneLookup lookup
    cdef vector[edge_t] stack
    cdef vector[Fork] forks

    cdef int cross(self, edge_t record, Convoy* convoy) except -1 nogil


cdef inline void gather(Convoy* convoy, const double* times, uint64_t lanes, double later) noexcept nogil:
    cdef size_t count = 0
    while lanes:
        convoy.lanes[count], convoy.times[count] = lowest_bit(lanes), times[lowest_bit(lanes)] + later
        count, lanes = count + 1, lanes & (lanes - 1)
    close_up(convoy, count)


cdef inline void close_up(Convoy* convoy, size_t count) noexcept nogil:
    cdef size_t i
    convoy.count = count
    for i in range(count, in_quads(count)):
        convoy.times[i] = convoy.times[count - 1]
