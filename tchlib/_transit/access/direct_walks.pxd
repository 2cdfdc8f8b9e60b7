from libc.stdint cimport int32_t, int64_t

from tchlib._streets.walker cimport Spot, Walker
from tchlib._transit.access.walk_lists cimport WalkLists


cdef struct Sites:  # as in point_walks.py
    const int64_t* first  # or NULL, if no place is a point
    const Spot* spots
    const int32_t* stops  # NOTHING for a point
    const int32_t* seconds


cdef class DirectWalks:
    cdef list owners           # of all that the pointers lead to
    cdef size_t start_count, end_count
    cdef WalkLists stop_walks  # from each start to the positions of ends
    cdef Sites start_sites, end_sites
    cdef object walking        # of the streets that the sites are on
    cdef double speed
    cdef int32_t longest_from_point
    cdef readonly int32_t longest  # no walk takes more seconds

    cdef Walker new_walker(self)
    cdef int shorten(self, Walker walker, size_t start, int32_t* seconds) except -1 nogil

    cdef Sites kept_sites(self, sites, size_t count) except *
