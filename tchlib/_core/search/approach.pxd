# The part of an edge between a place on it and one of its nodes. A vehicle that cannot turn round there has further
# parts, which lead to the next junction or from the last.

from libc.stdint cimport int64_t

from tchlib._core.search.plans cimport PlanTable
from tchlib._core.search.stretch cimport Stretch
from tchlib.protocol cimport Point


cdef struct Curves:
    const int64_t* first_point
    const Point* points
    double period
    const PlanTable* plans  # or NULL


cdef struct Approach:
    int64_t edge       # or -1 if the place is the node itself
    double start, end  # shares of the edge's length
    double metres      # of the whole edge
    const Stretch* stretches
    size_t count
    const Curves* curves
    bint is_steady     # it takes the same time all day, with the further parts
    const Approach* next          # in the order in which they are driven, or NULL
    int64_t head, head_as_target  # before a further part: the nodes of trips from and to the id in between


cdef struct Parts:  # of an approach, from a share of one edge to a share of another
    const Approach* first
    const Approach* last
    double start, end


cdef inline Parts all_parts(const Approach* approach) noexcept nogil:
    cdef const Approach* last = approach
    while last.next != NULL:
        last = last.next
    return Parts(approach, last, approach.start, last.end)


cdef inline Approach first_part(Parts parts) noexcept nogil:
    cdef Approach part = parts.first[0]
    part.start, part.end = parts.start, parts.end if parts.first == parts.last else part.end
    part.next = NULL
    return part


cdef inline Parts later_parts(Parts parts) noexcept nogil:
    """After the last, `first` is NULL."""
    if parts.first == parts.last:
        return Parts(NULL, NULL, 0, 0)
    return Parts(parts.first.next, parts.last, parts.first.next.start, parts.end)


cdef inline double metres_of_parts(Parts parts) noexcept nogil:
    cdef double metres = 0
    while parts.first != NULL:
        metres += (first_part(parts).end - parts.start) * parts.first.metres
        parts = later_parts(parts)
    return metres


cdef double cross_approach(const Approach* approach, double time, bint backward) noexcept nogil
cdef double cross_parts(Parts parts, double time, bint backward) noexcept nogil
