"""A Connection Scan (Dibbelt, Pajor, Strasser and Wagner) for 64 origins and a whole window of departures at once.

Who can be somewhere after leaving late can be there after leaving earlier too. So a vehicle or a stop needs to know
only how many of an origin's departures get there. That fits a byte, and the bytes of 64 origins fit two vectors.
"""

cimport cython

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.platform cimport lowest_bit, with_avx2
from tchlib._transit.model.lines cimport Call

import numpy as np

cdef enum:
    RING = 2048  # seconds; a walk that ends later is passed over until its turn


@cython.final
cdef class WindowScan:
    """The working memory for one scan at a time. The connections must be those of the lines' own schedule."""

    def __init__(self, Lines lines not None, connections, times, int32_t deadline, bint avx2):
        cdef size_t number
        self.lines, self.avx2, self.connection_array, self.connection_count = lines, avx2, connections, len(connections)
        self.connections = <Connection*>data_of(connections, np.int32, 4 * self.connection_count)
        self.times, self.deadline = times, deadline
        if sorted(times) != times:
            raise ValueError("the departures must ascend")
        for number in range(self.times.size()):
            self.departed.resize(self.times[number] - self.times[0], number)
        self.departed.push_back(self.times.size())
        self.on_foot.resize(RING)
        self.arrivals.resize(lines.closed)
        self.first_walks.resize(lines.closed)

    cdef int reset(self) except -1 nogil:
        cdef Riders nobody = no_riders()
        cdef size_t i
        self.now = self.times[0] - 1
        self.groups.clear()
        refill(self.aboard, self.lines.run_count, nobody)
        refill(self.ready, self.lines.closed + 1, nobody)
        refill(self.setting_out, self.lines.closed + 1, <uint64_t>0)
        refill(self.alighted, self.lines.closed, nobody)
        refill(self.alighted_by, self.lines.closed, self.now)
        for i in range(RING):
            self.on_foot[i].clear()
        for i in range(self.arrivals.size()):
            self.arrivals[i].clear()
        return 0

    cdef void set_out(self, int lane, WalkLists lists, size_t place) noexcept nogil:
        cdef int32_t* seconds
        cdef int32_t i
        for i in range(lists.first[place], lists.first[place + 1]):
            seconds = &self.first_walks[lists.walks[i].to].lane[lane]
            if not self.setting_out[lists.walks[i].to] >> lane & 1 or lists.walks[i].seconds < seconds[0]:
                seconds[0] = lists.walks[i].seconds
            self.setting_out[lists.walks[i].to] |= <uint64_t>1 << lane

    cdef inline const Riders* ready_for(self, const Connection* connection) noexcept nogil:
        """The first walks are counted only now, since an origin may have thousands for each of its departures."""
        cdef int32_t substop = self.lines.calls[connection.call].boarding, since, last = self.departed.size() - 1
        cdef uint64_t lanes = self.setting_out[substop]
        cdef Riders* ready = &self.ready[substop]
        cdef int lane
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            since = connection.departure - self.first_walks[substop].lane[lane] - self.times[0]
            if since >= 0:
                ready.lane[lane] = max(ready.lane[lane], self.departed[min(since, last)])
                self.setting_out[substop] ^= <uint64_t>(since >= last) << lane
        return ready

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
            raise_to(riders, self.ready_for(hops + i))
            self.arrive(hops + i, riders, avx2)
        return 0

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
                raise_to(&riders, self.ready_for(hops + i))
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
        self.arrivals[substop].push_back(Arrival(time, self.groups.size() - 1))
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
        cdef int32_t change
        for i in range(walks.size()):
            walk = walks[0][i]
            if walk.arrival > time:
                walks[0][later] = walk
                later += 1
                continue
            lanes = lanes_above(avx2, &self.groups[walk.riders], &self.ready[walk.to])
            raise_to(&self.ready[walk.to], &self.groups[walk.riders])
            any_lanes |= lanes
            if walk.to >= self.lines.first_relay and lanes:
                for change in range(self.lines.first_change[walk.to], self.lines.first_change[walk.to + 1]):
                    raise_to(&self.ready[self.lines.changes[change].substop], &self.groups[walk.riders])
        walks.resize(later)
        return any_lanes != 0


cdef int scan(void* search, bint avx2) except -1 nogil:
    return (<WindowScan>search).scan(avx2)
