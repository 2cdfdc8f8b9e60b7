"""Writes, reads and checks packed piecewise-linear functions."""

from libc.math cimport fabs, isfinite
from libc.stdint cimport UINT16_MAX, UINT32_MAX, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from tchlib.backends.polyline cimport finish, on_segment
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, Words, append_words, make_room

ctypedef fused RoundedPoint:
    NarrowPoint
    FinePoint

cdef size_t SHORT = 16  # points, which a few cache lines hold


cdef int pack(Backend backend, const TTF* f, Words* out) except -1 nogil:
    cdef Header* header = start_packing(f.size, GRID if is_on_grid(f) else WIDE, out)
    cdef GridPoint* grid = <GridPoint*>points_of(header)
    cdef size_t i
    if header.encoding == GRID:
        for i in range(f.size):
            grid[i].x = <unsigned int>(f.points[i].x * 1000 + 0.5)
            grid[i].y = <unsigned int>(f.points[i].y * 1000 + 0.5)
    else:
        memcpy(<void*>points_of(header), f.points, f.size * sizeof(Point))
    fill_buckets(backend, header)
    return 0


cdef int pack_rounded(Backend backend, const TTF* f, uint8_t encoding, Words* out) except -1 nogil:
    """Round f to narrow or fine points. The caller checks that the result is close enough."""
    cdef double step = backend.period / steps_in_period(encoding)
    cdef size_t i, size = 1
    for i in range(1, f.size):
        size += nearest(f.points[i].x / step) > nearest(f.points[i - 1].x / step)
    cdef Header* header = start_packing(size, encoding, out)
    header.base, header.unit = <float>f.lower, <float>max((f.upper - f.lower) / <double>UINT16_MAX, TOLERANCE)
    if encoding == NARROW:
        round_points(f, step, header, <NarrowPoint*>points_of(header))
    else:
        round_points(f, step, header, <FinePoint*>points_of(header))
    fill_buckets(backend, header)
    return 0


cdef void round_points(const TTF* f, double step, const Header* header, RoundedPoint* points) noexcept nogil:
    cdef const Point* segment = f.points
    cdef size_t i, size = 0
    cdef double x, y
    for i in range(f.size):
        x = nearest(f.points[i].x / step)
        if i == 0 or x > points[size - 1].x:
            while segment < f.points + f.size - 2 and segment[1].x <= x * step:
                segment += 1
            y = (on_segment(segment, x * step) - header.base) / header.unit
            points[size].x, points[size].y = <uint32_t>x, <uint16_t>nearest(max(0.0, min(y, <double>UINT16_MAX)))
            size += 1
    points[size - 1].y = points[0].y


cdef inline long nearest(double steps) noexcept nogil:
    return <long>(steps + 0.5)


cdef int unpack(Backend backend, const uint64_t* packed, Function* out) except -1 nogil:
    cdef const Header* header = <const Header*>packed
    cdef Point* points = make_room(out, header.size)
    cdef size_t i
    for i in range(header.size):
        points[i] = point_at(backend, header, i)
    finish(out, points + header.size - 1)
    return 0


cdef double latest_departure(Backend backend, const uint64_t* packed, double arrival) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef double day = day_of_departure(backend, header, arrival)
    arrival -= day
    cdef size_t first = segment_arriving(backend, header, arrival)
    cdef Point left = point_at(backend, header, first), right = point_at(backend, header, first + 1)
    cdef double rise = (right.x + right.y) - (left.x + left.y)
    cdef double share = (arrival - (left.x + left.y)) / rise if rise > 0 else 1
    return day + left.x + (right.x - left.x) * max(0.0, min(share, 1.0))


cdef size_t segment_arriving(Backend backend, const Header* header, double arrival) noexcept nogil:
    """The last from whose start one arrives in time. The tolerance reaches the far end of a stretch of waiting."""
    cdef size_t first = 0, count = header.size - 1, half
    cdef double since_midnight
    if count > SHORT:
        since_midnight = max(arrival - point_at(backend, header, 0).y, 0.0)
        first = first_in_bucket(header, min(since_midnight * backend.frequency, 1.0))
        count = bracket(backend, header, arrival + TOLERANCE, &first)
    while count > 1:
        half = count // 2
        if arrival_from(backend, header, first + half) <= arrival + TOLERANCE:
            first += half
        count -= half
    return first


cdef inline size_t bracket(Backend backend, const Header* header, double arrival, size_t* first) noexcept nogil:
    """From a guess, in growing steps, to a few points of which one is the last to arrive in time. Returns their count.

    A bisection of all the points would wait for the memory at each of its steps.
    """
    cdef size_t step = 2, end = header.size - 1
    while first[0] and arrival_from(backend, header, first[0]) > arrival:
        end, step = first[0], 2 * step
        first[0] -= min(step, first[0])
    while first[0] + step < end and arrival_from(backend, header, first[0] + step) <= arrival:
        first[0] += step
        step *= 2
    return min(step, end - first[0])


cdef inline double arrival_from(Backend backend, const Header* header, size_t i) noexcept nogil:
    cdef Point point = point_at(backend, header, i)
    return point.x + point.y


cdef bint is_sound(const uint64_t* packed, size_t size) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef size_t i
    if 8 * size < sizeof(Header) or header.size < 2 or header.encoding > FINE or header.shift > 16:
        return False
    if size != (byte_count(header.size, header.encoding) + 7) // 8:
        return False
    for i in range(bucket_count(header.size)):
        if (<size_t>buckets_of(header)[i] << header.shift) + 2 > header.size:
            return False
    return isfinite(header.base) and isfinite(header.unit)


cdef inline size_t byte_count(size_t size, uint8_t encoding) noexcept nogil:
    cdef size_t point_size = sizeof(FinePoint) if encoding == FINE else sizeof(Point) >> encoding
    return sizeof(Header) + 2 * bucket_count(size) + size * point_size


cdef inline bint is_whole_milliseconds(double seconds) noexcept nogil:
    cdef double count = seconds * 1000
    return 0 <= count < UINT32_MAX and fabs(count - <long>(count + 0.5)) <= 1e-15 * count


cdef bint is_on_grid(const TTF* f) noexcept nogil:
    cdef size_t i
    for i in range(f.size):
        if not (is_whole_milliseconds(f.points[i].x) and is_whole_milliseconds(f.points[i].y)):
            return False
        if i and f.points[i].x - f.points[i - 1].x < 0.0005:
            return False
    return True


cdef Header* start_packing(size_t size, uint8_t encoding, Words* out) except NULL nogil:
    cdef Header* header = <Header*>append_words(out, byte_count(size, encoding))
    header.size, header.encoding = size, encoding
    while size >> header.shift > UINT16_MAX:
        header.shift += 1
    return header


cdef void fill_buckets(Backend backend, Header* header) noexcept nogil:
    cdef uint16_t* buckets = <uint16_t*>buckets_of(header)
    cdef size_t bucket, i = 0, count = bucket_count(header.size)
    cdef double width = backend.period / count * (1 - 1e-12)  # so that rounding never starts a scan too late
    for bucket in range(count):
        while i + 2 < header.size and point_at(backend, header, i + 1).x < bucket * width:
            i += 1
        buckets[bucket] = i >> header.shift
