"""What the chooser asks of a search that suggests vias. Its suggestions may be wrong, since all are checked."""


cdef class Vias:
    cdef int list(self, const vector[Step]& fastest) except -1 nogil:
        """Fill `listed` for the `trip`."""
        return 0

    cdef int note(self, const vector[Step]& taken) except -1 nogil:
        """This route is given too, so that vias which lead to much of it are of no more use."""
        return 0

    cdef bint sketch(self, Via* via, vector[Step]* steps) except -1 nogil:
        """The likely path through a via, for a fraction of a search's time. False if it is not worth a look."""
        return False

    cdef double cross(self, Via via, double time, bint backward) except? -1 nogil:
        """The time at its other end. Times are negated going backward."""
        return time
