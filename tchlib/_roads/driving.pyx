"""Travel times from speeds that change on the way, and from roads that follow each other."""

from libc.math cimport floor, isnan
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.edges cimport Functions, FunctionsBuilder, function_at
cimport tchlib.backends.polyline as polyline
from tchlib.protocol cimport TOLERANCE, TTF, Backend, Function, Point, assign, constant, make_room, whole_period


cdef double STEP = 5 * TOLERANCE  # seconds of departure over which the wait at a closure sets in


cdef struct Slot:
    double start
    double end
    double speed


def from_speeds(
    Backend backend not None,
    const int64_t[::1] first_slot,
    const double[::1] starts,
    const double[::1] speeds,
    const int64_t[::1] profiles,
    const double[::1] lengths,
    const double[::1] free_speeds,
):
    """The exact travel time of each road, for a car that changes its speed whenever the road's profile does.

    Profile p has the slots from first_slot[p] on, at least one, whose starts ascend within the period. A speed
    holds until the next slot starts, and NaN stands for the road's free speed. At a speed of 0 cars stand still, so
    some slot must have another. No car overtakes another, so the functions are FIFO.
    """
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function function
    cdef vector[Slot] slots
    cdef Py_ssize_t road
    cdef int64_t first, last, i
    with nogil:
        for road in range(profiles.shape[0]):
            first, last = first_slot[profiles[road]], first_slot[profiles[road] + 1] - 1
            slots.clear()
            if starts[first] > 0:
                add_slot(slots, 0, speeds[last], free_speeds[road], backend.period)
            for i in range(first, last + 1):
                add_slot(slots, starts[i], speeds[i], free_speeds[road], backend.period)
            if lengths[road] == 0 and closes(slots):
                wait_at_gate(slots, backend.period, &function)
            else:
                drive(slots, lengths[road], backend.period, &function)
            builder.append(&function.ttf)
    return builder.finish()


def link_chains(Functions functions not None, const int64_t[::1] first):
    """For each chain, the functions from first[i] to first[i + 1], one after the other. No chain is empty."""
    cdef Backend backend = functions.backend
    cdef FunctionsBuilder builder = FunctionsBuilder(backend)
    cdef Function so_far, longer
    cdef TTF f
    cdef Py_ssize_t chain
    cdef int64_t i
    with nogil:
        for chain in range(first.shape[0] - 1):
            f = function_at(functions, first[chain])
            assign(&so_far, &f)
            for i in range(first[chain] + 1, first[chain + 1]):
                f = function_at(functions, i)
                backend.link(&so_far.ttf, &f, whole_period(backend), &longer)
                assign(&so_far, &longer.ttf)
            builder.append(&so_far.ttf)
    return builder.finish()


cdef int add_slot(vector[Slot]& slots, double start, double speed, double free_speed, double period) except -1 nogil:
    speed = free_speed if isnan(speed) else speed
    if not slots.empty():
        if slots.back().speed == speed:
            return 0
        slots[slots.size() - 1].end = start
    slots.push_back(Slot(start, period, speed))
    return 0


cdef int drive(const vector[Slot]& slots, double length, double period, Function* out) except -1 nogil:
    """Move the departure through the period. The function bends where it, or its arrival, enters a new slot."""
    cdef size_t count = slots.size(), leaving = 0, arriving = 0, i
    if count == 1 or length == 0:
        out.ttf = constant(length / slots[0].speed if length else 0)
        return 0

    cdef double lap = 0  # how far a car gets in one period
    cdef double slack = 0  # a distance: rounding must not make a car wait for hours
    for i in range(count):
        lap += reach(slots[i], slots[i].start)
        slack = max(slack, 0.2 * TOLERANCE * slots[i].speed)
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
        x = departure + STEP * has_waited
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
                last = polyline.emit(last, slots[i].start - STEP, 0)
                last = polyline.emit(last, slots[i].start, opens - slots[i].start)
            last = polyline.emit(last, slots[i].end, opens - slots[i].end)
    if slots.back().speed:
        last = polyline.emit(last, period - STEP, 0) if first.y else last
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
