"""Looks packed piecewise-linear functions up for many times at once, with the same bits as for one."""

from libc.math cimport floor
from libc.stdint cimport uint64_t

from tchlib._core.lane_lookup cimport LaneLookup
from tchlib._core.platform cimport with_avx2
from tchlib._core.quads cimport (
    Quad,
    four,
    greater,
    in_quads,
    is_below,
    lesser,
    load,
    put,
    range_of,
    select,
    spread,
)
from tchlib._core.tolerances cimport AT_BEND
from tchlib.backends.linear_packing cimport (
    FINE,
    GRID,
    NARROW,
    WIDE,
    FinePoint,
    GridPoint,
    Header,
    NarrowPoint,
    PackedPoint,
    day_of_departure,
    first_in_bucket,
    point_at,
    points_of,
    segment_arriving,
    segment_from,
    steps_in_period,
)
from tchlib.protocol cimport TOLERANCE, Backend, Point, Range

cdef enum:
    FEWEST_LANES = 3     # fewer are quicker one by one
    MOST_SEGMENTS = 128  # among which the times may lie, going backward


cdef struct Task:
    const Header* header
    double* times
    size_t width
    double period, frequency
    double day      # the start of the period in which all the times lie
    Range phases


cdef struct Segments:  # one for each of four times
    Quad left, right, bottom, rise


cdef class LinearLanes(LaneLookup):
    cdef int cross(self, const uint64_t* packed, double* times, size_t count, bint backward) except -1 nogil:
        cdef Task task
        task.header, task.times, task.width = <const Header*>packed, times, in_quads(count)
        task.period, task.frequency = self.backend.period, self.backend.frequency
        if count >= FEWEST_LANES and task.header.encoding <= FINE:
            if backward:
                if cross_back(self.backend, &task):
                    return 0
            elif with_avx2(cross_all, &task) if self.avx2 else cross_all(&task, False):
                return 0
        return LaneLookup.cross(self, packed, times, count, backward)


cdef bint cross_back(Backend backend, const Task* task) noexcept nogil:
    """As `latest_departure` has it. False, with nothing done, unless all leave in a few segments of one day."""
    cdef Range negated = range_of(task.times, task.width)
    cdef double day = day_of_departure(backend, task.header, -negated.upper), arrival, share
    if day != day_of_departure(backend, task.header, -negated.lower):
        return False
    cdef size_t first = segment_arriving(backend, task.header, -negated.upper - day), count = 0, size, lane, i
    cdef double[MOST_SEGMENTS + 1] leaves, arrives
    cdef Point point
    while count < 2 or (first + count < task.header.size and arrives[count - 1] <= -negated.lower - day + TOLERANCE):
        if count > MOST_SEGMENTS:
            return False
        point = point_at(backend, task.header, first + count)
        leaves[count], arrives[count] = point.x, point.x + point.y
        count += 1
    for lane in range(task.width):
        arrival, i, size = -task.times[lane] - day, 0, count - 1
        while size > 1:
            i += size // 2 if arrives[i + size // 2] <= arrival + TOLERANCE else 0
            size -= size // 2
        share = (arrival - arrives[i]) / (arrives[i + 1] - arrives[i]) if arrives[i + 1] > arrives[i] else 1
        share = max(0.0, min(share, 1.0))
        task.times[lane] = max(task.times[lane], -(day + leaves[i] + (leaves[i + 1] - leaves[i]) * share))
    return True


cdef int cross_all(void* data, bint avx2) except -1 nogil:
    """False, with nothing done, unless the times lie in one period."""
    cdef Task* task = <Task*>data
    cdef Range times = range_of(task.times, task.width)
    task.day = 0 if 0 <= times.lower < task.period else floor(times.lower * task.frequency) * task.period
    task.phases = Range(times.lower - task.day, times.upper - task.day)
    if not (0 <= task.phases.lower and task.phases.upper < task.period * (1 - 1e-12)):
        return False
    if task.header.encoding == WIDE:
        cross_points(task, <const Point*>points_of(task.header))
    elif task.header.encoding == GRID:
        cross_points(task, <const GridPoint*>points_of(task.header))
    elif task.header.encoding == NARROW:
        cross_points(task, <const NarrowPoint*>points_of(task.header))
    else:
        cross_points(task, <const FinePoint*>points_of(task.header))
    return True


