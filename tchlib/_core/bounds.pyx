"""The check that every backend's bounds must pass before they stand in for a shortcut's function."""

from tchlib.protocol cimport TOLERANCE, Function, whole_period


cdef int pack_checked_bounds(Backend backend, const TTF* f, Words* out) except -1 nogil:
    """`pack_bounds`, but False, with nothing appended, unless what a query would read back does bound f."""
    cdef size_t start = out.size()
    cdef Function upper
    if backend.pack_bounds(f, out) and backend.is_sound(out.data() + start, out.size() - start):
        backend.unpack(out.data() + start, &upper)
        if is_well_formed(&upper.ttf) and is_fifo(backend, &upper.ttf):
            if encloses(backend, &upper.ttf, f, whole_period(backend), backend.epsilon):
                return True
    out.resize(start)
    return False


cdef bint is_fifo(Backend backend, const TTF* f) noexcept nogil:
    """Whether the arrivals at a well-formed function's points never fall."""
    cdef double arrival, before = -INFINITY
    cdef size_t i
    for i in range(f.size):
        arrival = f.points[i].x + backend.evaluate(f, f.points[i].x)
        if not arrival >= before - TOLERANCE:
            return False
        before = arrival
    return True


cdef int encloses(Backend backend, const TTF* upper, const TTF* f, Interval window, double epsilon) except -1 nogil:
    """Whether f lies between upper / (1 + epsilon) and upper."""
    cdef Function lower
    cdef double x, factor = 1 + epsilon
    cdef size_t i
    if backend.is_ever_below(upper, f, window):
        return False
    if backend.shrink(upper, epsilon, &lower):
        return not backend.is_ever_below(f, &lower.ttf, window)
    for i in range(f.size + upper.size):  # the ratio of the two peaks at a point of one of them
        x = f.points[i].x if i < f.size else upper.points[i - f.size].x
        if not backend.evaluate(upper, x) <= factor * backend.evaluate(f, x) + TOLERANCE:
            return False
    return upper.upper <= factor * f.upper + TOLERANCE
