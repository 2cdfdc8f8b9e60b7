"""The best way through the core, with no search: the best over the hubs that both ends have in their labels."""

from libc.math cimport INFINITY


cdef class Join:
    """There is one for each form in which files have held labels."""

    cdef bint covers(self, Place source, Place target) noexcept nogil:
        """A stop has a label, if only an empty one. A position has none: it walks into the network."""
        return False

    cdef double join(self, Place start, Place end, double time, bint backward) except? -1 nogil:
        """The time at the end. Times are negated going backward."""
        return INFINITY

    cdef int profile(self, Place source, Place target, Interval window, Function* out) except -1 nogil:
        return 0
