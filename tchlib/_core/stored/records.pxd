# How a hierarchy's edges are stored. docs/format.md describes the same from the file's side.

from libc.stdint cimport uint32_t

from tchlib._core.stored.weight cimport Weight
from tchlib._core.typedefs cimport NONE, node_t

cdef extern from *:
    const uint32_t ORIGINAL "0x80000000u"
    const uint32_t SWITCHING "0xC0000000u"
    const uint32_t NUMBER_BITS "0x3FFFFFFFu"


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


cdef inline Via reversed_via(Via via) noexcept nogil:
    """Of two records, or of one alone."""
    return via if via.second == NONE else Via(via.second, via.first)
