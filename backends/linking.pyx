"""One piecewise-linear function followed by another."""

from libc.math cimport INFINITY, fabs

from tchlib._core.tolerances cimport AT_BEND, STRAIGHT
from tchlib.backends.polyline cimport (
    STEEP,
    copy_between,
    emit_rising,
    finish,
    on_arrival,
    on_segment,
    segment_at,
    with_points,
)
from tchlib.protocol cimport TOLERANCE, Point, constant, make_room, phase_of


cdef int link(Backend backend, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
    cdef Point[2] ends
    cdef TTF first = with_points(f, window, ends)
    if f.size == 0 and g.size == 0 or f.lower == INFINITY or g.lower == INFINITY:
        out.ttf = constant(f.lower + g.lower)
    elif g.size == 0:
        add_constant(f, g.lower, window, out)
    else:
        compose(backend, &first, g, window, out)
    return 0


cdef int add_constant(const TTF* f, double shift, Interval window, Function* out) except -1 nogil:
    cdef Point* last = make_room(out, f.size + 2)
    cdef size_t i
    if f.points[0].x == window.start and f.points[f.size - 1].x == window.end:
        for i in range(f.size):
            last[i] = Point(f.points[i].x, f.points[i].y + shift)
        finish(out, last + f.size - 1)
        return 0
    last[0] = Point(window.start, on_segment(segment_at(f, window.start), window.start) + shift)
    finish(out, copy_between(f, window.start, window.end, shift, last))
    return 0


cdef int compose(Backend backend, const TTF* f, const TTF* g, Interval window, Function* out) except -1 nogil:
    """Walk along f's arrival times, and emit a point wherever f or g bends."""
    cdef const Point* f_segment = segment_at(f, window.start)
    cdef const Point* f_final = f.points + f.size - 2
    cdef const Point* g_final = g.points + g.size - 2
    cdef double x = window.start, y = on_segment(f_segment, x), arrival = x + y
    cdef double phase = phase_of(backend, arrival)
    cdef double day = arrival - phase  # the start of the period in which g is entered
    cdef const Point* g_segment = segment_at(g, phase)
    cdef double next_x, next_arrival, scale, bend, departure, clearance

    # FIFO arrivals span one period at most, so g's points come up once each, but for rounding.
    cdef Point* first = make_room(out, f.size + 2 * g.size + 2)
    cdef Point* last = first
    cdef size_t bends_left = 2 * g.size
    last[0] = Point(x, y + on_arrival(g_segment, phase))
    while True:
        if f_segment < f_final and f_segment[1].x < window.end:
            next_x, y = f_segment[1].x, f_segment[1].y
        else:
            next_x, y = window.end, on_segment(f_segment, window.end)
        next_arrival = max(arrival, next_x + y)
        bend = g_segment[1].x + day
        if bend < next_arrival:
            scale = (next_x - x) / (next_arrival - arrival) if next_arrival > arrival else 0
            clearance = min(TOLERANCE, (next_x - x) / 2) if scale * STEEP < 1 else 0
            while bend < next_arrival and bends_left:
                departure = x + (bend - arrival) * scale
                if clearance and bend > arrival + AT_BEND:  # or a time at either end could be rounded past it
                    departure = max(x + clearance, min(departure, next_x - clearance))
                last = emit_rising(first, last, departure, bend - departure + g_segment[1].y)
                if g_segment < g_final:
                    g_segment += 1
                else:
                    g_segment, day = g.points, day + backend.period
                bend = g_segment[1].x + day
                bends_left -= 1
        last = emit_rising(first, last, next_x, y + on_arrival(g_segment, next_arrival - day))
        if next_x >= window.end:
            break
        x, arrival = next_x, next_arrival
        f_segment += 1
    finish(out, keep_bends(first, last))
    return 0


cdef inline Point* keep_bends(Point* first, const Point* last) noexcept nogil:
    """Drop the points on straight lines, and return the new last one. Roads with like speeds leave many."""
    cdef Point* end = first + 1
    cdef const Point* point = first + 1
    cdef Point left = first[0]
    cdef double span
    while point < last:
        span = point[1].x - left.x
        if fabs((point.y - left.y) * span - (point[1].y - left.y) * (point.x - left.x)) > STRAIGHT * span:
            left = end[0] = point[0]
            end += 1
        point += 1
    end[0] = last[0]
    return end
