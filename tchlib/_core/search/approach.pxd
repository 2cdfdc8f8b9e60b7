# The part of an edge between a place on it and one of its nodes.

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
    bint is_steady     # it takes the same time all day


cdef double cross_approach(const Approach* approach, double time, bint backward) noexcept nogil
