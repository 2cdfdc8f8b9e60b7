"""Travel times between many places of a timetable, 64 searches at a time, with the percentiles over departures."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport copy_into, refill
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport has_avx2
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._streets.walker cimport Walker
from tchlib._transit.access.walk_lists cimport WalkLists, walk_lists
from tchlib._transit.access.direct_walks cimport DirectWalks
from tchlib._transit.search.lane_raptor cimport FAR, LANES, LaneRaptor, LaneTimes, in_all_lanes
from tchlib._transit.search.percentiles cimport pick_ranks
from tchlib._transit.model.lines cimport Lines

import numpy as np

SEARCHES_AT_ONCE, HAS_AVX2 = LANES, has_avx2()


cdef class Memory:
    """What one thread works with."""

    cdef LaneRaptor search
    cdef Walker walker
    cdef vector[LaneTimes] arrivals  # by end, and then by batch of lanes
    cdef vector[LaneTimes] seconds   # by departure, with a lane for each of 64 ends
    cdef vector[LaneTimes] ranked    # the same by rank
    cdef vector[int32_t] allowed     # by departure: the longest travel time
    cdef vector[int32_t] longest     # by end: a walk that takes so long changes none of the results
    cdef vector[int32_t] on_foot     # by end: the lesser of that and the walk all the way


cdef class LaneRows(Job):
    """On reversed lines, the starts are the ends of trips, and all times are negated."""

    cdef list memories, owners  # the latter keeps what the pointers lead to
    cdef vector[void*] memory_of
    cdef WalkLists first_walks, last_walks
    cdef DirectWalks direct
    cdef size_t start_count, end_count

    cdef const int64_t* starts   # by row
    cdef const int32_t* times    # by row, and then by departure
    cdef vector[int32_t] ranks   # which of a row's travel times are wanted, counted from the shortest
    cdef size_t row_count, departure_count
    cdef size_t rows_at_once, batch_count  # an item is so many rows, which fill the lanes so many times
    cdef int32_t limit, last_moment, most_rides
    cdef double* results         # by rank, row and end
    cdef bint by_departure       # in place of the ranks

    def __init__(self, Lines lines, nearby_order, first_walks, last_walks, DirectWalks direct not None, avx2, threads):
        cdef Memory memory
        self.memories, self.owners = [Memory() for _ in range(threads)], [first_walks, last_walks]
        for memory in self.memories:
            memory.search, memory.walker = LaneRaptor(lines, nearby_order, avx2), direct.new_walker()
            self.memory_of.push_back(<void*>memory)
        self.direct, self.start_count, self.end_count = direct, direct.start_count, direct.end_count
        self.first_walks = walk_lists(first_walks, self.start_count, lines.closed)
        self.last_walks = walk_lists(last_walks, self.end_count, lines.closed)

    def run(self, starts, times, ranks, double limit, int32_t last_moment, int32_t most_rides):
        """`times` has a row of departures for each of the starts.

        The results are by rank, row and end; or without ranks, by departure, row and end.
        """
        starts, times = np.require(starts, np.int64, "CA"), np.require(times, np.int32, "CA")
        (self.row_count, self.departure_count), self.by_departure = times.shape, ranks is None
        ranks = range(self.departure_count) if ranks is None else ranks
        if not (0 <= starts.min() <= starts.max() < self.start_count and 0 <= min(ranks) <= max(ranks) < len(times[0])):
            raise IndexError("a row names a start, or a rank a departure, that was not given")
        results = np.empty((len(ranks), self.row_count, self.end_count))
        self.starts = <int64_t*>data_of(starts, np.int64, self.row_count)
        self.times = <int32_t*>data_of(times, np.int32, times.size)
        self.results = <double*>data_of(results, np.float64, results.size)
        self.ranks, self.limit = ranks, <int32_t>min(limit, FAR // 2)
        self.last_moment, self.most_rides = last_moment, most_rides
        rows_each = (self.row_count - 1) // len(self.memories) + 1
        self.rows_at_once = max(min(LANES // self.departure_count, rows_each), 1)
        self.batch_count = (self.departure_count - 1) // LANES + 1
        with ThreadPool(len(self.memories)) as pool:
            pool.run(self, (self.row_count - 1) // self.rows_at_once + 1, 1)
        return results

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef size_t row, first_row = item * self.rows_at_once, end = min(first_row + self.rows_at_once, self.row_count)
        self.search(<Memory>self.memory_of[worker], first_row * self.departure_count, end * self.departure_count)
        for row in range(first_row, end):
            self.fill_row(<Memory>self.memory_of[worker], row, (row - first_row) * self.departure_count)
        return 0

    cdef int search(self, Memory memory, size_t first, size_t end) except -1 nogil:
        """For these positions among all the times."""
        cdef size_t batch, i, start
        memory.arrivals.resize(self.end_count * self.batch_count + 1)
        for batch in range(self.batch_count):
            memory.search.reset(self.most_rides)
            for i in range(first + batch * LANES, min(first + (batch + 1) * LANES, end)):
                start = self.starts[i // self.departure_count]
                memory.search.set_out(
                    (i - first) % LANES, self.first_walks, start, self.times[i], self.times[i] + self.allowed(i) + 1
                )
            memory.search.run()
            memory.search.walk_to_ends(self.last_walks, self.end_count, &memory.arrivals[batch], self.batch_count)
        return 0

    cdef inline int32_t allowed(self, size_t i) noexcept nogil:
        """The longest travel time from one of the times."""
        return min(self.limit, self.last_moment - self.times[i])

    cdef int fill_row(self, Memory memory, size_t row, size_t first_lane) except -1 nogil:
        """The rides come first, since the streets then need to be searched only as far as a walk could beat them."""
        cdef size_t block, end, i
        refill(memory.seconds, self.departure_count, in_all_lanes(0))
        memory.ranked.resize(self.ranks.size())
        memory.allowed.resize(self.departure_count)
        for i in range(self.departure_count):
            memory.allowed[i] = self.allowed(row * self.departure_count + i)
        refill(memory.on_foot, self.end_count, <int32_t>FAR)
        memory.longest.resize(self.end_count)
        for block in range((self.end_count + LANES - 1) // LANES):
            self.fill_cells(memory, row, first_lane, LANES * block)
        copy_into(memory.on_foot, memory.longest)
        self.direct.shorten(memory.walker, self.starts[row], memory.on_foot.data())
        for end in range(self.end_count):
            if memory.on_foot[end] < memory.longest[end]:
                self.fill_cells(memory, row, first_lane, end - end % LANES)
        return 0

    cdef int fill_cells(self, Memory memory, size_t row, size_t first_lane, size_t first_end) except -1 nogil:
        """For 64 ends. It lowers their `longest` to what they get."""
        cdef size_t lane, end, i, count = min(<size_t>LANES, self.end_count - first_end)
        cdef const int32_t* times = self.times + row * self.departure_count
        cdef const int32_t* allowed = memory.allowed.data()
        cdef const int32_t* arrivals
        cdef LaneTimes* seconds = memory.seconds.data()
        cdef LaneTimes longest = in_all_lanes(0)
        cdef double* results
        cdef int32_t found, walk
        for lane in range(count):
            end = first_end + lane
            arrivals, walk = <int32_t*>&memory.arrivals[end * self.batch_count] + first_lane, memory.on_foot[end]
            for i in range(self.departure_count):
                found = min(arrivals[i] - times[i], walk)
                seconds[i].lane[lane] = found if found <= allowed[i] else FAR
        if not self.by_departure:
            pick_ranks(memory.seconds, self.ranks, memory.ranked.data(), memory.search.avx2)
            seconds = memory.ranked.data()
        for i in range(self.ranks.size()):
            results = self.results + (i * self.row_count + row) * self.end_count + first_end
            for lane in range(count):
                found = seconds[i].lane[lane]
                results[lane], longest.lane[lane] = INFINITY if found == FAR else found, max(longest.lane[lane], found)
        for lane in range(count):
            memory.longest[first_end + lane] = min(longest.lane[lane], self.limit + 1, memory.on_foot[first_end + lane])
        return 0
