from libc.stdint cimport int64_t, uint32_t

from tchlib._util.line_index cimport LineIndex, Nearest
from tchlib._util.polylines cimport Degrees, Polylines


cdef struct Spot:  # beyond the limit, the metres are infinite and the rest means nothing
    int64_t edge      # the first on its centreline
    int64_t position  # of the id that lies there, or else -1
    double share      # of that edge's length
    double metres
    Degrees coordinates


cdef class SpotFinder:
    cdef LineIndex index
    cdef Polylines lines
    cdef const uint32_t[::1] next_edge  # on the same centreline, or 0
    cdef double limit

    cdef Spot find(self, Degrees point) noexcept nogil
    cdef Spot spot_of(self, Nearest nearest) noexcept nogil
    cdef int64_t edge_after(self, int64_t edge) noexcept nogil
    cdef double share_of(self, Spot spot, int64_t edge) noexcept nogil
