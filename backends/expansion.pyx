"""Turns stretches into the points of the same function."""

from libcpp.vector cimport vector

cimport tchlib.backends.linking as linking
from tchlib.backends.polyline cimport emit, finish
from tchlib.backends.slots cimport Slot, add_slot, drive
from tchlib.backends.stretches cimport FIXED, MOST_STRETCHES, speeds_of
from tchlib.protocol cimport Point, constant, make_room, whole_period


cdef struct SlotTimes:  # of all the stretches in one slot
    double[MOST_STRETCHES + 1] passed  # the seconds before each, and before the end
    double[MOST_STRETCHES] speed


cdef int expand(Backend backend, const SpeedRows* rows, const TTF* f, Interval needed, Function* out) except -1 nogil:
    """The result spans the period, but may hold only for the departures needed. They may reach past its end."""
    cdef TTF first = TTF(f.points, f.size // 2, 0, 0), second = TTF(f.points + first.size, f.size - first.size, 0, 0)
    cdef Function first_points, second_points
    cdef vector[Slot] slots
    cdef long slot
    if expand_short(rows, f, needed, out):
        return 0
    if f.size > 1:
        expand(backend, rows, &first, whole_period(backend), &first_points)
        expand(backend, rows, &second, whole_period(backend), &second_points)
        return linking.link(backend, &first_points.ttf, &second_points.ttf, whole_period(backend), out)
    if f.points.x == FIXED:
        out.ttf = constant(f.points.y)
        return 0
    for slot in range(rows.slot_count):
        add_slot(slots, slot * rows.step, speeds_of(rows, f.points[0])[slot], rows.period)
    return drive(slots, f.points.y, rows.period, out)


cdef bint expand_short(const SpeedRows* rows, const TTF* f, Interval needed, Function* out) except -1 nogil:
    """If no trip is longer than a slot, the function bends only where a car is between two stretches as a slot ends."""
    cdef long slot, first = <long>(needed.start * rows.frequency)
    cdef long count = min(<long>(needed.end * rows.frequency) - first + 1, rows.slot_count)
    cdef Point* last = make_room(out, (f.size + 2) * count + 2)
    cdef SlotTimes[2] both
    cdef SlotTimes* before = &both[0]
    cdef SlotTimes* after = &both[1]
    cdef long timed = 0
    cdef size_t i, size = f.size
    cdef double end
    find_times(rows, f, 0, after)
    last[0] = Point(0, after.passed[size])
    first %= rows.slot_count
    for slot in range(rows.slot_count):
        if (slot - first if slot >= first else slot - first + rows.slot_count) >= count:
            continue
        before, after, end = after, before, (slot + 1) * rows.step if slot + 1 < rows.slot_count else rows.period
        if timed != slot:
            find_times(rows, f, slot, before)
            last = emit(last, slot * rows.step, before.passed[size])
        timed = slot + 1
        find_times(rows, f, timed if timed < rows.slot_count else 0, after)
        if max(before.passed[size], after.passed[size]) > rows.step:
            return False
        for i in reversed(range(size + 1)):
            if bends_at(before, after, i, size):
                last = emit(last, end - before.passed[i], before.passed[i] + (after.passed[size] - after.passed[i]))
        if count < rows.slot_count and slot == (first + count - 1) % rows.slot_count:
            last = emit(last, end, after.passed[size])
    finish(out, emit(last, rows.period, out.room[0].y))
    return True


cdef inline void find_times(const SpeedRows* rows, const TTF* f, long slot, SlotTimes* times) noexcept nogil:
    cdef size_t i
    times.passed[0] = 0
    for i in range(f.size):
        times.speed[i] = 1 if f.points[i].x == FIXED else speeds_of(rows, f.points[i])[slot]
        times.passed[i + 1] = times.passed[i] + f.points[i].y / times.speed[i]


cdef inline bint bends_at(const SlotTimes* before, const SlotTimes* after, size_t i, size_t size) noexcept nogil:
    """Whether the speeds on the two sides of stretch i's start change by different factors."""
    if i == 0 or i == size:
        i -= i == size
        return before.speed[i] != after.speed[i]
    return before.speed[i - 1] * after.speed[i] != before.speed[i] * after.speed[i - 1]
