"""Lines on the earth that lead from one place to another by way of their bends: their lengths and their points."""

from libc.math cimport M_PI, asin, fabs, isnan, sqrt

from tchlib._util.signals cimport heed_signals

import numpy as np

from tchlib._util.geo import EARTH_RADIUS

cdef double RADIUS = EARTH_RADIUS
cdef double AT_A_BEND = 1e-4  # metres


cdef class Polylines:
    """Line i leads between the coordinates at `ends[i]`, through the bends from `first_bend[i]` on.

    A place may have NaN for coordinates. `stated` are lengths that take the place of the drawn ones, unless NaN.
    """

    def __init__(self, coordinates, ends, first_bend=None, bends=None, stated=None):
        if first_bend is None:
            first_bend, bends = np.zeros(len(ends) + 1, np.int64), np.empty((0, 2))
        if len(first_bend) != len(ends) + 1 or first_bend[0] != 0 or first_bend[len(ends)] != len(bends):
            raise ValueError("the bends do not fit the lines")
        if len(ends) and not (0 <= ends.min() and ends.max() < len(coordinates)):
            raise IndexError("a line ends at no place")
        self.coordinates, self.bends = np.require(coordinates, np.float64, "CA"), np.require(bends, np.float64, "CA")
        self.ends, self.first_bend = np.require(ends, np.uint32, "CA"), np.require(first_bend, np.int64, "CA")
        self.stated = np.require(() if stated is None else stated, np.float64, "CA")
        self.known = np.zeros(len(ends))

    def __len__(self):
        return self.ends.shape[0]

    cdef double metres_of(self, size_t line) noexcept nogil:
        """Threads that race here write the same number."""
        cdef double metres = self.known[line]
        cdef size_t i
        if line < <size_t>self.stated.shape[0] and not isnan(self.stated[line]):
            return self.stated[line]
        if metres == 0:
            for i in range(segment_count(self, line)):
                metres += segment_metres(self, line, i)
            self.known[line] = metres
        return metres

    def metres(self, const int64_t[:] lines):
        """NaN for a line with an end that has no coordinates."""
        result = np.empty(lines.shape[0])
        cdef double[::1] metres = result
        cdef Py_ssize_t i
        with nogil:
            for i in range(lines.shape[0]):
                metres[i] = self.metres_of(checked(self, lines[i]))
                heed_signals(i)
        return result

    def longest_segment(self, const int64_t[:] lines):
        """The metres of the longest straight part of these lines."""
        cdef double longest = 0, metres
        cdef size_t position, i
        with nogil:
            for position in range(<size_t>lines.shape[0]):
                heed_signals(position)
                for i in range(segment_count(self, checked(self, lines[position]))):
                    metres = segment_metres(self, lines[position], i)
                    longest = metres if metres > longest else longest
        return longest

    def bends_between(self, int64_t line, double start, double end):
        """Those of a line that lie between two shares of its length."""
        cdef vector[Degrees] points
        self.add_bends(checked(self, line), start, end, points)
        return as_rows(points)

    cdef int add_bends(self, size_t line, double start, double end, vector[Degrees]& points) except -1:
        cdef double total = 0, metres = 0
        cdef size_t i, count = segment_count(self, line)
        for i in range(count):
            total += segment_metres(self, line, i)
        for i in range(1, count):
            metres += segment_metres(self, line, i - 1)
            if start * total + AT_A_BEND < metres < end * total - AT_A_BEND:
                points.push_back(vertex_of(self, line, i))
        return 0


def bearing(tuple here, tuple there):
    """The degrees from north in which one pair of latitude and longitude lies from another nearby."""
    east, north = span_between(Degrees(here[0], here[1]), Degrees(there[0], there[1]))
    return bearing_of(east, north)


def as_positions(const double[:, :] points):
    """Lists of longitude and latitude for rows of latitude and longitude, or None if the line crosses the date line."""
    cdef Py_ssize_t i
    for i in range(1, points.shape[0]):
        if fabs(points[i, 1] - points[i - 1, 1]) > 180:
            return None
    return [[points[i, 1], points[i, 0]] for i in range(points.shape[0])]


cdef (double, double) span_between(Degrees here, Degrees there) noexcept nogil:
    """The metres east and north, between points that are near each other."""
    cdef double east = there.lon - here.lon, metres = RADIUS * (M_PI / 180)
    east -= 360 * ((east > 180) - (east < -180))
    return metres * east * cos((here.lat + there.lat) * (M_PI / 360)), metres * (there.lat - here.lat)


cdef double segment_metres(Polylines lines, size_t line, size_t i) noexcept nogil:
    """Along the great circle, and the same from either end."""
    cdef Degrees here = vertex_of(lines, line, i), there = vertex_of(lines, line, i + 1)
    cdef double north = angle_of((there.lat - here.lat) * (M_PI / 360)).sine ** 2
    cdef double east = angle_of((there.lon - here.lon) * (M_PI / 360)).sine ** 2
    cdef double square = north + (cos((here.lat + there.lat) * (M_PI / 360)) ** 2 - north) * east
    if square < 1e-8:
        return 2 * RADIUS * sqrt(max(square, 0.0)) * (1 + square / 6)
    return 2 * RADIUS * asin(sqrt(1 if square > 1 else square))


cdef inline Py_ssize_t checked(Polylines lines, int64_t line) except -1 nogil:
    if not 0 <= line < lines.ends.shape[0]:
        raise IndexError("there is no such line")
    return line


cdef object as_rows(const vector[Degrees]& points):
    result = np.empty((points.size(), 2))
    cdef double[:, ::1] rows = result
    cdef size_t i
    for i in range(points.size()):
        rows[i, 0], rows[i, 1] = points[i].lat, points[i].lon
    return result
