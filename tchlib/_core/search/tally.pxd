from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

cdef enum:
    MOST_INTERVALS = 0x7FFFFFFF  # before or after the first midnight


cdef struct Sum:
    int64_t key  # or -1 in a free slot
    double load


cdef class Tally:
    cdef vector[Sum] slots  # a hash table, whose size is a power of two
    cdef size_t count

    cdef int grow(self) except -1 nogil


cdef inline int64_t key_of(int64_t segment, int64_t interval) noexcept nogil:
    return segment << 32 | (interval + MOST_INTERVALS)


cdef inline size_t first_slot(Tally tally, int64_t key) noexcept nogil:
    """A road's segments have consecutive numbers, so each eight of them stay side by side in memory."""
    cdef uint64_t lane = key >> 32 & 7, mixed = (<uint64_t>key ^ lane << 32) * 0x9E3779B97F4A7C15ULL
    return ((mixed >> 35 << 3) + lane) & (tally.slots.size() - 1)


cdef inline Sum* slot_for(Tally tally, int64_t key) noexcept nogil:
    cdef size_t last = tally.slots.size() - 1, i = first_slot(tally, key)
    while tally.slots[i].key != key and tally.slots[i].key >= 0:
        i = (i + 9) & last
    return &tally.slots[i]


cdef inline bint is_crowded(Tally tally, size_t count) noexcept nogil:
    return 4 * count > 3 * tally.slots.size()


cdef inline int add_to(Tally tally, int64_t key, double load) except -1 nogil:
    cdef Sum* slot = slot_for(tally, key)
    slot.load += load
    if slot.key != key:
        slot.key = key
        tally.count += 1
        return is_crowded(tally, tally.count) and tally.grow()
    return 0
