"""Turns stretches into the points of the same function."""

from libcpp.vector cimport vector

cimport tchlib.backends.linking as linking
from tchlib.backends.polyline cimport emit, finish
from tchlib.backends.slots cimport Slot, add_slot, drive
from tchlib.backends.stretches cimport FIXED, MOST_STRETCHES, Spell, row_of, speeds_of
from tchlib.protocol cimport Point, constant, make_room, whole_period


cdef struct SlotTimes:  # of all the stretches in one slot
    double[MOST_STRETCHES + 1] passed  # the seconds before each, and before the end
    double[MOST_STRETCHES] speed


cdef int expand(Backend backend, const SpeedRows* rows, const TTF* f, Interval needed, Function* out) except -1 nogil:
    """The result spans the period, but may hold only for the departures needed. They may reach past its end."""
    cdef TTF first = TTF(f.points, f.size // 2, 0, 0), second = TTF(f.points + first.size, f.size - first.size, 0, 0)
    cdef Function first_points, second_points
    cdef vector[Slot] slots
    cdef long slot = 0
    if expand_short(rows, f, needed, out):
        return 0
    if f.size > 1:
        expand(backend, rows, &first, whole_period(backend), &first_points)
        expand(backend, rows, &second, whole_period(backend), &second_points)
        return linking.link(backend, &first_points.ttf, &second_points.ttf, whole_period(backend), out)
    if f.points.x == FIXED:
        out.ttf = constant(f.points.y)
        return 0
    while slot < rows.slot_count:
        add_slot(slots, slot * rows.step, speeds_of(rows, f.points[0])[slot], rows.period)
        slot = rows.spells[slot].end
    return drive(slots, f.points.y, rows.period, out)


cdef bint expand_short(const SpeedRows* rows, const TTF* f, Interval needed, Function* out) except -1 nogil:
    """If no trip outlasts a spell, the function bends only where a car is between two stretches as a spell ends."""
    cdef long first = <long>(needed.start * rows.frequency), slot = 0
    cdef long count = min(<long>(needed.end * rows.frequency) - first + 1, rows.slot_count)
    cdef Point* last = make_room(out, (f.size + 3) * (count + 1) + 2)
    cdef SlotTimes[2] both
    cdef SlotTimes* before = &both[0]
    cdef SlotTimes* after = &both[1]
    cdef long timed = 0
    cdef size_t i, size = f.size
    cdef Spell spell
    cdef double end
    for i in range(size):
        if f.points[i].x != FIXED and rows.of[row_of(f.points[i])].longest_wait:
            return False
    find_times(rows, f, 0, after)
    last[0] = Point(0, after.passed[size])
    first %= rows.slot_count
    while slot < rows.slot_count:
        spell = rows.spells[slot]
        slot = spell.end
        if not is_needed(rows, spell, first, count):
            continue
        before, after, end = after, before, slot * rows.step if slot < rows.slot_count else rows.period
        if timed != spell.first:
            find_times(rows, f, spell.first, before)
            last = emit(last, spell.first * rows.step, before.passed[size])
        timed = slot if slot < rows.slot_count else 0
        find_times(rows, f, timed, after)
        if before.passed[size] > spell.seconds or after.passed[size] > rows.spells[timed].seconds:
            return False
        for i in reversed(range(size + 1)):
            if bends_at(before, after, i, size):
                last = emit(last, end - before.passed[i], before.passed[i] + (after.passed[size] - after.passed[i]))
        if not is_needed(rows, rows.spells[timed], first, count):
            last = emit(last, end, after.passed[size])
    finish(out, emit(last, rows.period, out.room[0].y))
    return True


cdef inline bint is_needed(const SpeedRows* rows, Spell spell, long first, long count) noexcept nogil:
    """Whether it has one of so many slots from the first on, which may go round the period."""
    return (spell.first < first + count and first < spell.end) or spell.first + rows.slot_count < first + count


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
