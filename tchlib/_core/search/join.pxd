from tchlib._core.search.base cimport Place
from tchlib.protocol cimport Function, Interval


cdef class Join:
    cdef double end_of_days  # later departures are not labelled; going backward, it stands for them all

    cdef bint covers(self, Place source, Place target) noexcept nogil
    cdef double join(self, Place start, Place end, double time, bint backward) except? -1 nogil
    cdef int profile(self, Place source, Place target, Interval window, Function* out) except -1 nogil
