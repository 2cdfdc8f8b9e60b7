"""The spot on some segments that is nearest to a point. All positions are metres in space."""

from libc.math cimport INFINITY, M_PI, atan2, hypot, rint, sqrt
from libc.stdint cimport int64_t

import numpy as np

from tchlib._util.geo import EARTH_RADIUS

cdef double RADIUS = EARTH_RADIUS


def project(
    const double[:, ::1] positions,
    const int64_t[:, ::1] candidates,
    const double[:, ::1] starts,
    const double[:, ::1] spans,
):
    """For each position and its row of candidates: the nearest, and a row of share, latitude, longitude and metres.

    The metres are rounded to micrometres, and of segments that are equally near, the first wins.
    """
    nearest, found = np.zeros(len(positions), np.int64), np.zeros((len(positions), 4))
    cdef int64_t[::1] segments = nearest
    cdef double[:, ::1] rows = found
    cdef double[3] spot
    cdef double share, metres
    cdef Py_ssize_t row, column, segment
    if len(candidates) != len(positions) or len(starts) != len(spans):
        raise ValueError("each position needs candidates, and each start a span")
    with nogil:
        for row in range(positions.shape[0]):
            rows[row, 3] = INFINITY
            for column in range(candidates.shape[1]):
                segment = candidates[row, column]
                if not 0 <= segment < starts.shape[0]:
                    raise IndexError("a candidate is no segment")
                metres = nearest_spot(&positions[row, 0], &starts[segment, 0], &spans[segment, 0], &share, spot)
                if metres < rows[row, 3] or (metres == rows[row, 3] and segment < segments[row]):
                    segments[row], rows[row, 0], rows[row, 3] = segment, share, metres
                    rows[row, 1] = in_degrees(atan2(spot[2], hypot(spot[0], spot[1])))
                    rows[row, 2] = in_degrees(atan2(spot[1], spot[0]))
    return nearest, found


cdef double nearest_spot(
    const double* position, const double* start, const double* span, double* share, double* spot
) noexcept nogil:
    """The spot is on the earth's surface, below which a long segment's chord runs. Returns the metres to it."""
    cdef double along = 0, square = 0, height = 0, gap = 0
    cdef int i
    for i in range(3):
        along, square = along + (position[i] - start[i]) * span[i], square + span[i] * span[i]
    share[0] = min(max(along / square, 0), 1) if square else 0
    for i in range(3):
        spot[i] = start[i] + share[0] * span[i]
        height += spot[i] * spot[i]
    for i in range(3):
        spot[i] *= RADIUS / sqrt(height)
        gap += (position[i] - spot[i]) * (position[i] - spot[i])
    return rint(1e6 * sqrt(gap)) / 1e6 if height else INFINITY


cdef double in_degrees(double radians) noexcept nogil:
    """To a tenth of a millimetre."""
    return rint(radians * (180e9 / M_PI)) / 1e9
