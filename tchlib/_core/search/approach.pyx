"""Drives along a part of an edge. No function is built for it, since 100,000 places would need gigabytes of them."""

from libc.math cimport INFINITY, floor, isnan

from tchlib._core.search.changed_stretch cimport (
    NEVER_THROUGH,
    Changed,
    changed_part,
    time_at_changed_speeds,
    time_on_entering,
)
from tchlib._core.search.plans cimport in_force
from tchlib._core.search.stretch cimport FIXED, PORTION, ROW, SPEEDS
from tchlib._core.speed_slots cimport Drive, ends_in_slot
from tchlib._core.tolerances cimport JUST_IN_TIME, WAIT_SETS_IN
from tchlib.protocol cimport CLEAR_MARGIN, TOLERANCE

import numpy as np

STRETCH = np.dtype(
    [(name, np.float64) for name in ("start", "end", "amount", "detail")]
    + [("kind", np.uint32), ("curve", np.uint32), ("plan", np.int64)]
)
STRETCH_KINDS = FIXED, SPEEDS, PORTION, ROW
cdef double least_overlap = 1e-9  # a smaller share of a stretch is only rounding
LEAST_OVERLAP = least_overlap
cdef int MOST_GUESSES = 4


cdef double cross_approach(const Approach* approach, double time, bint backward) noexcept nogil:
    """The time at its far end. Times are negated going backward."""
    if time == INFINITY:
        return time
    if approach.next != NULL:
        return cross_parts(all_parts(approach), time, backward)
    return -latest_departure(approach, -time) if backward else arrival(approach, time, False)


cdef double cross_parts(Parts parts, double time, bint backward) noexcept nogil:
    if parts.first == NULL:
        return time
    cdef Approach part = first_part(parts)
    if backward:
        return cross_approach(&part, cross_parts(later_parts(parts), time, True), True)
    return cross_parts(later_parts(parts), cross_approach(&part, time, False), False)


cdef double arrival(const Approach* approach, double time, bint is_cautious) noexcept nogil:
    cdef const Stretch* stretch
    cdef size_t i
    cdef double share, taken, later
    for i in range(approach.count):
        stretch = approach.stretches + i
        if stretch.start < stretch.end:
            share = min(approach.end, stretch.end) - max(approach.start, stretch.start)
            share /= stretch.end - stretch.start
        else:
            share = approach.start <= stretch.start <= approach.end and approach.start < approach.end
        if time == INFINITY:
            break
        if not share > least_overlap:
            continue
        if stretch.kind == FIXED:
            time += share * stretch.amount
            continue
        taken = time_along(approach, stretch, share, time)
        if is_cautious and may_close_on_entering(approach, stretch, time):
            later = WAIT_SETS_IN + time_along(approach, stretch, share, time + WAIT_SETS_IN)
            taken = later if later > taken + CLEAR_MARGIN else taken
        time += taken
    return time


cdef inline double cautious_arrival(const Approach* approach, double time) noexcept nogil:
    """As if closures began a moment sooner. The edges before let a car be late by a rounding error, and one that comes
    just as a gate shuts must not count as in time.
    """
    return arrival(approach, time, True)


cdef inline bint may_close_on_entering(const Approach* approach, const Stretch* stretch, double time) noexcept nogil:
    if stretch.kind == SPEEDS:
        return stretch.amount == 0
    return stretch.plan and in_force(approach.curves.plans, stretch.plan, time).until <= time + 2 * WAIT_SETS_IN


cdef inline double time_along(
    const Approach* approach, const Stretch* stretch, double share, double time
) noexcept nogil:
    """Along a share of a stretch that has a curve."""
    cdef const Curves* curves = approach.curves
    cdef const Point* curve = curves.points + curves.first_point[stretch.curve]
    cdef size_t size = curves.first_point[stretch.curve + 1] - curves.first_point[stretch.curve]
    cdef Changed part
    if stretch.plan:
        part = changed_part(stretch, share, approach.metres, curve, size, curves.plans)
        return time_at_changed_speeds(&part, time) if stretch.kind == SPEEDS else time_on_entering(&part, time)
    if stretch.kind == SPEEDS:
        return time_to_drive(curve, size, curves.period, share * stretch.amount, stretch.detail, time)
    return share * stretch.amount * time_of_whole(curve, size, curves.period, stretch.detail, time)


cdef double latest_departure(const Approach* approach, double deadline) noexcept nogil:
    """Along straight lines if that works, as it does away from bends. Bisection needs only that nobody overtakes."""
    cdef double late = deadline, too_late = cautious_arrival(approach, late), reached, middle
    cdef double early = late - (too_late - late)
    cdef int _attempt
    for _attempt in range(MOST_GUESSES if early > -INFINITY else 0):
        reached = cautious_arrival(approach, early)
        if reached <= deadline + TOLERANCE < cautious_arrival(approach, early + 3 * TOLERANCE):
            return early
        middle = early + (deadline - reached) * (late - early) / (too_late - reached)
        if not deadline - NEVER_THROUGH < middle <= deadline:
            break
        late, too_late, early = early, reached, middle
    if early == -INFINITY:  # a part of it is closed, though perhaps only since some date
        early = deadline - 1
    late, deadline = deadline, deadline + TOLERANCE
    while not cautious_arrival(approach, early) <= deadline:
        early -= late - early + CLEAR_MARGIN
        if not deadline - early < 4 * NEVER_THROUGH:
            return -INFINITY
    while True:
        middle = (early + late) / 2
        if not early < middle < late or late - early < TOLERANCE / 100:
            return early
        if cautious_arrival(approach, middle) <= deadline:
            early = middle
        else:
            late = middle


cdef inline size_t last_point_by(const Point* curve, size_t size, double before, double time) noexcept nogil:
    """The last point at which the share `before` of its travel time has passed by then, or else the first."""
    cdef size_t first = 0, half
    while size > 1:
        half = size // 2
        first += half if curve[first + half].x + (before * curve[first + half].y if before else 0) <= time else 0
        size -= half
    return first


cdef double time_of_whole(const Point* curve, size_t size, double period, double before, double time) noexcept nogil:
    """The travel time of the car that is the share `before` of its way along at this time."""
    time -= floor((time - before * curve[0].y) / period) * period
    cdef const Point* point = curve + last_point_by(curve, size - 1, before, time)
    cdef double rise = point[1].y - point.y, run = point[1].x - point.x + before * rise
    return point.y + (rise * min(max((time - point.x - before * point.y) / run, 0.0), 1.0) if run > 0 else 0)


cdef double time_to_drive(
    const Point* slots, size_t size, double period, double length, double free_speed, double time
) noexcept nogil:
    """Through slots of any length. A road that takes several periods skips whole laps."""
    time -= floor((time - slots[0].x) / period) * period
    cdef size_t slot = last_point_by(slots, size, 0, time), step
    cdef double lap = 0, speed, end, laps
    cdef Drive drive = Drive(0, length)
    for step in range(4 * size + 1):
        speed = free_speed if isnan(slots[slot].y) else slots[slot].y
        end = slots[slot + 1].x if slot + 1 < size else slots[0].x + period
        if ends_in_slot(&drive, speed, drive.taken + (end - time), JUST_IN_TIME):
            return drive.taken
        lap += (end - time) * speed if step else 0
        if step == size and drive.length > 2 * lap > 0:
            laps = floor(drive.length / lap) - 1
            drive = Drive(drive.taken + laps * period, drive.length - laps * lap)
        slot = slot + 1 if slot + 1 < size else 0
        time = slots[slot].x
    return INFINITY
