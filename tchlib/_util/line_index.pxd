from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector

from tchlib._util.polylines cimport Degrees, Polylines


cdef struct Box:  # around some lines, in metres in space
    float[3] low, high
    uint32_t kinds  # all that those have


cdef struct Choice:
    uint32_t kinds
    double if_further_than, within  # metres


cdef struct Nearest:  # without a line in reach, the metres are infinite and the rest means nothing
    uint32_t line, segment
    double share  # of the way from the segment's start to its end
    double metres
    Degrees spot


cdef struct Filter:  # of a line's segments, by the direction in which they are drawn
    bint (*accepts)(const Filter* own, uint32_t line, double east, double north) noexcept nogil
    void* wanted  # whatever that function needs


cdef class LineIndex:
    cdef Polylines lines
    cdef const uint32_t[::1] order, words
    cdef const uint8_t[::1] kinds
    cdef const Box* boxes
    cdef size_t leaf_count
    cdef vector[Choice] choices

    cdef Nearest find(self, Degrees point, double limit, const Filter* filter=*) noexcept nogil
