"""The directions in which roads leave a junction, as a driver sees them: over some metres, and round small bends."""

from libc.math cimport NAN, hypot
from libc.stdint cimport int64_t, uint8_t

from tchlib._util.polylines cimport Degrees, Polylines, bearing_of, segment_count, span_between, vertex_of

import numpy as np

cdef double LOOK_AHEAD = 20  # metres


def bearings_of(
    Polylines lines not None, const int64_t[::1] own_edges, const uint8_t[::1] start_at_bends, segments, bint backward
):
    """Degrees from north, away from each segment's start, or going backward from its end. NaN without a direction."""
    cdef const int64_t[::1] numbers = segments
    result = np.empty(len(segments))
    cdef double[::1] bearings = result
    cdef Py_ssize_t i
    if len(segments) and not 0 <= segments.min() <= segments.max() < min(len(own_edges), len(start_at_bends)):
        raise IndexError("there is no such segment")
    with nogil:
        for i in range(numbers.shape[0]):
            bearings[i] = bearing_along(lines, own_edges, start_at_bends, numbers[i], backward)
    return result


cdef double bearing_along(
    Polylines lines, const int64_t[::1] own_edges, const uint8_t[::1] start_at_bends, int64_t segment, bint backward
) noexcept nogil:
    """It follows the road up to the next junction, so that simplifying changes nothing."""
    cdef double east = 0, north = 0, left = LOOK_AHEAD, share
    cdef size_t i, count
    cdef Degrees here, there
    cdef (double, double) span
    while left > 0:
        count = segment_count(lines, own_edges[segment])
        for i in range(count):
            here = vertex_of(lines, own_edges[segment], count - i if backward else i)
            there = vertex_of(lines, own_edges[segment], count - i - 1 if backward else i + 1)
            span = span_between(here, there)
            if left > 0 and hypot(span[0], span[1]) > 0:
                share = min(left / hypot(span[0], span[1]), 1.0)
                east, north, left = east + share * span[0], north + share * span[1], left - hypot(span[0], span[1])
        segment += not backward
        if not (0 < segment < start_at_bends.shape[0] and start_at_bends[segment]):
            break
        segment -= backward
    return bearing_of(east, north) if east or north else NAN
