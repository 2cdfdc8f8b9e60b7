"""ε-bounded piecewise-linear functions.

One stored function gives both bounds: U lies between f and (1 + ε) f, so U / (1 + ε) lies between
f / (1 + ε) and f. Dividing only flattens the slopes, so both are FIFO.
"""

from tchlib.backends.linear cimport PiecewiseLinear
cimport tchlib.backends.linear_packing as linear_packing
from tchlib.backends.polyline cimport scale, with_points
cimport tchlib.backends.simplification as simplification
from tchlib.protocol cimport TTF, Function, Point, Words, whole_period

# The share of the band, on each side, that is left for rounding to 16-bit points. Steep functions need more.
cdef double USUAL_ROOM = 0.04
cdef double AMPLE_ROOM = 0.25


cdef class BoundedLinear(PiecewiseLinear):
    """Stores shortcuts as bounds within a factor 1 + epsilon: the backend of road ATCHs."""

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        if self.epsilon == 0:
            return False
        return self.pack_rounded(f, USUAL_ROOM, out) or self.pack_rounded(f, AMPLE_ROOM, out) or self.pack_wide(f, out)

    cdef int pack_rounded(self, const TTF* f, double room, Words* out) except -1 nogil:
        """Append a bound in 16-bit points, unless their rounding takes it out of the band."""
        cdef Function upper, rounded
        cdef Point[2] ends
        cdef size_t start = out.size()
        if not simplification.fewest_points(self, f, room * self.epsilon, (1 - room) * self.epsilon, &upper):
            scale(f, 1 + self.epsilon / 2, &upper)
        cdef TTF bound = with_points(&upper.ttf, whole_period(self), ends)
        linear_packing.pack_narrow(self, &bound, out)
        if self.is_sound(out.data() + start, out.size() - start):
            self.unpack(out.data() + start, &rounded)
            if simplification.is_within(self, f, &rounded.ttf, self.epsilon):
                return True
        out.resize(start)
        return False

    cdef int pack_wide(self, const TTF* f, Words* out) except -1 nogil:
        cdef Function upper
        cdef Point[2] ends
        if not self.approximate(f, self.epsilon, &upper):
            return False
        cdef TTF bound = with_points(&upper.ttf, whole_period(self), ends)
        self.pack(&bound, out)
        return True
