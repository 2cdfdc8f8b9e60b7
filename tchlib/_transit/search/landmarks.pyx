"""Lower bounds on the time to a journey's end, by the triangle inequality (ALT, after Goldberg and Harrelson).

They leave out all waiting. If a landmark is 50 minutes from the end and 20 from here, then 30 are still to go.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT16_MAX, int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from tchlib._core.containers cimport refill
from tchlib._core.heap cimport Entry, Heap, heap_pop, heap_push
from tchlib._core.memory cimport data_of
from tchlib._transit.model.lines cimport NEVER, Lines, arrival_of, departure_of

import numpy as np

from tchlib._util.ragged import grouped

cdef size_t LANDMARK_COUNT = 16
cdef size_t ROWS_USED = 8  # by one search: those that say most about its own trip


cdef class Landmarks:
    def __init__(self, schedule, Lines lines not None, size_t stop_count):
        tails, heads, seconds = _moves(schedule, lines)
        forward, backward = _Graph(tails, heads, seconds, stop_count), _Graph(heads, tails, seconds, stop_count)
        stop, nearest = np.bincount(tails, minlength=1).argmax(), np.full(stop_count, np.inf)
        rows = []
        for _ in range(LANDMARK_COUNT):  # each lies as far as can be from those before, and the first is busy
            there, back = forward.times_from(stop), backward.times_from(stop)
            rows += [np.minimum(there, INT16_MAX), INT16_MAX - np.minimum(back, INT16_MAX)]
            nearest = np.minimum(nearest, there + back)
            stop = np.where(nearest < np.inf, nearest, -1).argmax()
        self.array = np.array(rows, np.int16).take(np.append(schedule.parent_stop, 0), axis=1)
        self.row_count, self.substop_count = self.array.shape
        self.rows = <int16_t*>data_of(self.array, np.int16, self.array.size)

    cdef int lower_bounds(
        self, const vector[Walk]& first_walks, const vector[Walk]& last_walks, bint backward, vector[int16_t]& out
    ) except -1 nogil:
        """For each substop, the seconds that are left at least."""
        cdef vector[pair[int32_t, size_t]] ranked
        cdef const int16_t* row
        cdef int16_t end, flip = INT16_MAX if backward else 0  # which turns a row upside down
        cdef size_t i, substop
        refill(out, self.substop_count, <int16_t>0)
        if last_walks.empty():
            return 0
        for i in range(self.row_count):
            row = self.rows + i * self.substop_count
            ranked.push_back(pair[int32_t, size_t](lowest(row, flip, first_walks) - lowest(row, flip, last_walks), i))
        sort(ranked.begin(), ranked.end())
        cdef int16_t* bounds = out.data()
        for i in range(ROWS_USED):
            row = self.rows + ranked[i].second * self.substop_count
            end = lowest(row, flip, last_walks)
            for substop in range(self.substop_count):
                bounds[substop] = max(bounds[substop], <int16_t>(end - (row[substop] ^ flip)))
        return 0


cdef int16_t lowest(const int16_t* row, int16_t flip, const vector[Walk]& walks) noexcept nogil:
    cdef int32_t least = INT16_MAX
    cdef size_t i
    for i in range(walks.size()):
        least = min(least, (row[walks[i].to] ^ flip) + walks[i].seconds)
    return least


cdef tuple _moves(schedule, Lines lines):
    """From stop to stop, and the least seconds that each takes: hops, changes, and vehicles that go on elsewhere."""
    least = np.full(lines.call_count, NEVER, np.int32)
    cdef int32_t[::1] to_next = least
    cdef int32_t line, run, call, hop
    with nogil:
        for line in range(lines.line_count):
            for run in range(lines.first_run[line], lines.first_run[line + 1]):
                for call in range(lines.first_call[line], lines.first_call[line + 1] - 1):
                    hop = arrival_of(lines, run, call + 1) - departure_of(lines, run, call)
                    to_next[call] = min(to_next[call], hop)
    calls, stop_of = np.flatnonzero(least < NEVER), schedule.parent_stop
    ends, starts = schedule.seat_calls()
    return (
        np.concatenate([schedule.call_stop[calls], stop_of[schedule.change_from], schedule.call_stop[ends]]),
        np.concatenate([schedule.call_stop[calls + 1], stop_of[schedule.change_to], schedule.call_stop[starts]]),
        np.concatenate([least[calls].clip(0), schedule.change_time, np.zeros_like(ends)]),
    )


cdef class _Graph:
    cdef const int64_t[::1] first_move
    cdef const int32_t[::1] heads, seconds

    def __init__(self, tails, heads, seconds, size_t stop_count):
        self.first_move, order = grouped(tails, stop_count)
        self.heads, self.seconds = heads[order], seconds[order]

    def times_from(self, size_t stop):
        result = np.full(len(self.first_move) - 1, INFINITY)
        cdef double[::1] times = result
        cdef Heap heap
        cdef Entry top
        cdef int64_t i
        with nogil:
            times[stop] = 0
            heap_push(heap, 0, stop, 0)
            while not heap.empty():
                top = heap_pop(heap)
                if top.key > times[top.item]:
                    continue
                for i in range(self.first_move[top.item], self.first_move[top.item + 1]):
                    if top.key + self.seconds[i] < times[self.heads[i]]:
                        times[self.heads[i]] = top.key + self.seconds[i]
                        heap_push(heap, times[self.heads[i]], self.heads[i], 0)
        return result
