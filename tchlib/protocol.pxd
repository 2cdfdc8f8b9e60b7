# The protocol for travel-time functions (TTFs). Contraction and search know nothing else about them.
# docs/backends.md tells how to write a backend.

from libc.math cimport floor
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


cdef extern from *:
    """
    #define TCH_TOLERANCE 1e-8
    #define TCH_CLEAR_MARGIN 1e-5
    """
    # Travel times that differ by less, in seconds, are equal: well above one operation's rounding error.
    const double TOLERANCE "TCH_TOLERANCE"
    # A path that loses by more has lost for certain: well above the error that a whole path can gather.
    const double CLEAR_MARGIN "TCH_CLEAR_MARGIN"


cdef struct Point:
    double x  # departure
    double y  # travel time


cdef struct Interval:  # includes its start, but not its end
    double start
    double end


cdef struct Range:
    double lower
    double upper


# A view of a FIFO function. What lies between its points is for the backend to say.
cdef struct TTF:
    const Point* points
    size_t size   # 0 for a constant, which then equals both bounds
    double lower  # the least travel time
    double upper  # the greatest, which may be infinite


# A function that owns its points: the result of an operation. Reusing one saves allocations.
cdef struct Function:
    TTF ttf
    vector[Point] room


ctypedef vector[Interval] Intervals  # ascending and disjoint
ctypedef vector[uint64_t] Words      # packed functions


cdef class Backend:
    cdef readonly double period   # of repetition, or else the horizon after which no departure matters
    cdef readonly bint periodic
    cdef readonly bint has_rides  # a point is a ride that one waits for, in whole seconds, and `upper` a walk
    cdef readonly double epsilon  # how far `pack_bounds` may stray
    cdef double frequency         # 1 / period

    # Arithmetic. Windows lie within [0, period], and a result holds in its window only.
    # An output is never one of the inputs.
    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil
    cdef Range bounds(self, const TTF* f, Interval window) noexcept nogil
    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil
    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil
    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil
    cdef int is_ever_below(self, const TTF* f, const TTF* g, Interval window) except -1 nogil

    # Optional aids. Those with an output return whether they wrote it.
    cdef int adopt(self, Backend source, const TTF* f, Function* out) except -1 nogil
    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil
    cdef int shrink(self, const TTF* f, double epsilon, Function* out) except -1 nogil
    cdef int sketch(self, const TTF* f, Function* lower, Function* upper) except -1 nogil
    cdef int trim(self, const TTF* f, const Intervals* needed, Function* out) except -1 nogil
    cdef double probe(self, Interval window) noexcept nogil
    cdef double typical(self, const TTF* f, Interval window) noexcept nogil

    # The packed form, which a hierarchy stores. Constants are never packed.
    cdef int pack(self, const TTF* f, Words* out) except -1 nogil
    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil
    cdef int unpack(self, const uint64_t* packed, Function* out) except -1 nogil
    cdef double lookup(self, const uint64_t* packed, double departure) noexcept nogil
    cdef double latest_departure(self, const uint64_t* packed, double arrival) noexcept nogil
    cdef bint is_sound(self, const uint64_t* packed, size_t size) noexcept nogil


cdef inline TTF constant(double travel_time) noexcept nogil:
    return TTF(NULL, 0, travel_time, travel_time)


cdef inline Interval whole_period(Backend backend) noexcept nogil:
    return Interval(0, backend.period)


cdef inline double phase_of(Backend backend, double time) noexcept nogil:
    """Where in [0, period] a time falls."""
    if 0 <= time < backend.period:
        return time
    if backend.periodic:
        time -= floor(time * backend.frequency) * backend.period
    return min(time, backend.period) if time > 0 else 0


cdef inline Point* make_room(Function* out, size_t count) except NULL nogil:
    if out.room.size() <= count:
        out.room.resize(count + 1)
    return out.room.data()


cdef inline int assign(Function* out, const TTF* f) except -1 nogil:
    cdef Point* points = make_room(out, f.size)
    cdef size_t i
    for i in range(f.size):
        points[i] = f.points[i]
    out.ttf = TTF(points, f.size, f.lower, f.upper)
    return 0


cdef inline uint64_t* append_words(Words* out, size_t byte_count) except NULL nogil:
    """Zeroed space for `byte_count` more bytes."""
    cdef size_t used = out.size()
    out.resize(used + (byte_count + 7) // 8)
    return out.data() + used


cdef inline int append_interval(Intervals* out, double start, double end) except -1 nogil:
    if start < end:
        if not out.empty() and out.back().end >= start:
            out.back().end = max(end, out.back().end)
        else:
            out.push_back(Interval(start, end))
    return 0
