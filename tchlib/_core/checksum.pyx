"""The file format's checksum. It runs at the speed of memory, since queries check what they read."""

from libc.string cimport memcpy

from tchlib._core.memory cimport data_of


cdef inline uint64_t mix(uint64_t state, uint64_t word) noexcept nogil:
    """One-to-one in both arguments, so that a change within one word always changes the sum."""
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef uint64_t checksum_of(const void* data, size_t byte_count) noexcept nogil:
    cdef uint64_t[4] lanes = [1, 2, 3, 4]
    cdef uint64_t[4] words
    cdef uint64_t total = byte_count
    cdef size_t block, lane, whole = byte_count // 32
    for block in range(whole):
        memcpy(words, <const char*>data + 32 * block, 32)
        for lane in range(4):
            lanes[lane] = mix(lanes[lane], words[lane])
    words[:] = [0, 0, 0, 0]
    if byte_count % 32:
        memcpy(words, <const char*>data + 32 * whole, byte_count % 32)
    for lane in range(4):
        total = mix(total, mix(lanes[lane], words[lane]))
    return total


def checksum(array):
    """Of a contiguous array's bytes."""
    cdef const void* data = data_of(array, array.dtype, array.size)
    cdef size_t byte_count = array.nbytes
    cdef uint64_t total
    with nogil:
        total = checksum_of(data, byte_count)
    return total
