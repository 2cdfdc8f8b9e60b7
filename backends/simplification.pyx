"""Piecewise-linear functions with fewer points, inside a band around a given one."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from tchlib._core.bounds cimport encloses, is_well_formed
from tchlib._core.tolerances cimport TOUCHING
from tchlib.backends.polyline cimport emit, finish
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Interval, Intervals, Point, constant, make_room


cdef struct Line:
    Point anchor
    double slope


# One side of the band, and the most extreme line that it still lets through.
# The ceiling is kept as it is, and the floor upside down, so that one code serves both.
cdef struct Boundary:
    Point* hull  # the convex hull of the boundary's points so far
    size_t first
    size_t end
    Line limit   # the steepest line that stays under this boundary and over the other


cdef inline double height(Line line, double x) noexcept nogil:
    return line.anchor.y + line.slope * (x - line.anchor.x)


cdef inline Point flipped(Point point) noexcept nogil:
    return Point(point.x, -point.y)


cdef inline Line through(Point left, Point right) noexcept nogil:
    return Line(left, (right.y - left.y) / (right.x - left.x))


cdef inline bint is_over_chord(Point left, Point middle, Point right) noexcept nogil:
    return (middle.y - left.y) * (right.x - left.x) >= (right.y - left.y) * (middle.x - left.x)


cdef inline void tighten(Boundary* boundary, Boundary* other, Point point) noexcept nogil:
    """Lower the boundary's limit, if need be, to the tangent from its new point to the other boundary."""
    if point.y < height(boundary.limit, point.x):
        while other.first + 1 < other.end and is_over_chord(
            flipped(other.hull[other.first]), flipped(other.hull[other.first + 1]), point
        ):
            other.first += 1
        boundary.limit = through(flipped(other.hull[other.first]), point)


cdef inline void extend_hull(Boundary* boundary, Point point) noexcept nogil:
    while boundary.end - boundary.first >= 2 and is_over_chord(
        boundary.hull[boundary.end - 2], boundary.hull[boundary.end - 1], point
    ):
        boundary.end -= 1
    boundary.hull[boundary.end] = point
    boundary.end += 1


cdef inline Point leave_by(Boundary* boundary, Boundary* other, Point ahead) noexcept nogil:
    """The other boundary, on its way to `ahead`, cuts the limit off. Start the next line from there."""
    cdef Point behind = other.hull[other.end - 1]
    cdef double room = max(height(boundary.limit, behind.x) + behind.y, 0.0)
    cdef double excess = -ahead.y - height(boundary.limit, ahead.x)
    cdef double x = behind.x + (ahead.x - behind.x) * min(room / (room + excess), 1 - 1e-9)
    if not x < ahead.x:
        x = behind.x
    cdef Point exit = Point(x, height(boundary.limit, x))
    other.hull[0] = flipped(exit)
    other.first, other.end = 0, 1
    other.limit = Line(flipped(exit), -boundary.limit.slope)
    boundary.limit = Line(exit, INFINITY)
    return exit


cdef inline Point* emit_bend(Point* last, Line before, Line after) noexcept nogil:
    """The lines cross somewhere before the anchor of the first, which is where it left the band."""
    cdef double x = before.anchor.x
    if after.slope != before.slope:
        x -= (height(after, x) - before.anchor.y) / (after.slope - before.slope)
    x = max(last.x, min(x, before.anchor.x))
    return emit(last, x, max(height(before, x), 0.0))


cdef int thread_band(const TTF* f, double floor, double ceiling, Function* out) except -1 nogil:
    """Imai and Iri's method: the polyline with the fewest bends between floor * f and ceiling * f.

    It starts and ends in the middle of the band, which keeps it periodic for two more points at most.
    """
    cdef vector[Point] hulls
    hulls.resize(2 * f.size + 2)
    cdef double middle = (floor + ceiling) / 2
    cdef Point start = Point(f.points[0].x, f.points[0].y * middle), high, low
    cdef Boundary top = Boundary(hulls.data(), 0, 1, Line(start, INFINITY))
    cdef Boundary bottom = Boundary(hulls.data() + f.size + 1, 0, 1, Line(flipped(start), INFINITY))
    top.hull[0], bottom.hull[0] = start, flipped(start)

    cdef Point* last = make_room(out, f.size + 2)
    cdef Line finished, current
    cdef bint has_finished = False, has_left
    cdef size_t i
    last[0] = start
    for i in range(1, f.size):
        if i == f.size - 1:
            floor = ceiling = middle
        high = Point(f.points[i].x, f.points[i].y * ceiling)
        low = Point(f.points[i].x, -f.points[i].y * floor)
        has_left = True
        if -low.y > height(top.limit, low.x) + TOUCHING:
            current.slope = top.limit.slope
            current.anchor = leave_by(&top, &bottom, low)
        elif -high.y > height(bottom.limit, high.x) + TOUCHING:
            current.slope = -bottom.limit.slope
            current.anchor = flipped(leave_by(&bottom, &top, high))
        else:
            has_left = False
        if has_left:
            if has_finished:
                last = emit_bend(last, finished, current)
            finished, has_finished = current, True
        tighten(&top, &bottom, high)
        tighten(&bottom, &top, low)
        extend_hull(&top, high)
        extend_hull(&bottom, low)
    if has_finished:
        last = emit_bend(last, finished, Line(high, top.limit.slope))
    finish(out, emit(last, high.x, high.y))
    return 0


