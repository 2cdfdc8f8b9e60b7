from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from tchlib._core.search.base cimport Place
from tchlib._core.stored.labels cimport Label, Labels
from tchlib._core.typedefs cimport node_t
from tchlib.protocol cimport Function, Interval


cdef struct Meeting:  # a hub that both labels have
    const uint8_t* near  # its rides in the label at the start
    const uint8_t* far
    int32_t lower        # on the whole way


cdef class LabelJoin:
    cdef Labels labels
    cdef Label near, far
    cdef vector[uint32_t] place_of  # each hub, in the last label at the far end that had it
    cdef vector[Meeting] meetings
    cdef vector[uint32_t] events    # of four sequences

    cdef bint covers(self, Place source, Place target) noexcept nogil
    cdef double join(self, Place start, Place end, double time, bint backward) except? -1 nogil
    cdef int profile(self, Place source, Place target, Interval window, Function* out) except -1 nogil

    cdef bint has_labels(self, Place place) noexcept nogil
    cdef Py_ssize_t meet(self, node_t start, node_t end) except -1 nogil
    cdef double earliest_arrival(self, size_t count, double departure, double best) noexcept nogil
    cdef double latest_departure(self, size_t count, double arrival, double best) noexcept nogil
    cdef int note_rides(self, Meeting meeting, vector[uint32_t]& arrival_from) except -1 nogil
