"""The lower envelope of two piecewise-linear functions, and when each of them leads."""

from libc.math cimport INFINITY, fabs

from tchlib._core.tolerances cimport CROSSING_GAP, TOUCHING
from tchlib.backends.polyline cimport STEEP, copy_between, emit, finish, on_segment, segment_at, with_points
from tchlib.protocol cimport TOLERANCE, Point, append_interval, assign, make_room


cdef struct Cursor:  # two functions, followed side by side
    const Point* f_segment
    const Point* g_segment
    double x, gap  # f + margin - g there
    double margin
    double edge    # the gap at which a lead is taken to begin or end, within the segment in which it changes sign


cdef int minimum(const TTF* f, const TTF* g, Interval window, Function* out, Intervals* g_wins) except -1 nogil:
    # Changing over a whole tolerance from the crossing would let the result sag, and win the next comparison.
    find_lead(g, f, window, TOLERANCE, TOUCHING, g_wins)
    if g_wins.empty():
        return assign(out, f)
    if g_wins.front().start == window.start and g_wins.front().end == window.end:
        return assign(out, g)
    cdef Point[2] f_ends, g_ends
    cdef TTF first = with_points(f, window, f_ends), second = with_points(g, window, g_ends)
    return splice(&first, &second, window, g_wins, out)


cdef int find_lead(
    const TTF* f, const TTF* g, Interval window, double margin, double margin_at_ends, Intervals* out
) except -1 nogil:
    """Collect where f + margin < g."""
    out.clear()
    if f.lower + margin >= g.upper:
        return 0
    if f.upper + margin < g.lower:
        return append_interval(out, window.start, window.end)
    cdef Point[2] f_ends, g_ends
    cdef TTF first = with_points(f, window, f_ends), second = with_points(g, window, g_ends)
    cdef double start = window.start, end
    cdef Cursor cursor = Cursor(
        segment_at(&first, start), segment_at(&second, start), start, 0, margin, margin - margin_at_ends
    )
    cdef bint f_leads
    cursor.gap = on_segment(cursor.f_segment, start) + margin - on_segment(cursor.g_segment, start)
    while cursor.x < window.end:
        f_leads = cursor.gap < 0
        end = next_crossing(&cursor, &first, &second, window.end)
        if f_leads:
            append_interval(out, start, end)
        start = end
    return append_interval(out, start, window.end) if cursor.gap < 0 else 0


cdef double next_crossing(Cursor* cursor, const TTF* f, const TTF* g, double end) noexcept nogil:
    """Go from bend to bend until the gap has changed its sign. Returns where it did, or else the end."""
    cdef const Point* f_segment = cursor.f_segment
    cdef const Point* g_segment = cursor.g_segment
    cdef const Point* f_final = f.points + f.size - 2
    cdef const Point* g_final = g.points + g.size - 2
    cdef double x, gap, next_x = cursor.x, next_gap = cursor.gap, margin = cursor.margin, f_bend, g_bend
    cdef bint f_leads = cursor.gap < 0
    while True:
        x, gap = next_x, next_gap
        f_bend = f_segment[1].x if f_segment < f_final else INFINITY
        g_bend = g_segment[1].x if g_segment < g_final else INFINITY
        next_x = min(min(f_bend, g_bend), end)
        next_gap = on_segment(f_segment, next_x) + margin - on_segment(g_segment, next_x)
        f_segment += f_bend <= g_bend
        g_segment += g_bend <= f_bend
        if (next_gap < 0) != f_leads or not next_x < end:
            break
    cursor[0] = Cursor(f_segment, g_segment, next_x, next_gap, margin, cursor.edge)
    if (next_gap < 0) == f_leads:
        return end
    cdef double clearance = TOLERANCE if fabs(gap - next_gap) > STEEP * (next_x - x) else 0  # as when linking
    return min(x + max((next_x - x) * ((gap - cursor.edge) / (gap - next_gap)), clearance), next_x)


cdef int splice(
    const TTF* f, const TTF* g, Interval window, const Intervals* g_wins, Function* out
) except -1 nogil:
    """Take g inside the intervals and f outside. They meet at every inner end."""
    cdef Point* last = make_room(out, f.size + g.size + 4 * g_wins.size() + 2)
    cdef const TTF* opening = g if g_wins.front().start == window.start else f
    cdef double x = window.start
    cdef Interval win
    cdef size_t i
    last[0] = Point(x, on_segment(segment_at(opening, x), x))
    for i in range(g_wins.size()):
        win = g_wins[0][i]
        if x < win.start:
            last = hand_over(copy_between(f, x, win.start, 0, last), g, win.start)
        last = copy_between(g, win.start, win.end, 0, last)
        x = win.end
        if x < window.end:
            last = hand_over(last, f, x)
    if x < window.end:
        last = copy_between(f, x, window.end, 0, last)
    # A crossing on a steep rise may be rounded onto the very end, where the function must still meet its start.
    x = window.end
    cdef double lowest = min(on_segment(segment_at(f, x), x), on_segment(segment_at(g, x), x))
    if last.y > lowest + CROSSING_GAP:
        last.y = lowest
    finish(out, last)
    return 0


cdef inline Point* hand_over(Point* last, const TTF* f, double x) noexcept nogil:
    """Go on along f from a crossing.

    The crossing is rounded, so a steep rise may end well off f. That gap must not tilt the flat segment after it.
    """
    cdef const Point* segment = segment_at(f, x)
    cdef double y = on_segment(segment, x)
    if y > last.y + CROSSING_GAP:
        return emit(last, x, y)
    if y < last.y or segment[0].y == segment[1].y:
        last.y = y
    return last
