"""ε-bounded piecewise-linear functions.

One stored function gives both bounds: U lies between f and (1 + ε) f, so U / (1 + ε) lies between
f / (1 + ε) and f. Dividing only flattens the slopes, so both are FIFO.
"""

cimport tchlib.backends.linear_packing as linear_packing
cimport tchlib.backends.simplification as simplification
from tchlib.backends.linear cimport PiecewiseLinear
from tchlib.backends.polyline cimport scale
from tchlib.protocol cimport TTF, Function, Point, Words

# The share of the band, on each side, that is left for rounding to 16-bit points. Steep functions need more.
cdef double USUAL_ROOM = 0.04
cdef double AMPLE_ROOM = 0.25


cdef class BoundedLinear(PiecewiseLinear):
    """Stores shortcuts as bounds within a factor 1 + epsilon: the backend of road ATCHs."""

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        if self.epsilon == 0:
            return False
        if self.pack_rounded(f, USUAL_ROOM, out) or self.pack_rounded(f, AMPLE_ROOM, out):
            return True
        return PiecewiseLinear.pack_bounds(self, f, out)

    cdef int pack_rounded(self, const TTF* f, double room, Words* out) except -1 nogil:
        """Append a bound in 16-bit points, unless their rounding takes it out of the band."""
        cdef Function upper, rounded
        cdef Point[2] ends
        cdef size_t start = out.size()
        if not simplification.fewest_points(self, f, room * self.epsilon, (1 - room) * self.epsilon, &upper):
            scale(f, 1 + self.epsilon / 2, &upper)
        if upper.ttf.size == 0:
            ends[0], ends[1] = Point(0, upper.ttf.lower), Point(self.period, upper.ttf.lower)
            upper.ttf.points, upper.ttf.size = ends, 2
        linear_packing.pack_narrow(self, &upper.ttf, out)
        self.unpack(out.data() + start, &rounded)
        if simplification.is_within(self, f, &rounded.ttf, self.epsilon):
            return True
        out.resize(start)
        return False
