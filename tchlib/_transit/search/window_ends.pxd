cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport Walk
from tchlib._transit.search.lane_raptor cimport LaneTimes
from tchlib._transit.search.window_scan cimport WindowScan


cdef struct Journey:  # from one origin to a substop, that no other beats in both its times
    int32_t departure  # its number
    int32_t seconds


@cython.final
cdef class WindowEnds:
    cdef WindowScan scan
    cdef vector[int32_t] ranks  # those that matter
    cdef int32_t limit

    cdef vector[LaneTimes] quickest  # by substop: each origin's least travel time to there
    cdef vector[uint32_t] lists_of   # by substop: its place in `first_journey`, or NOT_LISTED
    cdef vector[size_t] first_journey  # one for each origin, and one more
    cdef vector[Journey] journeys
    cdef vector[uint64_t] gains

    cdef vector[LaneTimes] seconds  # the result by departure. Above the highest rank, they may be too long
    cdef vector[LaneTimes] ranked   # and by rank

    cdef int reset(self) except -1 nogil
    cdef int reach(self, const Walk* walks, size_t count, bint avx2) except -1 nogil
