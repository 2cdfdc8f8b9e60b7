from libc.math cimport M_PI, atan2, cos, fabs, sin
from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector


cdef struct Degrees:
    double lat, lon


cdef struct Angle:
    double sine, versine  # the latter is 1 - cosine, which would lose the digits of a small angle


cdef class Polylines:
    cdef const double[:, ::1] coordinates, bends
    cdef const uint32_t[:, ::1] ends
    cdef const int64_t[::1] first_bend
    cdef const double[::1] stated
    cdef double[::1] known  # the metres of each line, or 0 until they are asked for

    cdef double metres_of(self, size_t line) noexcept nogil
    cdef int add_bends(self, size_t line, double start, double end, vector[Degrees]& points) except -1


cdef inline size_t segment_count(Polylines lines, size_t line) noexcept nogil:
    return lines.first_bend[line + 1] - lines.first_bend[line] + 1


cdef inline Degrees vertex_of(Polylines lines, size_t line, size_t i) noexcept nogil:
    """Segment i leads from vertex i to the next."""
    if i == 0 or i == segment_count(lines, line):
        return (<const Degrees*>&lines.coordinates[lines.ends[line, <int>(i != 0)], 0])[0]
    return (<const Degrees*>&lines.bends[lines.first_bend[line] + i - 1, 0])[0]


cdef inline Angle angle_of(double radians) noexcept nogil:
    """Within a hundred kilometres, a few terms of the series give all the digits."""
    cdef double square = radians * radians
    if not fabs(radians) < 0.02:
        return Angle(sin(radians), 1 - cos(radians))
    return Angle(
        radians * (1 - square * (1 / 6.0 - square * (1 / 120.0 - square * (1 / 5040.0)))),
        square * (0.5 - square * (1 / 24.0 - square * (1 / 720.0 - square * (1 / 40320.0)))),
    )


cdef inline double bearing_of(double east, double north) noexcept nogil:
    """In degrees clockwise from north."""
    cdef double degrees = atan2(east, north) * (180 / M_PI)
    return degrees + 360 * (degrees < 0)


cdef (double, double) span_between(Degrees here, Degrees there) noexcept nogil
cdef double segment_metres(Polylines lines, size_t line, size_t i) noexcept nogil
cdef object as_rows(const vector[Degrees]& points)
