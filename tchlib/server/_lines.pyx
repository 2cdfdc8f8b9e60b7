"""Lines in the forms that OSRM's clients read. They come as pairs of latitude and longitude."""

from libc.math cimport M_PI, cos, hypot, llround
from libc.stdint cimport int64_t, uint64_t
from libcpp.string cimport string
from libcpp.utility cimport pair
from libcpp.vector cimport vector

import numpy as np

from tchlib.errors import InputError

cdef double COARSENESS = 1e-3  # of a line's extent: a pixel, if all of it is on the screen


cdef struct Degrees:
    double lat, lon


def geometry_of(points, str form, bint simplified=False):
    """The form is "polyline", "polyline6" or "geojson". A line has two points at least."""
    cdef vector[Degrees] line
    cdef string text
    cdef tuple point
    line.reserve(len(points))
    for point in points:
        line.push_back(Degrees(point[0], point[1]))
    if line.size() == 1:
        line.push_back(Degrees(line[0].lat, line[0].lon))
    if simplified and line.size() > 2:
        simplify(line)
    if form != "geojson":
        encode(line, 1e6 if form == "polyline6" else 1e5, text)
        return text.decode("ascii")
    cdef double[:, ::1] rows = (positions := np.empty((line.size(), 2)))
    cdef size_t i
    for i in range(line.size()):
        rows[i, 0], rows[i, 1] = rounded(line[i].lon), rounded(line[i].lat)
    return {"type": "LineString", "coordinates": positions}


def position_of(double lat, double lon):
    return rounded(lon), rounded(lat)


cdef inline double rounded(double degrees) noexcept nogil:
    """To a tenth of a metre."""
    return llround(degrees * 1e6) / 1e6


def decode_polyline(str text, int digits):
    """The text has only the letters that a polyline may have."""
    cdef int64_t[2] totals = [0, 0]
    cdef uint64_t number = 0
    cdef int shift = 0, side = 0
    cdef double scale = 10.0 ** digits
    cdef unsigned char letter
    cdef list points = []
    for letter in <bytes>text.encode("ascii"):
        if shift > 30:
            raise InputError("the polyline has a number that is too large")
        number, shift = number | <uint64_t>((letter - 63) & 31) << shift, shift + 5
        if letter - 63 < 32:
            totals[side] += ~<int64_t>(number >> 1) if number & 1 else <int64_t>(number >> 1)
            number, shift, side = 0, 0, 1 - side
            if not side:
                points.append((totals[0] / scale, totals[1] / scale))
    if shift or side:
        raise InputError("the polyline is cut off")
    return points


cdef int encode(const vector[Degrees]& line, double scale, string& text) except -1 nogil:
    """In Google's format: each step from the point before, five bits to a letter."""
    cdef int64_t lat = 0, lon = 0
    cdef size_t i
    text.reserve(6 * line.size())
    for i in range(line.size()):
        lat += add_number(text, llround(line[i].lat * scale) - lat)
        lon += add_number(text, llround(line[i].lon * scale) - lon)
    return 0


cdef inline int64_t add_number(string& text, int64_t number) except? -1 nogil:
    cdef uint64_t bits = ~(2 * number) if number < 0 else 2 * number
    while bits >= 32:
        text.push_back(<char>(95 + (bits & 31)))
        bits >>= 5
    text.push_back(<char>(63 + bits))
    return number


cdef int simplify(vector[Degrees]& line) except -1 nogil:
    """By the method of Douglas and Peucker."""
    cdef Degrees low = line[0], high = line[0]
    cdef size_t i, first, last, furthest, kept = 1
    for i in range(line.size()):
        low = Degrees(min(low.lat, line[i].lat), min(low.lon, line[i].lon))
        high = Degrees(max(high.lat, line[i].lat), max(high.lon, line[i].lon))
    cdef double width = cos((low.lat + high.lat) * (M_PI / 360)), most, square
    cdef double tolerance = COARSENESS * hypot(high.lat - low.lat, width * min(high.lon - low.lon, 10.0))
    cdef vector[pair[size_t, size_t]] spans
    cdef vector[Degrees] whole = line
    spans.push_back(pair[size_t, size_t](0, line.size() - 1))
    while not spans.empty():
        first, last, most, furthest = spans.back().first, spans.back().second, tolerance * tolerance, 0
        spans.pop_back()
        for i in range(first + 1, last):
            square = square_to_chord(whole[i], whole[first], whole[last], width)
            if square > most:
                most, furthest = square, i
        if furthest:  # the earlier half comes next, so that the points are kept in their order
            spans.push_back(pair[size_t, size_t](furthest, last))
            spans.push_back(pair[size_t, size_t](first, furthest))
        else:
            line[kept], kept = whole[last], kept + 1
    line.resize(kept)
    return 0


cdef inline double square_to_chord(Degrees point, Degrees start, Degrees end, double width) noexcept nogil:
    """In degrees of latitude. `width` is that of a degree of longitude."""
    cdef double x = width * (point.lon - start.lon), y = point.lat - start.lat
    cdef double east = width * (end.lon - start.lon), north = end.lat - start.lat, length = east * east + north * north
    cdef double share = min(max((x * east + y * north) / length, 0.0), 1.0) if length > 0 else 0
    return (x - share * east) * (x - share * east) + (y - share * north) * (y - share * north)
