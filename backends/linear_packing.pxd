# The packed form of a piecewise-linear function: a header, buckets, and points in one of four encodings.

from libc.math cimport floor
from libc.stdint cimport UINT16_MAX, UINT32_MAX, uint8_t, uint16_t, uint32_t, uint64_t

from tchlib.backends.polyline cimport share_of_segment
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, Words, phase_of


cdef enum:
    WIDE = 0       # Point
    GRID = 1       # GridPoint
    NARROW = 2     # NarrowPoint
    FINE = 3       # FinePoint
    STRETCHES = 4  # neither buckets nor points: see driven.pyx


cdef struct Header:
    uint32_t size      # points
    uint8_t encoding
    uint8_t shift      # a bucket holds the index of a point at or before its start, shifted right by this
    uint16_t unused
    float base         # a narrow or fine y stands for base + y * unit
    float unit


cdef struct GridPoint:  # whole milliseconds, as most measured input is
    uint32_t x
    uint32_t y


cdef struct NarrowPoint:  # steps of the period and of the range: enough for bounds
    uint16_t x
    uint16_t y


cdef packed struct FinePoint:  # the same, for bounds that rise within a narrow step, as in a week
    uint32_t x
    uint16_t y


ctypedef fused PackedPoint:
    Point
    GridPoint
    NarrowPoint
    FinePoint


cdef int pack(Backend backend, const TTF* f, Words* out) except -1 nogil
cdef int pack_rounded(Backend backend, const TTF* f, uint8_t encoding, Words* out) except -1 nogil
cdef int unpack(Backend backend, const uint64_t* packed, Function* out) except -1 nogil
cdef double latest_departure(Backend backend, const uint64_t* packed, double arrival) noexcept nogil
cdef size_t segment_arriving(Backend backend, const Header* header, double arrival) noexcept nogil
cdef bint is_sound(const uint64_t* packed, size_t size) noexcept nogil


cdef inline double steps_in_period(uint8_t encoding) noexcept nogil:
    return UINT16_MAX if encoding == NARROW else UINT32_MAX


cdef inline size_t bucket_count(size_t size) noexcept nogil:
    """About one for four points, and a whole number of words."""
    return (size // 16 + 1) * 4


cdef inline const uint16_t* buckets_of(const Header* header) noexcept nogil:
    return <const uint16_t*>(header + 1)


cdef inline const void* points_of(const Header* header) noexcept nogil:
    return buckets_of(header) + bucket_count(header.size)


cdef inline Point point_at(Backend backend, const Header* header, size_t i) noexcept nogil:
    cdef const GridPoint* grid = <const GridPoint*>points_of(header)
    cdef const NarrowPoint* narrow = <const NarrowPoint*>points_of(header)
    cdef const FinePoint* fine = <const FinePoint*>points_of(header)
    if header.encoding == WIDE:
        return (<const Point*>points_of(header))[i]
    if header.encoding == GRID:
        return Point(grid[i].x / 1000.0, grid[i].y / 1000.0)
    cdef Point point = Point(narrow[i].x, narrow[i].y) if header.encoding == NARROW else Point(fine[i].x, fine[i].y)
    point.x = point.x / steps_in_period(header.encoding) * backend.period
    return Point(point.x, header.base + point.y * header.unit)


cdef inline double day_of_departure(Backend backend, const Header* header, double arrival) noexcept nogil:
    return floor((arrival + TOLERANCE - point_at(backend, header, 0).y) / backend.period) * backend.period


cdef inline size_t first_in_bucket(const Header* header, double share) noexcept nogil:
    """A point at or before this share of the period."""
    cdef size_t count = bucket_count(header.size)
    return <size_t>buckets_of(header)[min(<size_t><long>(share * <long>count), count - 1)] << header.shift


cdef inline const PackedPoint* segment_from(const PackedPoint* point, const PackedPoint* last, double x) noexcept nogil:
    """Four points at a time, since a branch for each would often be mispredicted."""
    while point + 4 <= last:
        if point[4].x > x:
            return point + ((point[1].x <= x) + (point[2].x <= x) + (point[3].x <= x))
        point += 4
    while point < last and point[1].x <= x:
        point += 1
    return point


cdef inline double scan(const PackedPoint* points, size_t i, size_t size, double x, double per_second) noexcept nogil:
    i = segment_from(points + i, points + size - 2, x) - points
    cdef double bottom = points[i].y
    return bottom + (points[i + 1].y - bottom) * share_of_segment(points[i].x, points[i + 1].x, x, per_second)


cdef inline double lookup(Backend backend, const uint64_t* packed, double departure) noexcept nogil:
    cdef const Header* header = <const Header*>packed
    cdef double x = phase_of(backend, departure), share = x * backend.frequency
    cdef size_t first = first_in_bucket(header, share)
    if header.encoding == WIDE:
        return scan(<const Point*>points_of(header), first, header.size, x, 1)
    if header.encoding == GRID:
        return scan(<const GridPoint*>points_of(header), first, header.size, x * 1000, 1000) / 1000
    if header.encoding == NARROW:
        x = scan(<const NarrowPoint*>points_of(header), first, header.size, share * steps_in_period(NARROW), 0)
    else:
        x = scan(<const FinePoint*>points_of(header), first, header.size, share * steps_in_period(FINE), 0)
    return header.base + x * header.unit
