from libc.math cimport INFINITY, isfinite

from tchlib.protocol cimport TTF, Backend, Interval, Words


cdef int pack_checked_bounds(Backend backend, const TTF* f, Words* out) except -1 nogil
cdef bint is_fifo(Backend backend, const TTF* f) noexcept nogil
cdef int encloses(Backend backend, const TTF* upper, const TTF* f, Interval window, double epsilon) except -1 nogil


cdef inline bint is_well_formed(const TTF* f) noexcept nogil:
    """Whether the points are finite and ascend. Each comparison is one that NaN fails."""
    cdef double before = -INFINITY
    cdef size_t i
    for i in range(f.size):
        if not (before < f.points[i].x < INFINITY and isfinite(f.points[i].y)):
            return False
        before = f.points[i].x
    return 0 <= f.lower <= f.upper
