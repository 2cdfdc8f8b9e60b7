"""A Connection Scan (Dibbelt, Pajor, Strasser and Wagner) for 64 origins and a whole window of departures at once.

Who can be somewhere after leaving late can be there after leaving earlier too. So a vehicle or a stop needs to know
only how many of an origin's departures get there. That fits a byte, and the bytes of 64 origins fit two vectors.
"""

cimport cython

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport with_avx2
from tchlib._transit.access.walk_lists cimport walk_lists
from tchlib._transit.model.lines cimport Call

import numpy as np

cdef enum:
    RING = 2048  # seconds; a walk that ends later is passed over until its turn


@cython.final
cdef class WindowScan:
    """The working memory for one scan at a time. The connections must be those of the lines' own schedule."""

    def __init__(self, Lines lines not None, connections, last_walks, bint avx2):
        cdef size_t end, end_count = len(last_walks[0]) - 1
        cdef WalkLists lists = walk_lists(last_walks, end_count, lines.closed)
        cdef int32_t i
        self.lines, self.avx2, self.connection_array, self.connection_count = lines, avx2, connections, len(connections)
        self.connections = <Connection*>data_of(connections, np.int32, 4 * self.connection_count)
        self.last_walks.resize(lines.closed)
        for end in range(end_count):
            for i in range(lists.first[end], lists.first[end + 1]):
                self.last_walks[lists.walks[i].to].push_back(Change(lines.closed + 1 + end, lists.walks[i].seconds))
        self.on_foot.resize(RING)
        self.arrivals.resize(end_count)

    cdef int reset(self, int32_t first_departure, int32_t deadline) except -1 nogil:
        cdef Riders nobody = no_riders()
        cdef size_t i
        self.now, self.deadline = first_departure - 1, deadline
        self.groups.clear()
        refill(self.aboard, self.lines.run_count, nobody)
        refill(self.ready, self.lines.closed + 1 + self.arrivals.size(), nobody)
        refill(self.alighted, self.lines.closed, nobody)
        refill(self.alighted_by, self.lines.closed, self.now)
        for i in range(RING):
            self.on_foot[i].clear()
        for i in range(self.arrivals.size()):
            self.arrivals[i].clear()
        return 0

    cdef int set_out(self, int lane, WalkLists lists, size_t place, int number, int32_t departure) except -1 nogil:
        """The departures are numbered from 0, the earliest first."""
        cdef Riders riders = no_riders()
        cdef int32_t i, arrival, group = self.groups.size()
        riders.lane[lane] = number + 1
        self.groups.push_back(riders)
        for i in range(lists.first[place], lists.first[place + 1]):
            if (arrival := departure + lists.walks[i].seconds) <= self.deadline:
                self.on_foot[arrival & (RING - 1)].push_back(Walking(arrival, lists.walks[i].to, group))
        return 0

    cdef int run(self) except -1 nogil:
        return with_avx2(scan, <void*>self) if self.avx2 else self.scan(False)

    cdef int scan(self, bint avx2) except -1 nogil:
        cdef const Connection* hops = self.connections
        cdef Riders* riders
        cdef size_t i, end
        for i in range(self.connection_count):
            if hops[i].departure > self.now:
                self.end_walks(hops[i].departure, avx2)
                end = i
                while end < self.connection_count and hops[end].arrival == self.now:
                    end += 1
                self.ride_in_no_time(i, end, avx2)
            riders = &self.aboard[hops[i].run]
            raise_to(riders, &self.ready[self.lines.calls[hops[i].call].boarding])
            self.arrive(hops + i, riders, avx2)
        return self.end_walks(self.deadline, avx2)

    cdef int ride_in_no_time(self, size_t first, size_t end, bint avx2) except -1 nogil:
        """Such connections may lead to each other in any order, so they are ridden until nobody gets further.

        `aboard` is left alone meanwhile, or a rider could get off at a call before the one of boarding.
        """
        cdef const Connection* hops = self.connections
        cdef bint got_further = first < end
        cdef Riders riders
        cdef size_t i
        while got_further:
            got_further = False
            for i in range(first, end):
                if i == first or hops[i].run != hops[i - 1].run:
                    riders = self.aboard[hops[i].run]
                raise_to(&riders, &self.ready[self.lines.calls[hops[i].call].boarding])
                got_further |= self.arrive(hops + i, &riders, avx2)
            got_further |= self.end_walks_at(self.now, avx2)
        return 0

    cdef inline int arrive(self, const Connection* connection, const Riders* riders, bint avx2) except -1 nogil:
        """Riders get off, or stay seated for the next trip. Tells whether the latter has got anybody further."""
        cdef const Call* call = self.lines.calls + connection.call + 1
        cdef const int32_t* first = self.lines.vital_seats.first + connection.run
        cdef int32_t i, substop = call.alighting, time = connection.arrival
        cdef bint got_further = False
        cdef Riders* onward
        if connection.call + 2 == self.lines.first_call[call.line + 1]:
            for i in range(first[0], first[1]):
                onward = &self.aboard[self.lines.vital_seats.of[i].run]
                if lanes_above(avx2, riders, onward):
                    raise_to(onward, riders)
                    got_further = True
        if substop == self.lines.closed:
            return got_further
        if time >= self.alighted_by[substop] and not lanes_above(avx2, riders, &self.alighted[substop]):
            return got_further
        raise_to(&self.alighted[substop], riders)
        self.alighted_by[substop] = max(self.alighted_by[substop], time)
        self.groups.push_back(riders[0])
        first = self.lines.first_change + substop
        self.walk(self.lines.changes + first[0], self.lines.changes + first[1], time, avx2)
        cdef const Change* last_walks = self.last_walks[substop].data()
        self.walk(last_walks, last_walks + self.last_walks[substop].size(), time, avx2)
        return got_further

    cdef inline int walk(self, const Change* first, const Change* end, int32_t time, bint avx2) except -1 nogil:
        """For the latest group."""
        cdef Riders riders = self.groups.back()
        cdef int32_t group = self.groups.size() - 1, arrival
        while first < end:
            arrival = time + first.seconds
            if arrival <= self.deadline and lanes_above(avx2, &riders, &self.ready[first.substop]):
                self.on_foot[arrival & (RING - 1)].push_back(Walking(arrival, first.substop, group))
            first += 1
        return 0

    cdef int end_walks(self, int32_t time, bint avx2) except -1 nogil:
        while self.now < time:
            self.now += 1
            self.end_walks_at(self.now, avx2)
        return 0

    cdef inline int end_walks_at(self, int32_t time, bint avx2) except -1 nogil:
        """Tells whether they have got anybody further."""
        cdef vector[Walking]* walks = &self.on_foot[time & (RING - 1)]
        cdef size_t i, later = 0
        cdef uint64_t lanes, any_lanes = 0
        cdef Walking walk
        for i in range(walks.size()):
            walk = walks[0][i]
            if walk.arrival > time:
                walks[0][later] = walk
                later += 1
                continue
            lanes = lanes_above(avx2, &self.groups[walk.riders], &self.ready[walk.to])
            raise_to(&self.ready[walk.to], &self.groups[walk.riders])
            any_lanes |= lanes
            if walk.to > self.lines.closed and lanes:
                self.arrivals[walk.to - self.lines.closed - 1].push_back(Arrival(time, walk.riders))
        walks.resize(later)
        return any_lanes != 0


cdef int scan(void* search, bint avx2) except -1 nogil:
    return (<WindowScan>search).scan(avx2)
