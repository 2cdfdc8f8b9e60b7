"""Travel times between many places of a timetable, 64 searches at a time, with the percentiles over departures."""

from libc.math cimport INFINITY, ceil
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._streets.walker cimport Spot, Walker
from tchlib._transit.access cimport WalkLists, walk_lists
from tchlib._transit.lane_raptor cimport FAR, LANES, LaneRaptor, LaneTimes
from tchlib._transit.lines cimport NOTHING, Lines

import numpy as np

SEARCHES_AT_ONCE = LANES


cdef struct Sites:  # as in point_walks.py
    const int64_t* first  # or NULL, if no place is a point
    const Spot* spots
    const int32_t* stops  # NOTHING for a point


cdef class Memory:
    """What one thread works with."""

    cdef LaneRaptor search
    cdef Walker walker
    cdef vector[LaneTimes] arrivals  # by end, and then by batch of lanes
    cdef vector[int32_t] seconds     # by departure, for one pair of places
    cdef vector[int32_t] on_foot     # by end: all the way from the start at hand, or FAR
    cdef vector[int32_t] longest     # by end: a longer walk changes none of the results


cdef class LaneRows(Job):
    """On reversed lines, the starts are the ends of trips, and all times are negated."""

    cdef list memories, owners  # the latter keeps what the pointers lead to
    cdef vector[void*] memory_of
    cdef WalkLists first_walks, last_walks
    cdef WalkLists stop_walks  # all the way, from each start to the positions of ends
    cdef Sites start_sites, end_sites
    cdef size_t start_count, end_count
    cdef double walk_speed, longest_walk

    cdef const int64_t* starts   # by row
    cdef const int32_t* times    # by row, and then by departure
    cdef vector[int32_t] ranks   # which of a row's travel times are wanted, counted from the shortest
    cdef size_t row_count, departure_count
    cdef size_t rows_at_once, batch_count  # an item is so many rows, which fill the lanes so many times
    cdef int32_t limit, last_moment, most_rides
    cdef double* results         # by row, end and rank

    def __init__(self, Lines lines not None, bint avx2, list walkers, first_walks, last_walks, stop_walks):
        """There is one thread for each of the walkers."""
        cdef Memory memory
        self.memories, self.owners = [], [first_walks, last_walks, stop_walks]
        for walker in walkers:
            memory = Memory()
            memory.search, memory.walker = LaneRaptor(lines, avx2), <Walker?>walker
            self.memories.append(memory)
            self.memory_of.push_back(<void*>memory)
        self.start_count, self.end_count = len(first_walks[0]) - 1, len(last_walks[0]) - 1
        self.first_walks = walk_lists(first_walks, self.start_count, lines.closed)
        self.last_walks = walk_lists(last_walks, self.end_count, lines.closed)
        self.stop_walks = walk_lists(stop_walks, self.start_count, self.end_count)

    def walk_between(self, start_sites, end_sites, double walk_speed, double longest_walk):
        """Allow the walk all the way from or to a point, for up to so many seconds."""
        self.start_sites = self.kept_sites(start_sites, self.start_count)
        self.end_sites = self.kept_sites(end_sites, self.end_count)
        self.walk_speed, self.longest_walk = walk_speed, longest_walk

    def run(self, starts, times, ranks, double limit, int32_t last_moment, int32_t most_rides):
        """`times` has a row of departures for each of the starts. The results are by row, end and rank."""
        starts, times = np.require(starts, np.int64, "CA"), np.require(times, np.int32, "CA")
        self.row_count, self.departure_count = times.shape
        if not (0 <= starts.min() <= starts.max() < self.start_count and 0 <= min(ranks) <= max(ranks) < len(times[0])):
            raise IndexError("a row names a start, or a rank a departure, that was not given")
        results = np.empty((self.row_count, self.end_count, len(ranks)))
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

    cdef Sites kept_sites(self, sites, size_t count) except *:
        first, spots, stops = kept = [np.require(array, requirements="CA") for array in sites]
        self.owners.append(kept)
        if (np.diff(first, prepend=0, append=len(spots)) < 0).any():
            raise ValueError("the sites are out of order")
        return Sites(
            <int64_t*>data_of(first, np.int64, count + 1),
            (<Memory>self.memories[0]).walker.checked(spots),
            <int32_t*>data_of(stops, np.int32, len(spots)),
        )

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
        cdef size_t end
        memory.seconds.resize(self.departure_count)
        memory.longest.resize(self.end_count)
        for end in range(self.end_count):
            memory.longest[end] = min(self.fill_cell(memory, row, first_lane, end, FAR) - 1, self.limit)
        self.walk_from(memory, self.starts[row])
        for end in range(self.end_count):
            if memory.on_foot[end] <= memory.longest[end]:
                self.fill_cell(memory, row, first_lane, end, memory.on_foot[end])
        return 0

    cdef int32_t fill_cell(self, Memory memory, size_t row, size_t first_lane, size_t end, int32_t walk) noexcept nogil:
        """Returns the longest of its results, or FAR."""
        cdef const int32_t* arrivals = <int32_t*>&memory.arrivals[end * self.batch_count] + first_lane
        cdef double* results = self.results + (row * self.end_count + end) * self.ranks.size()
        cdef size_t i, first = row * self.departure_count, in_time = 0
        cdef int32_t* seconds = memory.seconds.data()
        cdef int32_t longest = 0, rank
        for i in range(self.departure_count):
            seconds[in_time] = min(arrivals[i] - self.times[first + i], walk)
            in_time += seconds[in_time] <= self.allowed(first + i)
        for i in range(self.ranks.size()):
            rank = self.ranks[i]
            if <size_t>rank >= in_time:
                results[i], longest = INFINITY, FAR
                continue
            if in_time > 1:
                nth_element(seconds, seconds + rank, seconds + in_time)
            results[i], longest = seconds[rank], max(longest, seconds[rank])
        return longest

    cdef int walk_from(self, Memory memory, size_t start) except -1 nogil:
        """The streets are searched only as far as a walk could beat the rides."""
        cdef Sites own = self.start_sites, other = self.end_sites
        cdef int64_t i, j
        cdef size_t end
        cdef double longest, seconds
        refill(memory.on_foot, self.end_count, <int32_t>FAR)
        for i in range(self.stop_walks.first[start], self.stop_walks.first[start + 1]):
            end = self.stop_walks.walks[i].to
            memory.on_foot[end] = min(memory.on_foot[end], self.stop_walks.walks[i].seconds)
        if own.first == NULL:
            return 0
        for i in range(own.first[start], own.first[start + 1]):
            memory.walker.start(own.spots + i)
            for end in range(self.end_count):
                longest = min(<double>memory.longest[end], self.longest_walk)
                for j in range(other.first[end], other.first[end + 1]):
                    if own.stops[i] == NOTHING or other.stops[j] == NOTHING:
                        seconds = memory.walker.metres_to(other.spots + j, longest * self.walk_speed + 1e-3)
                        if (seconds := ceil(seconds / self.walk_speed)) <= longest:
                            memory.on_foot[end] = min(memory.on_foot[end], <int32_t>seconds)
        return 0
