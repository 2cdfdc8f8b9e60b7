# What the profile searches share: a node's profile improves by taking the minimum.

from tchlib._core.tolerances cimport SHORTEST_GAIN
from tchlib.protocol cimport CLEAR_MARGIN, TTF, Backend, Function, Interval, Intervals, assign


cdef struct Scratch:
    Function linked, merged
    Intervals intervals


cdef inline void swap_functions(Function* a, Function* b) noexcept nogil:
    a.room.swap(b.room)
    a.ttf, b.ttf = b.ttf, a.ttf


cdef inline int lower_to(
    Backend backend, Function* profile, const TTF* f, Interval window, Scratch* scratch
) except -1 nogil:
    """Make the profile the minimum of itself and f. Returns whether that gained more than rounding could."""
    if f.lower >= profile.ttf.upper:
        return False
    backend.minimum(&profile.ttf, f, window, &scratch.merged, &scratch.intervals)
    if scratch.intervals.empty():
        return False
    # Within the window, a sliver only shifts a steep rise. At its end, it may be all that shows of a long gain.
    cdef Interval last = scratch.intervals.back()
    cdef bint gains_at_end = last.end == window.end and last.end - last.start < SHORTEST_GAIN and (
        backend.bounds(&scratch.merged.ttf, last).upper < backend.bounds(&profile.ttf, last).upper - CLEAR_MARGIN
    )
    assign(profile, &scratch.merged.ttf)
    cdef double sliver = min(SHORTEST_GAIN, window.end - window.start)
    cdef size_t i
    for i in range(scratch.intervals.size()):  # each round of a cycle may shift a steep rise a little, without end
        if scratch.intervals[i].end - scratch.intervals[i].start >= sliver:
            return True
    return gains_at_end
