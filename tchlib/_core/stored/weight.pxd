# An edge's function in eight bytes: a constant itself, or else where the packed function lies.

from libc.stdint cimport int64_t


cdef union Weight:
    double constant  # never negative, so its sign bit is clear
    int64_t code     # negative for a packed function: ~(2 * its offset in words + whether it is only bounds)


cdef inline Weight constant_weight(double travel_time) noexcept nogil:
    cdef Weight weight
    weight.constant = travel_time + 0.0  # which turns -0.0 into 0.0
    return weight


cdef inline Weight packed_weight(size_t offset, bint only_bounds) noexcept nogil:
    cdef Weight weight
    weight.code = ~<int64_t>(2 * offset + only_bounds)
    return weight


cdef inline bint is_constant(Weight weight) noexcept nogil:
    return weight.code >= 0


cdef inline bint is_exact(Weight weight) noexcept nogil:
    return weight.code >= 0 or weight.code & 1


cdef inline size_t offset_of(Weight weight) noexcept nogil:
    return ~weight.code >> 1