cdef int fewest_points(Backend backend, const TTF* f, double least, double most, Function* out) except -1 nogil:
    """Aim for a FIFO function between (1 + least) f and (1 + most) f. False if none has fewer points.

    The result is well-formed, but rounding may have taken it out of the band: ask `is_within`.
    """
    cdef Function threaded
    if f.size == 0:
        return False
    if f.upper * (1 + least) <= f.lower * (1 + most):
        out.ttf = constant(f.upper * (1 + least))
        return True
    thread_band(f, 1 + least, 1 + most, &threaded)
    if not is_well_formed(&threaded.ttf):  # a rise can be too steep to have a slope
        return False
    # Waiting never undercuts f, which is FIFO itself.
    allow_waiting(&threaded.ttf, backend.period, out)
    return out.ttf.size < f.size and is_well_formed(&out.ttf)


cdef int is_within(Backend backend, const TTF* f, const TTF* upper, double epsilon) except -1 nogil:
    """Whether `upper` is FIFO, and between f and (1 + epsilon) f. Rounding gets no benefit of the doubt."""
    cdef Interval window = Interval(f.points[0].x, f.points[f.size - 1].x)
    cdef size_t i
    if not is_well_formed(upper) or (upper.size and not spans(upper, window)):
        return False
    for i in range(1, upper.size):
        if not upper.points[i - 1].x + upper.points[i - 1].y <= upper.points[i].x + upper.points[i].y + TOLERANCE:
            return False
    return encloses(backend, upper, f, window, epsilon)


cdef inline bint spans(const TTF* f, Interval window) noexcept nogil:
    return f.size >= 2 and f.points[0].x <= window.start and f.points[f.size - 1].x >= window.end - TOLERANCE


cdef int enclose(const TTF* f, double error, Function* lower, Function* upper) except -1 nogil:
    """Keep the points that are needed to stay within `error` of f, and shift them down and up by it.

    This is several times quicker than the fewest points, and chords of a FIFO function are FIFO.
    """
    cdef Point* kept = make_room(lower, f.size // 2 + 1)
    cdef size_t i, size = 1
    cdef Point anchor = f.points[0]
    cdef double flattest = -INFINITY, steepest = INFINITY, per_second, slope
    kept[0] = anchor
    for i in range(1, f.size):
        per_second = 1 / (f.points[i].x - anchor.x)
        slope = (f.points[i].y - anchor.y) * per_second
        if not flattest <= slope <= steepest:
            if size >= f.size // 2:
                return False
            anchor = kept[size] = f.points[i - 1]
            size += 1
            flattest, steepest = -INFINITY, INFINITY
            per_second = 1 / (f.points[i].x - anchor.x)
            slope = (f.points[i].y - anchor.y) * per_second
        flattest = max(flattest, slope - error * per_second)
        steepest = min(steepest, slope + error * per_second)
    kept[size] = f.points[f.size - 1]
    cdef Point* raised = make_room(upper, size + 1)
    for i in range(size + 1):
        raised[i] = Point(kept[i].x, kept[i].y + error)
        kept[i].y -= error
    finish(lower, kept + size)
    finish(upper, raised + size)
    return True


cdef int bridge_gaps(const TTF* f, const Intervals* needed, Function* out) except -1 nogil:
    """Keep the segments that touch an interval, and span the gaps with the upper hull of f's points."""
    cdef Point* kept = make_room(out, f.size)
    cdef size_t i, next_interval = 0, size = 1, anchor = 0
    kept[0] = f.points[0]
    for i in range(1, f.size):
        while next_interval < needed.size() and needed[0][next_interval].end < f.points[i - 1].x:
            next_interval += 1
        if next_interval < needed.size() and needed[0][next_interval].start <= f.points[i].x:
            anchor = size
        while size >= anchor + 2 and not is_over_chord(kept[size - 2], kept[size - 1], f.points[i]):
            size -= 1
        kept[size] = f.points[i]
        size += 1
    finish(out, kept + size - 1)
    return size < f.size


cdef int allow_waiting(const TTF* f, double period, Function* out) except -1 nogil:
    """The greatest FIFO function that is nowhere above f: wait wherever leaving later arrives earlier."""
    if f.size == 0:
        out.ttf = f[0]
        return 0
    cdef size_t i, room = 2 * f.size
    cdef Point* points = make_room(out, room)
    cdef Point* first = points + room  # written from the back
    cdef double best = INFINITY, arrival, next_arrival = 0, x
    for i in range(f.size):
        best = min(best, f.points[i].x + f.points[i].y + period)
    for i in reversed(range(f.size)):
        arrival = f.points[i].x + f.points[i].y
        if arrival <= best:
            if arrival < best < next_arrival:
                x = f.points[i + 1].x - f.points[i].x
                x = f.points[i].x + x * ((best - arrival) / (next_arrival - arrival))
                first -= 1
                first[0] = Point(x, best - x)
            first -= 1
            first[0] = f.points[i]
            best = arrival
        elif i == 0 or i == f.size - 1:
            first -= 1
            first[0] = Point(f.points[i].x, best - f.points[i].x)
        next_arrival = arrival
    cdef Point* last = points
    last[0] = first[0]
    for i in range(1, <size_t>(points + room - first)):
        last = emit(last, first[i].x, first[i].y)
    finish(out, last)
    return 0
