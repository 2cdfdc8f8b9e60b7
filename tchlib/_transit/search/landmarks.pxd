from libc.stdint cimport int16_t, int32_t
from libcpp.vector cimport vector

from tchlib._transit.access.walk_lists cimport Walk


cdef class Landmarks:
    cdef size_t substop_count  # with the closed one
    cdef size_t row_count
    cdef object array
    cdef const int16_t* rows  # along any move from a to b, no row rises by more than the move takes

    cdef int lower_bounds(
        self, const vector[Walk]& first_walks, const vector[Walk]& last_walks, bint backward, vector[int16_t]& out
    ) except -1 nogil