cdef inline void cross_points(const Task* task, const PackedPoint* points) noexcept nogil:
    """Times that are close together mostly share one segment, or two."""
    cdef const PackedPoint* a
    cdef const PackedPoint* b
    cdef const PackedPoint* c
    cdef const PackedPoint* d
    cdef Segments own, first, second
    cdef Quad x
    cdef size_t i
    cdef Quad ends = in_units(task, points, four(task.phases.lower, task.phases.upper, 0, 0))
    cdef const PackedPoint* start = segment_of(task, points, task.phases.lower, ends[0])
    cdef const PackedPoint* last = points + task.header.size - 2
    if start == last or ends[1] < start[1].x:
        first = shared(start)
        for i in range(0, task.width, 4):
            arrive(task, points, i, in_units(task, points, load(task.times + i) - spread(task.day)), first)
    elif start + 1 == last or ends[1] < start[2].x:
        first, second = shared(start), shared(start + 1)
        for i in range(0, task.width, 4):
            x = in_units(task, points, load(task.times + i) - spread(task.day))
            own.left = select(is_below(x, second.left), first.left, second.left)
            own.right = select(is_below(x, second.left), first.right, second.right)
            own.bottom = select(is_below(x, second.left), first.bottom, second.bottom)
            own.rise = select(is_below(x, second.left), first.rise, second.rise)
            arrive(task, points, i, x, own)
    else:
        for i in range(0, task.width, 4):
            x = in_units(task, points, load(task.times + i) - spread(task.day))
            a = segment_of(task, points, task.times[i] - task.day, x[0])
            b = segment_of(task, points, task.times[i + 1] - task.day, x[1])
            c = segment_of(task, points, task.times[i + 2] - task.day, x[2])
            d = segment_of(task, points, task.times[i + 3] - task.day, x[3])
            own.left, own.right = four(a.x, b.x, c.x, d.x), four(a[1].x, b[1].x, c[1].x, d[1].x)
            own.bottom = four(a.y, b.y, c.y, d.y)
            own.rise = four(a[1].y, b[1].y, c[1].y, d[1].y) - own.bottom
            arrive(task, points, i, x, own)


cdef inline Segments shared(const PackedPoint* left) noexcept nogil:
    return Segments(spread(left.x), spread(left[1].x), spread(left.y), spread(<double>left[1].y - <double>left.y))


cdef inline const PackedPoint* segment_of(
    const Task* task, const PackedPoint* points, double phase, double x
) noexcept nogil:
    return segment_from(points + first_in_bucket(task.header, phase * task.frequency), points + task.header.size - 2, x)


cdef inline Quad in_units(const Task* task, const PackedPoint* points, Quad phases) noexcept nogil:
    if PackedPoint is Point:
        return phases
    elif PackedPoint is GridPoint:
        return phases * spread(1000)
    else:
        return phases * spread(task.frequency) * spread(steps_in_period(task.header.encoding))


cdef inline void arrive(
    const Task* task, const PackedPoint* points, size_t lane, Quad x, Segments segments
) noexcept nogil:
    """As `share_of_segment` and `lookup` have it."""
    cdef Quad before = x - segments.left, after = segments.right - x, times = load(task.times + lane)
    cdef double at_bend = AT_BEND if PackedPoint is Point else AT_BEND * 1000 if PackedPoint is GridPoint else 0
    cdef Quad share = select(
        is_below(spread(at_bend), lesser(before, after)),
        before / (segments.right - segments.left),
        select(is_below(after, before), spread(1), spread(0)),
    )
    cdef Quad seconds = segments.bottom + segments.rise * share
    if PackedPoint is GridPoint:
        seconds = seconds / spread(1000)
    elif PackedPoint is not Point:
        seconds = spread(task.header.base) + seconds * spread(task.header.unit)
    put(task.times + lane, greater(times + seconds, times))
