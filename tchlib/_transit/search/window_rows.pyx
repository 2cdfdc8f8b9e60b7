"""The percentiles of travel times over a window of departures, from one scan for every 64 origins."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport lowest_bit, with_avx2
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._streets.walker cimport Walker
from tchlib._transit.access.walk_lists cimport WalkLists, walk_lists
from tchlib._transit.access.direct_walks cimport DirectWalks
from tchlib._transit.search.lane_raptor cimport FAR, LaneTimes, in_all_lanes, lower
from tchlib._transit.model.lines cimport Lines
from tchlib._transit.search.percentiles cimport pick_ranks
from tchlib._transit.search.window_scan cimport ORIGINS, Arrival, Riders, WindowScan, lanes_above, no_riders, raise_to

import numpy as np

MOST_DEPARTURES = 255


cdef class Memory:
    """What one thread works with."""

    cdef WindowScan scan
    cdef Walker walker
    cdef vector[LaneTimes] seconds  # by departure, for one end
    cdef vector[LaneTimes] ranked   # by end and rank
    cdef vector[int32_t] longest    # by end, for one start


cdef struct Ranking:
    void* rows
    void* memory


cdef class WindowRows(Job):
    cdef vector[void*] memory_of
    cdef WalkLists first_walks
    cdef DirectWalks direct
    cdef vector[int32_t] times  # ascending
    cdef vector[int32_t] ranks  # which of the travel times are wanted, counted from the shortest
    cdef int32_t limit, deadline
    cdef bint avx2
    cdef double* results        # by start, end and rank

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return self.fill_rows(<Memory>self.memory_of[worker], item * ORIGINS)

    cdef int fill_rows(self, Memory memory, size_t first) except -1 nogil:
        cdef size_t lane, number, count = min(<size_t>ORIGINS, self.direct.start_count - first)
        cdef Ranking ranking = Ranking(<void*>self, <void*>memory)
        memory.scan.reset(self.times[0], self.deadline)
        for lane in range(count):
            for number in range(self.times.size()):
                memory.scan.set_out(lane, self.first_walks, first + lane, number, self.times[number])
        memory.scan.run()
        memory.ranked.resize(self.direct.end_count * self.ranks.size())
        if self.avx2:
            with_avx2(rank_all, &ranking)
        else:
            rank_all(&ranking, False)
        for lane in range(count):
            self.fill_row(memory, first + lane, lane)
        return 0

    cdef int fill_row(self, Memory memory, size_t start, size_t lane) except -1 nogil:
        """A walk all the way takes as long at each departure, so it can come after the percentiles."""
        cdef size_t end, i, ranks = self.ranks.size(), ends = self.direct.end_count
        cdef int32_t seconds
        refill(memory.longest, ends, <int32_t>0)
        for end in range(ends):
            for i in range(end * ranks, (end + 1) * ranks):
                memory.longest[end] = max(memory.longest[end], min(memory.ranked[i].lane[lane], self.limit + 1))
        self.direct.shorten(memory.walker, start, memory.longest.data())
        for end in range(ends):
            for i in range(end * ranks, (end + 1) * ranks):
                seconds = min(memory.ranked[i].lane[lane], memory.longest[end])
                self.results[start * ends * ranks + i] = seconds if seconds <= self.limit else INFINITY
        return 0


cdef int rank_all(void* data, bint avx2) except -1 nogil:
    cdef Ranking* ranking = <Ranking*>data
    cdef const vector[int32_t]* ranks = &(<WindowRows>ranking.rows).ranks
    cdef vector[LaneTimes]* seconds = &(<Memory>ranking.memory).seconds
    cdef size_t end
    for end in range((<Memory>ranking.memory).scan.arrivals.size()):
        list_travel_times((<Memory>ranking.memory).scan, end, (<WindowRows>ranking.rows).times, seconds[0], avx2)
        pick_ranks(seconds[0], ranks[0], &(<Memory>ranking.memory).ranked[end * ranks.size()], avx2)
    return 0


cdef int list_travel_times(
    WindowScan scan, size_t end, const vector[int32_t]& times, vector[LaneTimes]& seconds, bint avx2
) except -1 nogil:
    """For each departure. Without an arrival, it is FAR."""
    cdef Riders arrived = no_riders()
    cdef const Riders* riders
    cdef Arrival arrival
    cdef uint64_t lanes
    cdef size_t number
    cdef int lane
    refill(seconds, times.size(), in_all_lanes(FAR))
    for arrival in scan.arrivals[end]:
        riders = &scan.groups[arrival.riders]
        lanes = lanes_above(avx2, riders, &arrived)
        raise_to(&arrived, riders)
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            number = riders.lane[lane] - 1
            seconds[number].lane[lane] = arrival.time - times[number]
    for number in reversed(range(1, times.size())):  # who leaves earlier may wait
        lower(&seconds[number - 1], &seconds[number], times[number] - times[number - 1])
    return 0


def window_rows(
    Lines lines, connections, first_walks, last_walks, DirectWalks direct, times, ranks, limit, deadline, avx2, threads
):
    """By start, end and rank. No walk all the way from the last of the times may be cut short by the deadline."""
    cdef WindowRows job = WindowRows()
    cdef Memory memory
    starts, ends = direct.start_count, direct.end_count
    if not (0 <= min(ranks) <= max(ranks) < len(times) <= MOST_DEPARTURES) or len(last_walks[0]) - 1 != ends:
        raise IndexError("the ranks, the departures and the ends do not fit each other")
    items = (starts - 1) // ORIGINS + 1
    memories = [Memory() for _ in range(min(threads, items))]
    for memory in memories:
        memory.scan, memory.walker = WindowScan(lines, connections, last_walks, avx2), direct.new_walker()
        job.memory_of.push_back(<void*>memory)
    results = np.empty((starts, ends, len(ranks)))
    job.first_walks, job.direct = walk_lists(first_walks, starts, lines.closed), direct
    job.times, job.ranks, job.avx2 = [int(time) for time in times], ranks, avx2
    job.limit, job.deadline = int(min(limit, FAR // 2)), int(deadline)
    job.results = <double*>data_of(results, np.float64, results.size)
    with ThreadPool(len(memories)) as pool:
        pool.run(job, items, 1)
    return results
