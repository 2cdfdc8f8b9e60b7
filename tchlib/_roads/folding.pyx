"""Folds a stretch's plan of changes into a plain curve, from which a function can be made."""

from libc.math cimport INFINITY, floor
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.search.changed_stretch cimport (
    NEVER_THROUGH,
    Changed,
    Ramp,
    changed_part,
    changed_speed,
    meeting_with_cap,
    ramp_from,
    time_at_changed_speeds,
    time_on_entering,
)
from tchlib._core.search.plans cimport InForce, Plans
from tchlib._core.search.stretch cimport SPEEDS, Stretch
from tchlib.protocol cimport TOLERANCE, Point

import numpy as np

from tchlib._core.search.approach import STRETCH

cdef double STEP = 5 * TOLERANCE  # seconds of departure over which a change sets in
cdef double LATER = 4  # spans; a wait for a date after the span takes so long, which is more than any caller trusts


cdef class Folder:
    """Its curves repeat after `span` seconds, and are true for the one span from `start` on."""

    cdef double start, span, midnight  # the last is where the curves begin anew, within that span
    cdef bint has_dates
    cdef vector[Point] points
    cdef size_t first  # of the points of the curve in hand

    cdef double fold(self, const Changed* part, bint has_speeds) except -1 nogil:
        """Returns 0, or the constant time that stands for a stretch that is closed throughout."""
        cdef double progress = 0, at_end = -1
        self.first = self.points.size()
        if has_speeds:
            progress += self.list_speeds(part, self.midnight, self.start + self.span, self.midnight)
            progress += self.list_speeds(part, self.start, self.midnight, self.midnight - self.span)
        else:
            progress += self.list_times(part, self.midnight, self.start + self.span, self.midnight, &at_end)
            progress += self.list_times(part, self.start, self.midnight, self.midnight - self.span, &at_end)
            if abs(self.points[self.first].y - at_end) > TOLERANCE:
                self.add(self.span - STEP, at_end)
        if progress * NEVER_THROUGH > (part.amount * self.span if has_speeds else 0):
            return 0
        self.points.resize(self.first)
        self.add(0, 1)
        if (time_at_changed_speeds(part, self.start) if has_speeds else time_on_entering(part, self.start)) == INFINITY:
            return INFINITY
        return LATER * self.span

    cdef double list_speeds(self, const Changed* part, double time, double end, double zero) except -1 nogil:
        """Returns how far a car gets meanwhile."""
        cdef double speed, distance = 0
        cdef InForce now
        while time < end:
            speed = changed_speed(part, time, &now)
            self.add(time - zero, speed)
            distance += speed * (min(now.until, end) - time)
            time = now.until
        return distance

    cdef bint list_times(
        self, const Changed* part, double time, double end, double zero, double* at_end
    ) except -1 nogil:
        """Returns whether it is ever open. Cars do not wait yet for a slow time to end."""
        cdef double meeting, at_start
        cdef bint is_open, was_open = False
        cdef Ramp ramp
        while time < end:
            ramp = ramp_from(part, time, end)
            at_start = max(ramp.at_start, ramp.least)
            is_open = at_start < NEVER_THROUGH
            if not is_open:
                at_start = min(time_on_entering(part, time), LATER * self.span if self.has_dates else NEVER_THROUGH)
            if at_end[0] >= 0 and abs(at_start - at_end[0]) > TOLERANCE:
                self.add(time - zero - STEP, at_end[0])
            self.add(time - zero, at_start)
            meeting = meeting_with_cap(&ramp, time)
            if is_open and meeting < ramp.end:
                self.add(meeting - zero, ramp.least)
            at_end[0] = max(ramp.at_end, ramp.least) if is_open else max(at_start - (ramp.end - time), 0.0)
            time, was_open = ramp.end, was_open or is_open
        return was_open

    cdef inline int add(self, double time, double value) except -1 nogil:
        if self.points.size() == self.first or self.points.back().x < time < self.span:
            self.points.push_back(Point(time, max(value, 0.0)))
        return 0


def folded_curves(
    stretches,
    const double[::1] edge_metres,
    const int64_t[::1] first_point,
    points,
    Plans plans not None,
    double start,
    double span,
):
    """Where each stretch's curve starts, their points, and for each 0 or the constant that stands in its place.

    SPEEDS get speeds, and a PORTION its travel times. The span is a whole number of periods.
    """
    cdef const Stretch* stretch = <Stretch*>data_of(stretches, STRETCH, edge_metres.shape[0])
    cdef const Point* curves = <Point*>data_of(points, np.float64, 2 * first_point[first_point.shape[0] - 1])
    cdef double[::1] constants = np.zeros(edge_metres.shape[0])
    cdef Folder folder = Folder()
    cdef vector[int64_t] first
    cdef Changed part
    cdef Py_ssize_t i
    cdef int64_t own
    folder.start, folder.span, folder.midnight = start, span, (floor(start / span) + 1) * span
    folder.has_dates = plans.have_dates
    with nogil:
        for i in range(edge_metres.shape[0]):
            own = first_point[stretch[i].curve]
            part = changed_part(
                stretch + i, 1, edge_metres[i], curves + own, first_point[stretch[i].curve + 1] - own, &plans.table
            )
            first.push_back(folder.points.size())
            constants[i] = folder.fold(&part, stretch[i].kind == SPEEDS)
        first.push_back(folder.points.size())
    listed = array_from(folder.points.data(), 2 * folder.points.size(), np.float64).reshape(-1, 2)
    return array_from(first.data(), first.size(), np.int64), listed, np.asarray(constants)
