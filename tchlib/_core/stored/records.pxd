# How a hierarchy's edges are stored. docs/format.md describes the same from the file's side.

from libc.stdint cimport uint32_t, uint64_t

from tchlib._core.stored.weight cimport Weight
from tchlib._core.typedefs cimport node_t

cdef extern from *:
    const uint32_t ORIGINAL "0x80000000u"
    const uint32_t SWITCHING "0xC0000000u"
    const uint32_t NUMBER_BITS "0x3FFFFFFFu"

cdef enum:
    SLICE_COUNT = 64  # a period has as many slices as a mask has bits


cdef struct Arc:  # the part of an edge that every search reads
    node_t node   # the end with the higher rank
    float lower   # the least travel time, rounded down


# What an edge stands for. It is one of:
#   two records, one after the other:  (first, second), or (first, NONE) for one alone
#   an edge of the graph:              (ORIGINAL | its head, its number)
#   different ways in the day's course: (SWITCHING | their count, the first Switch)
cdef struct Via:
    uint32_t first
    uint32_t second


cdef struct Switch:
    double start  # the via holds from here to the next switch
    Via via


cdef struct Record:
    Weight weight
    Via via


cdef struct Envelope:  # the word before each packed function
    uint32_t size      # in words
    uint32_t checksum


cdef inline bint is_original(Via via) noexcept nogil:
    return via.first & SWITCHING == ORIGINAL


cdef inline bint is_switching(Via via) noexcept nogil:
    return via.first & SWITCHING == SWITCHING


cdef inline uint64_t slices_between(double first, double last, bint periodic) noexcept nogil:
    """The mask of all slices that a stretch of time touches. Both ends count in slices, and may lie on any day."""
    if not periodic:
        first, last = max(0.0, min(first, SLICE_COUNT - 1.0)), max(0.0, min(last, SLICE_COUNT - 1.0))
    if not (last - first < SLICE_COUNT - 2 or not periodic) or not -1e15 < first < 1e15:
        return ~<uint64_t>0
    cdef long start = <long>first - (first < <long>first), end = <long>last - (last < <long>last)
    cdef uint64_t run = (<uint64_t>2 << (end - start)) - 1
    return run << (start & 63) | run >> (-start & 63)
