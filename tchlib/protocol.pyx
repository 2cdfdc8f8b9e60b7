"""The abstract backend: what every kind of travel-time function must offer, and the defaults."""

from libc.math cimport INFINITY, NAN, isfinite
from libc.stdint cimport uint64_t

from tchlib.errors import InputError


cdef int not_implemented(Backend backend, const char* method) except -1 nogil:
    with gil:
        raise NotImplementedError(f"{type(backend).__name__} does not implement {method.decode()}")


cdef class Backend:
    """Says what a travel-time function is. Subclass it in Cython: see docs/backends.md."""

    def __init__(self, double period=86400.0, double epsilon=0.0):
        if not (isfinite(period) and period > 0):
            raise InputError(f"the period must be a positive number of seconds, not {period}")
        if not (isfinite(epsilon) and epsilon >= 0):
            raise InputError(f"epsilon must be zero or a positive number, not {epsilon}")
        self.period = period
        self.frequency = 1 / period
        self.periodic = True
        self.epsilon = epsilon

    def __reduce__(self):
        return type(self), (self.period, self.epsilon)

    def __repr__(self):
        return f"{type(self).__name__}(period={self.period:g}, epsilon={self.epsilon:g})"

    def with_epsilon(self, double epsilon):
        """The backend for the same functions that stores shortcuts within 1 + epsilon; 0 means exactly."""
        return type(self)(self.period, epsilon)

    def _in_points(self, functions):
        """A backend that keeps something else in place of some functions' points expands them here."""
        return functions

    cdef double evaluate(self, const TTF* f, double departure) noexcept nogil:
        """The travel time at any departure, also outside the period."""
        return NAN

    cdef Range bounds(self, const TTF* f, Interval window) noexcept nogil:
        """Bounds on the travel time for departures in the window, both of its ends included."""
        return Range(f.lower, f.upper)

    cdef int link(self, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
        """First f, then g, which must hold for the whole period."""
        return not_implemented(self, "link")

    cdef int minimum(
        self, const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins
    ) except -1 nogil:
        """The faster of the two at each departure, and when that is g. Ties go to f."""
        return not_implemented(self, "minimum")

    cdef int below(
        self, const TTF* f, const TTF* g, Interval window, double margin, Intervals* out
    ) except -1 nogil:
        """The departures at which f + margin < g. The margin may be negative."""
        return not_implemented(self, "below")

    cdef int is_ever_below(self, const TTF* f, const TTF* g, Interval window) except -1 nogil:
        cdef Intervals when
        if f.lower + TOLERANCE >= g.upper:
            return False
        self.below(f, g, window, TOLERANCE, &when)
        return not when.empty()

    cdef int adopt(self, Backend source, const TTF* f, Function* out) except -1 nogil:
        """Convert one of the graph's functions, unless this backend reads it as it is."""
        return False

    cdef int approximate(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        """A FIFO function with fewer points that lies between f and (1 + epsilon) f."""
        return False

    cdef int shrink(self, const TTF* f, double epsilon, Function* out) except -1 nogil:
        """f / (1 + epsilon), if the backend can express that."""
        return False

    cdef int sketch(self, const TTF* f, Function* lower, Function* upper) except -1 nogil:
        """Much smaller FIFO functions on either side of f, with which most witness searches can decide."""
        return False

    cdef int trim(self, const TTF* f, const Intervals* needed, Function* out) except -1 nogil:
        """A smaller FIFO function that equals f where it is needed, and is never below it."""
        return False

    cdef double probe(self, Interval window) noexcept nogil:
        """The departure in the window that says most about all of it."""
        return (window.start + window.end) / 2

    cdef double typical(self, const TTF* f, Interval window) noexcept nogil:
        """A static weight that stands for the window when nodes are ordered."""
        return self.evaluate(f, self.probe(window))

    cdef int pack(self, const TTF* f, Words* out) except -1 nogil:
        """Append f, without loss. The default suits any backend that can `evaluate`."""
        cdef Point* points = <Point*>append_words(out, (f.size + 2) * sizeof(Point))
        cdef size_t i
        points[0] = Point(f.lower, f.upper)
        points[1] = Point(f.size, 0)
        for i in range(f.size):
            points[i + 2] = f.points[i]
        return 0

    cdef int pack_bounds(self, const TTF* f, Words* out) except -1 nogil:
        """Append an upper bound U in place of a shortcut's f, with U / (1 + epsilon) as the lower bound.

        Returns False, with nothing appended, to have f packed exactly. So is f if U, once unpacked, is no such bound.
        """
        cdef Function upper
        if self.epsilon == 0 or not self.approximate(f, self.epsilon, &upper):
            return False
        if upper.ttf.size == 0:  # `pack` takes no constants
            return False
        self.pack(&upper.ttf, out)
        return True

    cdef int unpack(self, const uint64_t* packed, Function* out) except -1 nogil:
        cdef TTF f = plainly_packed(packed)
        return assign(out, &f)

    cdef double lookup(self, const uint64_t* packed, double departure) noexcept nogil:
        """`evaluate` for the packed form, in constant time on average."""
        cdef TTF f = plainly_packed(packed)
        return self.evaluate(&f, departure)

    cdef double latest_departure(self, const uint64_t* packed, double arrival) noexcept nogil:
        """The inverse of `lookup`: the last departure that arrives in time, or minus infinity."""
        cdef double early = arrival, late = arrival, middle, step = 1
        while early + self.lookup(packed, early) > arrival + TOLERANCE:
            if step == INFINITY:
                return -INFINITY
            late, early, step = early, early - step, 2 * step
        middle = (early + late) / 2
        while early < middle < late:
            if middle + self.lookup(packed, middle) > arrival + TOLERANCE:
                late = middle
            else:
                early = middle
            middle = (early + late) / 2
        return early

    cdef bint is_sound(self, const uint64_t* packed, size_t size) noexcept nogil:
        """Whether `size` words are safe to read as a packed function. Whoever overrides `pack` overrides this too."""
        return size >= 4 and (<const Point*>packed)[1].x == size // 2 - 2


cdef inline TTF plainly_packed(const uint64_t* packed) noexcept nogil:
    cdef const Point* points = <const Point*>packed
    return TTF(points + 2, <size_t>points[1].x, points[0].x, points[0].y)
