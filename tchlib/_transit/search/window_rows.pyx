"""Travel times over a window of departures, or their percentiles, from one scan for every 64 origins."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport with_avx2
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._streets.walker cimport Walker
from tchlib._transit.access.walk_lists cimport WalkLists, walk_lists
from tchlib._transit.access.direct_walks cimport DirectWalks
from tchlib._transit.search.lane_raptor cimport FAR, LaneTimes
from tchlib._transit.model.lines cimport Lines
from tchlib._transit.search.window_ends cimport WindowEnds
from tchlib._transit.search.window_scan cimport ORIGINS, WindowScan

import numpy as np

MOST_DEPARTURES = 255


cdef class Memory:
    """What one thread works with."""

    cdef WindowEnds ends
    cdef Walker walker
    cdef vector[int32_t] found    # by origin, column and end
    cdef vector[int32_t] longest  # by origin and end: the highest of the ranks


cdef struct Work:
    void* rows
    void* memory


cdef class WindowRows(Job):
    cdef vector[void*] memory_of
    cdef WalkLists first_walks, last_walks
    cdef DirectWalks direct
    cdef size_t column_count
    cdef bint by_departure  # the columns are, or else by rank
    cdef double* results    # by column, start and end

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return self.fill_rows(<Memory>self.memory_of[worker], item * ORIGINS)

    cdef int fill_rows(self, Memory memory, size_t first) except -1 nogil:
        cdef size_t lane, count = min(<size_t>ORIGINS, self.direct.start_count - first)
        cdef Work work = Work(<void*>self, <void*>memory)
        memory.ends.scan.reset()
        for lane in range(count):
            memory.ends.scan.set_out(lane, self.first_walks, first + lane)
        memory.ends.scan.run()
        memory.ends.reset()
        memory.found.resize(ORIGINS * self.column_count * self.direct.end_count)
        memory.longest.resize(ORIGINS * self.direct.end_count)
        with_avx2(reach_all, &work) if memory.ends.scan.avx2 else reach_all(&work, False)
        for lane in range(count):
            self.fill_row(memory, first + lane, lane)
        return 0

    cdef int fill_row(self, Memory memory, size_t start, size_t lane) except -1 nogil:
        """A walk all the way takes as long at each departure, so it can come after the percentiles."""
        cdef size_t end, column, count = self.direct.end_count
        cdef int32_t* longest = memory.longest.data() + lane * count
        cdef const int32_t* found
        cdef double* results
        cdef int32_t seconds, limit = memory.ends.limit
        self.direct.shorten(memory.walker, start, longest)
        for column in range(self.column_count):
            found = memory.found.data() + (lane * self.column_count + column) * count
            results = self.results + (column * self.direct.start_count + start) * count
            for end in range(count):
                seconds = min(found[end], longest[end])
                results[end] = seconds if seconds <= limit else INFINITY
        return 0


cdef int reach_all(void* data, bint avx2) except -1 nogil:
    return reach_ends(<WindowRows>(<Work*>data).rows, <Memory>(<Work*>data).memory, avx2)


cdef inline int reach_ends(WindowRows rows, Memory memory, bint avx2) except -1 nogil:
    cdef size_t end, column, lane, count = rows.direct.end_count
    cdef const int32_t* first = rows.last_walks.first
    cdef const LaneTimes* columns
    cdef int32_t longest
    for end in range(count):
        memory.ends.reach(rows.last_walks.walks + first[end], first[end + 1] - first[end], avx2)
        columns = memory.ends.seconds.data() if rows.by_departure else memory.ends.ranked.data()
        for lane in range(ORIGINS):
            longest = 0
            for column in range(rows.column_count):
                memory.found[(lane * rows.column_count + column) * count + end] = columns[column].lane[lane]
                longest = max(longest, columns[column].lane[lane])
            memory.longest[lane * count + end] = min(longest, memory.ends.limit + 1)
    return 0


def window_rows(
    Lines lines, connections, first_walks, last_walks, DirectWalks direct, times, ranks, limit, deadline, avx2, threads
):
    """By rank, start and end; or without ranks, by departure, start and end. The times ascend.

    No walk all the way from the last of the times may be cut short by the deadline.
    """
    cdef WindowRows job = WindowRows()
    cdef Memory memory
    starts, ends, job.by_departure = direct.start_count, direct.end_count, ranks is None
    job.column_count, ranks = (len(times), [len(times) - 1]) if ranks is None else (len(ranks), ranks)
    if not 0 <= min(ranks) <= max(ranks) < len(times) <= MOST_DEPARTURES:
        raise IndexError("the ranks and the departures do not fit each other")
    items = (starts - 1) // ORIGINS + 1
    memories = [Memory() for _ in range(min(threads, items))]
    for memory in memories:
        scan = WindowScan(lines, connections, [int(time) for time in times], int(deadline), avx2)
        memory.ends, memory.walker = WindowEnds(scan, ranks, int(min(limit, FAR // 2))), direct.new_walker()
        job.memory_of.push_back(<void*>memory)
    results = np.empty((job.column_count, starts, ends))
    job.first_walks, job.direct = walk_lists(first_walks, starts, lines.closed), direct
    job.last_walks = walk_lists(last_walks, ends, lines.closed)
    job.results = <double*>data_of(results, np.float64, results.size)
    with ThreadPool(len(memories)) as pool:
        pool.run(job, items, 1)
    return results
