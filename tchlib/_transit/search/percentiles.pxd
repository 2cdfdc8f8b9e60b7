from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tchlib._transit.search.lane_raptor cimport LaneTimes


cdef int pick_ranks(
    const vector[LaneTimes]& seconds, const vector[int32_t]& ranks, LaneTimes* out, bint avx2
) except -1 nogil
