# The part of an edge between a place on it and one of its nodes.

from libc.stdint cimport int64_t, uint32_t

from tchlib._core.search.plans cimport PlanTable
from tchlib.protocol cimport Point


cdef enum:  # the kinds of stretch
    FIXED = 0    # takes `amount` seconds, which are infinite where the road is closed: by a sign, if `detail` is 1
    SPEEDS = 1   # is `amount` long, or else a gate. Its curve has the speed from each time on; NaN means `detail`
    PORTION = 2  # takes the share `amount` of its curve's travel time, once the share `detail` has passed
    ROW = 3      # is `amount` long, and its curve is a row of the backend's speeds. A search is given SPEEDS instead


cdef struct Stretch:  # a part of an edge with one series of speeds or times, or a wait
    double start, end  # shares of the edge's length
    double amount, detail
    uint32_t kind
    uint32_t curve
    int64_t plan  # of its changes, or 0. Only SPEEDS and PORTION have one, and such a portion is all of its curve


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
