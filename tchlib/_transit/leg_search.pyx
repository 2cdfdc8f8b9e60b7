# cython: boundscheck=True, show_performance_hints=False
"""Chooses, among the journeys that arrive at the same time, the one that a rider would want.

A search's path is only one of many that tie, and may change vehicles for nothing. So the lines that touch the
path or its ends are searched again, backwards from the known arrival, one more vehicle in each round. The first
round that reaches the origin has the fewest changes, and of its journeys the one that leaves last wins.

A path shows only where it boards and alights, and a train that runs through may do so on lines that touch none of
those stops. If the lines that do touch them hold no journey, all lines are searched.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    NONE = -1


cdef struct Stretch:  # a part of a run, from whose end the destination is reached in time
    int32_t line, run
    int32_t first, last  # calls, counted within the line. Boarding before `first` is part of an older stretch.
    int32_t onward  # the stretch that comes next, or NONE
    int32_t onward_call  # where that one is boarded, or NONE if the rider stays seated


cdef struct Start:  # the best way found so far to board the first vehicle
    int32_t stretch, call
    int64_t walk, leaves


cdef class LegSearch:
    """A schedule with the indices that a backward search needs. Many threads can use it at once."""

    cdef const int32_t[::1] first_call, first_run, call_stop, call_boarding, call_line, parent_stop
    cdef const int32_t[::1] run_start, run_timing, run_line, arrivals, departures
    cdef const int32_t[::1] first_change, change_from, change_time  # by the substop that they lead to
    cdef const int32_t[::1] first_seat, seat_from  # by the run that they lead to
    cdef const int32_t[::1] first_alighting, alighting_calls  # by substop
    cdef Py_ssize_t stop_count

    def __init__(self, schedule, Py_ssize_t stop_count):
        self.stop_count = stop_count
        self.first_call, self.first_run = schedule.first_call, schedule.first_run
        self.call_stop, self.call_boarding = schedule.call_stop, schedule.call_boarding
        self.run_start, self.run_timing = schedule.run_start, schedule.run_timing
        self.arrivals, self.departures, self.parent_stop = schedule.arrivals, schedule.departures, schedule.parent_stop
        self.change_from, self.change_time = schedule.change_from, schedule.change_time
        self.seat_from = schedule.seat_from

        lines = np.arange(len(schedule.first_call) - 1, dtype=np.int32)
        self.call_line = np.repeat(lines, np.diff(schedule.first_call))
        self.run_line = np.repeat(lines, np.diff(schedule.first_run))
        by_substop = np.argsort(schedule.call_alighting, kind="stable")
        self.alighting_calls = by_substop.astype(np.int32)
        self.first_alighting = first_of_each(schedule.call_alighting[by_substop], len(schedule.parent_stop))
        self.first_change = first_of_each(schedule.change_to, len(schedule.parent_stop))
        self.first_seat = first_of_each(schedule.seat_to, len(schedule.run_start))

    def rides(self, const int32_t[::1] path_stops, dict first_walks, dict last_walks, int departure, int arrival):
        """The rides as (run, boarding call, alighting call, stays seated). The walks map stops to seconds."""
        cdef Rounds rounds = Rounds(self, first_walks, last_walks, departure)
        with nogil:
            rounds.choose_lines(path_stops)
            rounds.run(arrival)
        if rounds.start.stretch == NONE:
            rounds = Rounds(self, first_walks, last_walks, departure)
            with nogil:
                rounds.is_chosen[:] = True
                rounds.run(arrival)
        return rounds.rides()

    cdef inline int64_t arrival(self, int32_t run, int32_t call) except? -1 nogil:
        return <int64_t>self.run_start[run] + self.arrivals[self.run_timing[run] + call]

    cdef inline int64_t departure(self, int32_t run, int32_t call) except? -1 nogil:
        return <int64_t>self.run_start[run] + self.departures[self.run_timing[run] + call]

    cdef int32_t first_run_after(self, int32_t line, int32_t call, int64_t time) except -1 nogil:
        cdef int32_t low = self.first_run[line], high = self.first_run[line + 1], middle
        while low < high:
            middle = low + (high - low) // 2
            if self.arrival(middle, call) <= time:
                low = middle + 1
            else:
                high = middle
        return low


cdef first_of_each(keys, count):
    return np.searchsorted(keys, np.arange(count + 1)).astype(np.int32)


cdef class Rounds:
    """The working memory for one journey."""

    cdef LegSearch index
    cdef int32_t ready  # when the rider can leave the origin
    cdef int32_t[::1] first_walk, last_walk  # by stop, or NONE
    cdef int32_t[::1] is_on_path  # by stop
    cdef int32_t[::1] is_chosen  # by line
    cdef int32_t[::1] covered  # by run: stretches hold its calls up to this one
    cdef int32_t[::1] deadline  # by substop: the latest time to alight there
    cdef vector[Stretch] stretches
    cdef Start start

    def __init__(self, LegSearch index not None, dict first_walks, dict last_walks, int ready):
        self.index, self.ready = index, ready
        self.first_walk, self.last_walk = np.full((2, index.stop_count), NONE, np.int32)
        for stop, seconds in first_walks.items():
            self.first_walk[stop] = seconds
        for stop, seconds in last_walks.items():
            self.last_walk[stop] = seconds
        self.is_on_path = np.zeros(index.stop_count, np.int32)
        self.is_chosen = np.zeros(len(index.first_call), np.int32)
        self.covered = np.zeros(len(index.run_start), np.int32)
        self.deadline = np.full(len(index.parent_stop), ready - 1, np.int32)
        self.start = Start(NONE, NONE, INT32_MAX, -1)

    cdef int choose_lines(self, const int32_t[::1] path_stops) except -1 nogil:
        cdef Py_ssize_t i
        cdef int32_t stop
        for i in range(path_stops.shape[0]):
            self.is_on_path[path_stops[i]] = True
        for i in range(self.index.call_stop.shape[0]):
            stop = self.index.call_stop[i]
            if self.first_walk[stop] != NONE or self.last_walk[stop] != NONE or self.is_on_path[stop]:
                self.is_chosen[self.index.call_line[i]] = True
        return 0

    cdef int run(self, int32_t arrival) except -1 nogil:
        cdef size_t begin = 0, end, i
        cdef int32_t substop, walk
        for substop in range(self.index.parent_stop.shape[0]):
            walk = self.last_walk[self.index.parent_stop[substop]]
            if walk != NONE:
                self.alight_by(substop, <int64_t>arrival - walk, NONE, NONE)
        while begin < self.stretches.size():
            end = begin
            while end < self.stretches.size():  # staying seated adds to the same round
                self.look_for_start(end)
                self.stay_seated_into(end)
                end += 1
            if self.start.stretch != NONE:
                break
            for i in range(begin, end):
                self.change_into(i)
            begin = end
        return 0

    cdef int look_for_start(self, int32_t position) except -1 nogil:
        """Within a run, take the shortest walk: nobody walks up the line just to leave a little later."""
        cdef Stretch stretch = self.stretches[position]
        cdef Start best = Start(NONE, NONE, INT32_MAX, -1)
        cdef int32_t call, walk, first_call = self.index.first_call[stretch.line]
        cdef int64_t leaves
        for call in range(stretch.first, stretch.last):
            walk = self.first_walk[self.index.call_stop[first_call + call]]
            if walk != NONE and walk <= best.walk and self.index.call_boarding[first_call + call] != NONE:
                leaves = self.index.departure(stretch.run, call) - walk
                if leaves >= self.ready:
                    best = Start(position, call, walk, leaves)
        if best.stretch == NONE:
            return 0
        if self.start.stretch != NONE and self.stretches[self.start.stretch].run == stretch.run:
            if best.walk <= self.start.walk:
                self.start = best
        elif best.leaves > self.start.leaves or (best.leaves == self.start.leaves and best.walk < self.start.walk):
            self.start = best
        return 0

    cdef int stay_seated_into(self, int32_t position) except -1 nogil:
        cdef Stretch stretch = self.stretches[position]
        cdef int32_t seat, run, line
        if stretch.first == 0:
            for seat in range(self.index.first_seat[stretch.run], self.index.first_seat[stretch.run + 1]):
                run = self.index.seat_from[seat]
                line = self.index.run_line[run]
                self.cover(run, self.index.first_call[line + 1] - self.index.first_call[line] - 1, position, NONE)
        return 0

    cdef int change_into(self, int32_t position) except -1 nogil:
        cdef Stretch stretch = self.stretches[position]
        cdef int32_t call, substop, change
        cdef int64_t leaves
        for call in range(stretch.last - 1, stretch.first - 1, -1):
            substop = self.index.call_boarding[self.index.first_call[stretch.line] + call]
            leaves = self.index.departure(stretch.run, call)
            if leaves < self.ready:
                break
            if substop != NONE:
                for change in range(self.index.first_change[substop], self.index.first_change[substop + 1]):
                    self.alight_by(
                        self.index.change_from[change], leaves - self.index.change_time[change], position, call
                    )
        return 0

    cdef int alight_by(self, int32_t substop, int64_t time, int32_t onward, int32_t onward_call) except -1 nogil:
        """Add the runs that bring a rider to a substop in time."""
        cdef int32_t i, line, call, run, latest
        if time <= self.deadline[substop]:
            return 0
        self.deadline[substop] = time
        for i in range(self.index.first_alighting[substop], self.index.first_alighting[substop + 1]):
            line = self.index.call_line[self.index.alighting_calls[i]]
            if not self.is_chosen[line]:
                continue
            call = self.index.alighting_calls[i] - self.index.first_call[line]
            run = latest = self.index.first_run_after(line, call, time) - 1
            while run >= self.index.first_run[line] and self.index.arrival(run, call) >= self.ready:
                # An earlier run is of use only to a rider who is already seated in it.
                if run == latest or self.index.first_seat[run] < self.index.first_seat[run + 1]:
                    self.cover(run, call, onward, onward_call)
                if self.index.first_seat[self.index.first_run[line]] == self.index.first_seat[run]:
                    break
                run -= 1
        return 0

    cdef int cover(self, int32_t run, int32_t call, int32_t onward, int32_t onward_call) except -1 nogil:
        if call > self.covered[run] and self.index.arrival(run, call) >= self.ready:
            self.stretches.push_back(
                Stretch(self.index.run_line[run], run, self.covered[run], call, onward, onward_call)
            )
            self.covered[run] = call
        return 0

    cdef list rides(self):
        cdef int32_t position = self.start.stretch, call = self.start.call
        cdef Stretch stretch
        rides = []
        while position != NONE:
            stretch = self.stretches[position]
            rides.append((stretch.run, max(call, 0), stretch.last, call == NONE))
            position, call = stretch.onward, stretch.onward_call
        return rides
