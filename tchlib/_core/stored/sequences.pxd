# Ascending numbers in the code of Elias and Fano, which takes two bits more than their mean gap, and can be searched.
# First come the low bits of all numbers. Then, from the next byte, number i sets bit i + its high bits.
# A reader may look up to eight bytes beyond the end.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from tchlib._core.platform cimport lowest_bit


cdef extern from *:
    const uint64_t EACH_BYTE "0x0101010101010101ULL"


cdef struct Sequence:
    const uint8_t* lows
    const uint8_t* highs
    uint32_t count
    uint32_t shift  # the number of low bits


cdef inline Sequence sequence_at(const uint8_t* data, uint32_t count, uint32_t shift) noexcept nogil:
    return Sequence(data, data + (count * shift + 7) // 8, count, shift)


cdef inline uint32_t best_shift(uint32_t count, uint32_t last) noexcept nogil:
    cdef uint32_t shift = 0
    while last >> shift > 2 * count:
        shift += 1
    return shift


cdef inline size_t byte_count(uint32_t count, uint32_t last, uint32_t shift) noexcept nogil:
    return (count * shift + 7) // 8 + (count + (last >> shift) + 7) // 8


cdef inline void write_sequence(uint8_t* zeros, const uint32_t* values, uint32_t count, uint32_t shift) noexcept nogil:
    cdef uint8_t* highs = <uint8_t*>sequence_at(zeros, count, shift).highs
    cdef uint64_t pending = 0
    cdef uint32_t i, bit, pending_bits = 0
    for i in range(count):
        bit = i + (values[i] >> shift)
        highs[bit >> 3] |= 1 << (bit & 7)
        pending |= (values[i] & ((<uint64_t>1 << shift) - 1)) << pending_bits
        pending_bits += shift
        while pending_bits >= 8:
            zeros[0], zeros, pending, pending_bits = <uint8_t>pending, zeros + 1, pending >> 8, pending_bits - 8
    if pending_bits:
        zeros[0] = <uint8_t>pending


cdef inline void read_sequence(Sequence sequence, uint32_t* values) noexcept nogil:
    cdef uint64_t word = word_at(sequence.highs)
    cdef uint32_t i, passed = 0
    for i in range(sequence.count):
        while not word:
            passed += 64
            word = word_at(sequence.highs + passed // 8)
        values[i] = (passed + lowest_bit(word) - i) << sequence.shift | low_bits(sequence, i)
        word &= word - 1


cdef inline uint32_t value_at(Sequence sequence, uint32_t i) noexcept nogil:
    cdef uint32_t passed = 0, left = i
    cdef uint64_t word = word_at(sequence.highs), counts = running_counts(word)
    while counts >> 56 <= left:
        passed, left = passed + 64, left - (counts >> 56)
        word = word_at(sequence.highs + passed // 8)
        counts = running_counts(word)
    return (passed + nth_bit(word, counts, left) - i) << sequence.shift | low_bits(sequence, i)


cdef inline uint32_t count_below(Sequence sequence, uint32_t value) noexcept nogil:
    """The position of the first number that is not less, or else the count."""
    cdef uint32_t high = value >> sequence.shift, left = high, bit = 0, i
    cdef uint64_t zeros, counts
    while left:
        zeros = ~word_at(sequence.highs + bit // 8)
        counts = running_counts(zeros)
        if counts >> 56 >= left:
            bit += nth_bit(zeros, counts, left - 1) + 1
            break
        bit, left = bit + 64, left - (counts >> 56)
        if bit - (high - left) >= sequence.count:
            return sequence.count
    i, value = bit - high, value - (high << sequence.shift)
    while i < sequence.count and sequence.highs[bit >> 3] >> (bit & 7) & 1 and low_bits(sequence, i) < value:
        i, bit = i + 1, bit + 1
    return min(i, sequence.count)


cdef inline bint is_sound(Sequence sequence, const uint8_t* end) noexcept nogil:
    """Whether all its numbers lie before the end."""
    cdef const uint8_t* byte = sequence.highs
    cdef size_t found = 0
    while end - byte >= 8:
        found, byte = found + (running_counts(word_at(byte)) >> 56), byte + 8
    if end > byte:
        found += running_counts(word_at(byte) << 8 * (8 - (end - byte))) >> 56
    return sequence.shift < 32 and found == sequence.count


cdef inline uint64_t word_at(const uint8_t* data) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, data, 8)
    return word


cdef inline uint32_t low_bits(Sequence sequence, uint32_t i) noexcept nogil:
    cdef uint32_t bit = i * sequence.shift
    return word_at(sequence.lows + bit // 8) >> (bit & 7) & ((<uint64_t>1 << sequence.shift) - 1)


cdef inline uint64_t running_counts(uint64_t word) noexcept nogil:
    """In each byte, how many bits are set in it and below it."""
    word -= word >> 1 & 0x55 * EACH_BYTE
    word = (word & 0x33 * EACH_BYTE) + (word >> 2 & 0x33 * EACH_BYTE)
    return (word + (word >> 4) & 0x0F * EACH_BYTE) * EACH_BYTE


cdef inline uint32_t bytes_up_to(uint64_t counts, uint64_t most) noexcept nogil:
    """How many of these running counts are at most so high."""
    return (((most | 0x80) * EACH_BYTE - counts) >> 7 & EACH_BYTE) * EACH_BYTE >> 56


cdef inline uint32_t nth_bit(uint64_t word, uint64_t counts, uint32_t n) noexcept nogil:
    """Where the set bit is that has n others below it: first its byte, and then likewise its place in that."""
    cdef uint32_t passed = 8 * bytes_up_to(counts, n)
    cdef uint64_t spread = (word >> passed & 0xFF) * EACH_BYTE & <uint64_t>0x8040201008040201
    spread = (spread + 0x7F * EACH_BYTE) >> 7 & EACH_BYTE  # a byte for each bit
    return passed + bytes_up_to(spread * EACH_BYTE, n - (counts << 8 >> passed & 0xFF))
