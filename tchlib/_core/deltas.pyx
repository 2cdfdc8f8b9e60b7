"""The file format's code for numbers that differ little from those before them. docs/format.md describes it."""

from libc.math cimport fabs, rint, signbit
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint64_t

from tchlib._core.memory cimport data_of

import numpy as np

cdef double STEPS = 1e7  # of a float in one unit, as OpenStreetMap has them in a degree

ctypedef fused Number:
    int8_t
    int16_t
    int32_t
    int64_t
    double


cdef struct Numbers:
    void* data
    size_t count, width
    size_t stride  # 1, or 2 for pairs
    bint are_floats


def can_code(dtype):
    return dtype.kind in "iu" or dtype == np.float64


def coded_size(array, size_t stride):
    """In bytes, or -1 if some float is no whole number of steps."""
    cdef Numbers numbers = numbers_of(array, stride)
    cdef long size
    with nogil:
        size = code(numbers, NULL, NULL, True)
    return size


def encode(array, size_t stride, size_t size):
    """`size` must be what `coded_size` has told."""
    result = np.empty(size, np.uint8)
    cdef Numbers numbers = numbers_of(array, stride)
    cdef uint8_t* start = <uint8_t*>data_of(result, np.uint8, size)
    with nogil:
        code(numbers, start, start + size, True)
    return result


def decode(coded, size_t stride, array):
    """Fill the array, and tell whether the bytes held just so many numbers."""
    cdef Numbers numbers = numbers_of(array, stride)
    cdef long size = len(coded), used
    cdef uint8_t* start = <uint8_t*>data_of(coded, np.uint8, size)
    with nogil:
        used = code(numbers, start, start + size, False)
    return used == size


cdef Numbers numbers_of(array, size_t stride) except *:
    if not (can_code(array.dtype) and 1 <= stride <= 2):
        raise ValueError(f"there is no code for {array.dtype} with a stride of {stride}")
    return Numbers(data_of(array, array.dtype, array.size), array.size, array.itemsize, stride, array.dtype.kind == "f")


cdef long code(Numbers numbers, uint8_t* start, const uint8_t* end, bint writes) noexcept nogil:
    """Numbers without a sign are coded as those with the same bits."""
    if numbers.are_floats:
        return code_as(<double*>numbers.data, numbers, start, end, writes)
    if numbers.width == 1:
        return code_as(<int8_t*>numbers.data, numbers, start, end, writes)
    if numbers.width == 2:
        return code_as(<int16_t*>numbers.data, numbers, start, end, writes)
    if numbers.width == 4:
        return code_as(<int32_t*>numbers.data, numbers, start, end, writes)
    return code_as(<int64_t*>numbers.data, numbers, start, end, writes)


cdef inline long code_as(Number* data, Numbers numbers, uint8_t* start, const uint8_t* end, bint writes) noexcept nogil:
    return write(data, numbers, start, end) if writes else read(data, numbers, start, end)


cdef inline long write(const Number* data, Numbers numbers, uint8_t* start, const uint8_t* end) noexcept nogil:
    cdef uint64_t[2] before = [0, 0]
    cdef uint64_t whole, rest
    cdef size_t i
    cdef long size = 0
    for i in range(numbers.count):
        if Number is double:
            if not (fabs(data[i]) < 1e9 and rint(data[i] * STEPS) / STEPS == data[i]):
                return -1
            if data[i] == 0 and signbit(data[i]):
                return -1
            whole = <int64_t>rint(data[i] * STEPS)
        else:
            whole = data[i]
        rest, before[i & (numbers.stride - 1)] = whole - before[i & (numbers.stride - 1)], whole
        rest = rest << 1 ^ -(rest >> 63)
        while True:
            if size < end - start:
                start[size] = rest & 127 | (rest > 127) << 7
            size, rest = size + 1, rest >> 7
            if not rest:
                break
    return size


cdef inline long read(Number* data, Numbers numbers, const uint8_t* start, const uint8_t* end) noexcept nogil:
    cdef const uint8_t* byte = start
    cdef uint64_t[2] before = [0, 0]
    cdef uint64_t rest
    cdef size_t i, shift
    for i in range(numbers.count):
        rest = shift = 0
        while True:
            if byte == end or shift > 63:
                return -1
            rest, shift, byte = rest | <uint64_t>(byte[0] & 127) << shift, shift + 7, byte + 1
            if (byte - 1)[0] < 128:
                break
        before[i & (numbers.stride - 1)] += rest >> 1 ^ -(rest & 1)
        if Number is double:
            data[i] = <int64_t>before[i & (numbers.stride - 1)] / STEPS
        else:
            data[i] = <Number>before[i & (numbers.stride - 1)]
    return byte - start
