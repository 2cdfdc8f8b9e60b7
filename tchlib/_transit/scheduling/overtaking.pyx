"""Splits runs with the same calls into lines, in which the time at a call tells which run a rider is in.

The graph lets a rider of one run carry on with a later run of its line. That gains nothing, except where the
later run goes on as another trip. A rider who boarded could as well have waited for it, but one who came in
seated must be able to change to it on the way, or the two runs may not share a line.
"""

from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    NONE = -1
    LINES_TRIED = 100  # keeps the work linear when no run fits behind another


cdef struct Line:
    int32_t last_run
    int32_t last_entered  # the last run that riders come into seated, or NONE


cdef struct Times:  # call i of a run is at start + arrivals[i]
    int32_t start
    const int32_t* arrivals
    const int32_t* departures


def assign_lines(
    const int32_t[::1] pattern,
    const int32_t[::1] call_count,
    const int32_t[::1] start,
    const int32_t[::1] timing,
    const uint8_t[::1] is_entered,
    const uint8_t[::1] goes_on,
    const int32_t[::1] arrivals,
    const int32_t[::1] departures,
    const double[::1] change_time,
):
    """The line of each run. Runs come sorted by pattern and start.

    `pattern` is where a run's calls begin in `change_time`, and `timing` where they begin in the two arrays of times.
    """
    result = np.empty(len(pattern), np.int32)
    cdef int32_t[::1] line_of = result
    cdef vector[Line] lines
    cdef vector[Times] times
    cdef int32_t run, line, entered, first_line = 0
    with nogil:
        for run in range(pattern.shape[0]):
            times.push_back(Times(start[run], &arrivals[timing[run]], &departures[timing[run]]))
            if run and pattern[run] != pattern[run - 1]:
                first_line = lines.size()
            for line in range(max(first_line, <int32_t>lines.size() - LINES_TRIED), <int32_t>lines.size()):
                entered = lines[line].last_entered if goes_on[run] else NONE
                if stays_ahead(times[lines[line].last_run], times[run], call_count[run]) and (
                    entered == NONE
                    or can_change(times[entered], times[run], call_count[run], &change_time[pattern[run]])
                ):
                    break
            else:
                line = lines.size()
                lines.push_back(Line(run, NONE))
            line_of[run] = line
            lines[line] = Line(run, run if is_entered[run] else lines[line].last_entered)
    return result


cdef bint stays_ahead(Times first, Times second, int32_t call_count) noexcept nogil:
    cdef int32_t i, lead = second.start - first.start
    for i in range(1, call_count):
        if first.arrivals[i] >= lead + second.arrivals[i] or first.departures[i - 1] > lead + second.departures[i - 1]:
            return False
    return True


cdef bint can_change(Times first, Times second, int32_t call_count, const double* change_time) noexcept nogil:
    cdef int32_t i, lead = second.start - first.start
    for i in range(1, call_count - 1):
        if first.arrivals[i] + change_time[i] <= lead + second.departures[i]:
            return True
    return False
