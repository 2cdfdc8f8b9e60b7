# Times side by side, one for each of many searches. A search's place is its lane, and a mask has a bit for each.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from tchlib.protocol cimport Range

cdef enum:
    MOST_LANES = 64


cdef extern from "quads.h" nogil:
    cdef cppclass Quad "tch_doubles":
        Quad operator+(Quad)
        Quad operator-(Quad)
        Quad operator*(Quad)
        Quad operator/(Quad)
        double operator[](int)

    cdef cppclass Verdicts "tch_verdicts":
        pass

    Quad load "tch_load"(const double* four)
    void put "tch_put"(double* four, Quad quad)
    Quad four "tch_four"(double a, double b, double c, double d)
    Quad spread "tch_spread"(double value)
    Verdicts is_below "tch_is_below"(Quad a, Quad b)
    Quad select "tch_select"(Verdicts verdicts, Quad if_true, Quad if_false)
    Quad lesser "tch_lesser"(Quad a, Quad b)
    Quad greater "tch_greater"(Quad a, Quad b)
    uint64_t bits_of "tch_verdict_bits"(bint avx2, Verdicts verdicts)


cdef inline size_t in_quads(size_t count) noexcept nogil:
    """Rounded up to a multiple of four."""
    return (count + 3) & ~<size_t>3


cdef inline uint64_t lanes_below(
    const double* times, double later, const double* others, size_t width, bint avx2
) noexcept nogil:
    """Those in which so many seconds after the time is still before the other."""
    cdef uint64_t lanes = 0
    cdef size_t i
    for i in range(0, width, 4):
        lanes |= bits_of(avx2, is_below(load(times + i) + spread(later), load(others + i))) << i
    return lanes


cdef inline Range range_of(const double* times, size_t width) noexcept nogil:
    cdef Quad least = spread(INFINITY), most = spread(-INFINITY)
    cdef size_t i
    for i in range(0, width, 4):
        least, most = lesser(least, load(times + i)), greater(most, load(times + i))
    return Range(least_of(least), most_of(most))


cdef inline double least_of(Quad quad) noexcept nogil:
    return min(min(quad[0], quad[1]), min(quad[2], quad[3]))


cdef inline double most_of(Quad quad) noexcept nogil:
    return max(max(quad[0], quad[1]), max(quad[2], quad[3]))
