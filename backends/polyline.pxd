# Small helpers for lists of points with straight lines between them.

from libc.math cimport fabs

from tchlib._core.tolerances cimport AT_BEND, SAME_POINT, VERTICAL
from tchlib.protocol cimport TTF, Function, Interval, Point, constant, make_room

cdef enum:
    STEEP = 16  # seconds of arrival for one of departure


cdef inline double on_segment(const Point* left, double x) noexcept nogil:
    """A function may end a rounding error before its window does. A steep rise must not go on there."""
    return left[0].y + (left[1].y - left[0].y) * min((x - left[0].x) / (left[1].x - left[0].x), 1.0)


cdef inline double share_of_segment(double left, double right, double x, double per_second) noexcept nogil:
    """How far along it an arrival lies, in units of which a second has `per_second`.

    Within rounding of a bend, it is at the bend: rounding alone must not decide whether a ferry is caught.
    """
    if min(x - left, right - x) <= AT_BEND * per_second:
        return right - x < x - left
    return (x - left) / (right - left)


cdef inline double on_arrival(const Point* left, double x) noexcept nogil:
    """`on_segment` for a time that is a sum, and so may be rounded to either side of a bend."""
    return left[0].y + (left[1].y - left[0].y) * share_of_segment(left[0].x, left[1].x, x, 1)


cdef inline const Point* segment_at(const TTF* f, double x) noexcept nogil:
    """The last point at or before x that has a successor."""
    cdef const Point* left = f.points
    cdef size_t count = f.size - 1, half
    while count > 1:
        half = count // 2
        left = left + half if left[half].x <= x else left
        count -= half
    return left


cdef inline const Point* segment_near(const TTF* f, double x, double share) noexcept nogil:
    """The same, in growing steps from where an even spread would have it. That reads fewer cache lines."""
    cdef long last = f.size - 1, step = 2
    cdef long low = min(<long>(share * last), last - 1), high = low + 1
    while low > 0 and f.points[low].x > x:
        low, high, step = max(low - step, 0), low, 2 * step
    while high < last and f.points[high].x <= x:
        low, high, step = high, min(high + step, last), 2 * step
    cdef TTF part = TTF(f.points + low, high - low + 1, 0, 0)
    return segment_at(&part, x)


cdef inline TTF with_points(const TTF* f, Interval window, Point* ends) noexcept nogil:
    """Give a constant two points, for code that has no case for it."""
    if f.size:
        return f[0]
    ends[0] = Point(window.start, f.lower)
    ends[1] = Point(window.end, f.lower)
    return TTF(ends, 2, f.lower, f.upper)


cdef inline Point* emit(Point* last, double x, double y) noexcept nogil:
    """Write a point after `last`, and return the new last one. Departures stay strictly ascending."""
    if x <= last.x + SAME_POINT:
        if fabs(y - last.y) <= VERTICAL:
            return last
        x = max(x, last.x * (1 + 3e-16) + 1e-20)  # a rise too steep for doubles still has to be kept
    last[1] = Point(x, y)
    return last + 1


cdef inline Point* emit_rising(const Point* first, Point* last, double x, double y) noexcept nogil:
    """A rise that is too steep for doubles keeps only its ends, or each of its points would delay the next."""
    if x <= last.x and last > first and last.x - (last - 1).x < VERTICAL:
        last.y = y
        return last
    return emit(last, x, y)


cdef inline Point* copy_between(const TTF* f, double start, double end, double shift, Point* last) noexcept nogil:
    """Emit f's points after `start`, and then its value at `end`."""
    cdef const Point* point = segment_at(f, start)
    cdef const Point* final_segment = f.points + f.size - 2
    while point < final_segment and point[1].x < end:
        point += 1
        last = emit(last, point.x, point.y + shift)
    return emit(last, end, on_segment(point, end) + shift)


cdef inline void finish(Function* out, const Point* last) noexcept nogil:
    """Make the points written to `out`, up to and with `last`, its function."""
    cdef const Point* points = out.room.data()
    cdef size_t i, size = last - points + 1
    cdef double lower = last.y, upper = last.y, other_lower = last.y, other_upper = last.y
    for i in range(0, size - 1, 2):  # two chains of comparisons run side by side
        lower, upper = min(lower, points[i].y), max(upper, points[i].y)
        other_lower, other_upper = min(other_lower, points[i + 1].y), max(other_upper, points[i + 1].y)
    lower, upper = max(min(lower, other_lower), 0.0), max(max(upper, other_upper), 0.0)
    out.ttf = constant(lower) if upper - lower <= SAME_POINT else TTF(points, size, lower, upper)


cdef inline int scale(const TTF* f, double factor, Function* out) except -1 nogil:
    cdef Point* points = make_room(out, f.size)
    cdef size_t i
    for i in range(f.size):
        points[i] = Point(f.points[i].x, f.points[i].y * factor)
    out.ttf = TTF(points, f.size, f.lower * factor, f.upper * factor)
    return 0
