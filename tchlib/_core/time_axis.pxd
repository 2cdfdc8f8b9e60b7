# What differs between a time that repeats each period, as on roads, and one that ends, as in a timetable.

from libc.math cimport INFINITY, floor
from libc.stdint cimport uint64_t

from tchlib._core.platform cimport lowest_bit
from tchlib._core.tolerances cimport PATH_ROUNDING
from tchlib.protocol cimport Backend

cdef enum:
    SLICE_COUNT = 64  # a period has as many slices as a mask has bits


cdef inline double first_moment(Backend backend) noexcept nogil:
    return -INFINITY if backend.periodic else 0


cdef inline double last_moment(Backend backend) noexcept nogil:
    return INFINITY if backend.periodic else backend.period


cdef inline double start_of_period(Backend backend, double time) noexcept nogil:
    """Searches count from here, so that they are as precise on any day as on the first."""
    return floor(time / backend.period) * backend.period if backend.periodic else 0


cdef inline double room_for_rounding(Backend backend) noexcept nogil:
    """A timetable counts in whole seconds, and so needs none."""
    return PATH_ROUNDING if backend.periodic else 0


cdef inline uint64_t slices_between(Backend backend, double start, double end) noexcept nogil:
    """The mask of all slices that an interval touches. It may lie on any day."""
    cdef double per_second = SLICE_COUNT * backend.frequency, first = start * per_second, last = end * per_second
    if backend.periodic:
        return cyclic_mask(first, last)
    return mask_from(max(0.0, min(first, SLICE_COUNT - 1.0)), max(0.0, min(last, SLICE_COUNT - 1.0)))


cdef inline uint64_t slices_leading_into(Backend backend, uint64_t slices, double lower, double upper) noexcept nogil:
    """At least the slices from which a travel time between the two bounds leads into one of these."""
    if slices == 0:
        return 0
    if not backend.periodic or slices == ~<uint64_t>0:
        return ~<uint64_t>0
    cdef double per_second = SLICE_COUNT * backend.frequency
    cdef uint64_t earlier = 0, shifts = cyclic_mask(lower * per_second, upper * per_second + 1)
    cdef int shift
    while shifts:
        shift = lowest_bit(shifts)
        earlier |= slices >> shift | slices << (-shift & 63)
        shifts &= shifts - 1
    return earlier


cdef inline uint64_t cyclic_mask(double first, double last) noexcept nogil:
    return mask_from(first, last) if last - first < SLICE_COUNT - 2 and -1e15 < first < 1e15 else ~<uint64_t>0


cdef inline uint64_t mask_from(double first, double last) noexcept nogil:
    """Both ends count in slices, and are less than a period apart."""
    cdef long start = <long>first - (first < <long>first), end = <long>last - (last < <long>last)
    cdef uint64_t run = (<uint64_t>2 << (end - start)) - 1
    return run << (start & 63) | run >> (-start & 63)
