"""The travel time of a road whose speed changes from slot to slot, as a piecewise-linear function."""

from libc.math cimport floor

from tchlib._core.tolerances cimport JUST_IN_TIME, WAIT_SETS_IN
cimport tchlib.backends.polyline as polyline
from tchlib.protocol cimport Point, constant, make_room


cdef int add_slot(vector[Slot]& slots, double start, double speed, double period) except -1 nogil:
    if not slots.empty():
        if slots.back().speed == speed:
            return 0
        slots[slots.size() - 1].end = start
    slots.push_back(Slot(start, period, speed))
    return 0


cdef int drive(const vector[Slot]& slots, double length, double period, Function* out) except -1 nogil:
    """Move the departure through the period. The function bends where it, or its arrival, enters a new slot."""
    cdef size_t count = slots.size(), leaving = 0, arriving = 0, i
    if length == 0 and closes(slots):
        return wait_at_gate(slots, period, out)
    if count == 1 or length == 0:
        out.ttf = constant(length / slots[0].speed if length else 0)
        return 0

    cdef double lap = 0  # how far a car gets in one period
    cdef double slack = 0  # a distance: rounding must not make a car wait for hours
    for i in range(count):
        lap += reach(slots[i], slots[i].start)
        slack = max(slack, JUST_IN_TIME * slots[i].speed)
    slack *= closes(slots)
    cdef double laps = floor((length - slack) / lap if length > slack else 0), rest = max(length - laps * lap, 0.0)
    cdef double behind, ahead, x
    while arriving < count - 1:
        ahead = reach(slots[arriving], slots[arriving].start)
        if ahead and rest < ahead + slack:
            break
        rest -= ahead
        arriving += 1

    cdef double departure = 0, arrival = slots[arriving].start + time_for(slots[arriving], rest)
    cdef bint has_waited
    cdef Point* first = make_room(out, 3 * count + 3)
    cdef Point* last = first
    first[0] = Point(0, laps * period + arrival)
    while True:
        behind, ahead = reach(slots[leaving], departure), reach(slots[arriving], arrival)
        has_waited = False
        if behind <= ahead + slack:
            leaving += 1
            if leaving == count:
                break
            departure, arrival = slots[leaving].start, arrival + time_for(slots[arriving], behind)
        else:
            has_waited = slots[arriving].speed == 0
            arriving = (arriving + 1) % count
            laps += arriving == 0
            departure, arrival = departure + time_for(slots[leaving], ahead), slots[arriving].start
        x = departure + WAIT_SETS_IN * has_waited
        if x < period:
            last = polyline.emit(last, x, max(laps * period + arrival - x, 0.0))
    last[1] = Point(period, first.y)
    polyline.finish(out, last + 1)
    return 0


cdef int wait_at_gate(const vector[Slot]& slots, double period, Function* out) except -1 nogil:
    """A road without a length takes no time, but holds cars back while it is closed."""
    cdef Point* first = make_room(out, 3 * slots.size() + 3)
    cdef Point* last = first
    cdef double opens
    cdef size_t i
    first[0] = Point(0, 0 if slots[0].speed else slots[0].end)
    for i in range(slots.size()):
        if slots[i].speed == 0:
            opens = slots[i].end + (first.y if i == slots.size() - 1 else 0)
            if i > 0:
                last = polyline.emit(last, slots[i].start - WAIT_SETS_IN, 0)
                last = polyline.emit(last, slots[i].start, opens - slots[i].start)
            last = polyline.emit(last, slots[i].end, opens - slots[i].end)
    if slots.back().speed:
        last = polyline.emit(last, period - WAIT_SETS_IN, 0) if first.y else last
        last = polyline.emit(last, period, first.y)
    polyline.finish(out, last)
    return 0


cdef inline bint closes(const vector[Slot]& slots) noexcept nogil:
    cdef size_t i
    for i in range(slots.size()):
        if slots[i].speed == 0:
            return True
    return False


cdef inline double reach(const Slot& slot, double time) noexcept nogil:
    """How far a car gets from this time to the slot's end."""
    return max(slot.end - time, 0.0) * slot.speed


cdef inline double time_for(const Slot& slot, double distance) noexcept nogil:
    return distance / slot.speed if slot.speed else 0
