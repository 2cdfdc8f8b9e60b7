"""ε-bounded piecewise-linear functions.

One stored function gives both bounds: U lies between f and (1 + ε) f, so U / (1 + ε) lies between
f / (1 + ε) and f. Dividing only flattens the slopes, so both are FIFO.
"""

from tchlib.backends cimport linear_packing, simplification
from tchlib.backends.linear cimport PiecewiseLinear
from tchlib.backends.polyline cimport scale
from tchlib.protocol cimport TTF, Function, Point, Words

cdef double ROUNDING_ROOM = 0.04  # the share of the band, on each side, that is left for 16-bit points


cdef class BoundedLinear(PiecewiseLinear):
    """Stores shortcuts as bounds within a factor 1 + epsilon: the backend of road ATCHs."""

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        cdef Function upper, rounded
        cdef Point[2] ends
        cdef size_t start = out.size()
        cdef double room = ROUNDING_ROOM * self.epsilon
        if self.epsilon == 0:
            return False
        cdef bint is_smaller = simplification.fewest_points(self, f, room, self.epsilon - room, &upper)
        if not is_smaller:
            scale(f, 1 + self.epsilon / 2, &upper)
        if upper.ttf.size == 0:
            ends[0], ends[1] = Point(0, upper.ttf.lower), Point(self.period, upper.ttf.lower)
            upper.ttf.points, upper.ttf.size = ends, 2

        linear_packing.pack_narrow(self, &upper.ttf, out)
        self.unpack(out.data() + start, &rounded)
        if simplification.is_within(self, f, &rounded.ttf, self.epsilon):
            return True
        out.resize(start)
        if is_smaller:
            self.pack(&upper.ttf, out)
        return is_smaller
