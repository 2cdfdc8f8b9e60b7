"""What the journeys between many places are made of: their rides, and the time on foot and aboard."""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int16_t, int32_t
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport data_of
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._transit.access.walk_lists cimport Walk, WalkLists, walk_lists
from tchlib._transit.search.leg_search cimport SEATED, LegSearch, Ridden
from tchlib._transit.model.lines cimport NEVER, Lines, arrival_of, departure_of
from tchlib._transit.search.raptor cimport Option, Raptor

import numpy as np


cdef struct Totals:
    double rides, walk_time, ride_time
    double first_stop, boarding_time, last_stop, alighting_time


cdef Totals UNKNOWN = Totals(NAN, NAN, NAN, NAN, NAN, NAN, NAN)


cdef class Memory:
    """What one thread works with."""

    cdef LegSearch legs
    cdef vector[Walk] first_walks, last_walks
    cdef vector[Totals] by_substop  # of the journeys that alight there last, with NaN until they are asked for


cdef class Rows(Job):
    cdef vector[void*] memory_of
    cdef Lines lines
    cdef vector[int16_t] no_bounds
    cdef WalkLists first_walks, last_walks
    cdef size_t target_count
    cdef int32_t departure, most_rides
    cdef const double* travel_times
    cdef Totals* totals

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return self.fill_row(<Memory>self.memory_of[worker], item)

    cdef int fill_row(self, Memory memory, size_t row) except -1 nogil:
        cdef const double* travel_times = self.travel_times + row * self.target_count
        cdef double longest = 0
        cdef size_t target
        for target in range(self.target_count):
            longest = max(longest, travel_times[target] if travel_times[target] < INFINITY else 0)
        copy_walks(self.first_walks, row, memory.first_walks)
        memory.last_walks.clear()
        memory.legs.found.reset(memory.last_walks, self.no_bounds.data(), self.departure + <int32_t>longest + 1, True)
        memory.legs.found.run(memory.first_walks, self.departure, self.most_rides)
        memory.legs.found.count_rides()
        memory.legs.set_out(memory.first_walks, self.departure)
        refill(memory.by_substop, self.lines.closed, UNKNOWN)
        for target in range(self.target_count):
            self.totals[row * self.target_count + target] = UNKNOWN
            if travel_times[target] < INFINITY:
                self.fill_cell(memory, target, travel_times[target], self.totals + row * self.target_count + target)
        return 0

    cdef int fill_cell(self, Memory memory, size_t target, double travel_time, Totals* out) except -1 nogil:
        """Mostly one last walk is in time with the fewest rides, and the way to its start is known already."""
        cdef Option option = Option(NEVER, self.departure + <int32_t>travel_time)
        cdef Walk walk
        cdef int32_t i
        memory.last_walks.clear()
        for i in range(self.last_walks.first[target], self.last_walks.first[target + 1]):
            walk = self.last_walks.walks[i]
            if memory.legs.found.substops[walk.to].alighted == option.arrival - walk.seconds:
                if memory.legs.found.rides_to[walk.to] < option.rides:
                    option.rides = memory.legs.found.rides_to[walk.to]
                    memory.last_walks.clear()
                if memory.legs.found.rides_to[walk.to] == option.rides:
                    memory.last_walks.push_back(walk)
        if memory.last_walks.size() != 1:
            return option.rides != NEVER and self.add_up(memory, option, out)
        walk = memory.last_walks[0]
        if isnan(memory.by_substop[walk.to].rides):
            self.add_up(memory, option, &memory.by_substop[walk.to])
            memory.by_substop[walk.to].walk_time -= walk.seconds
        out[0] = memory.by_substop[walk.to]
        out.walk_time += walk.seconds
        return 0

    cdef int add_up(self, Memory memory, Option option, Totals* out) except -1 nogil:
        memory.legs.find(memory.last_walks, option)
        if memory.legs.rides.empty():
            return 0
        cdef Ridden ride = memory.legs.rides[0]
        cdef int32_t stop = self.lines.calls[ride.boarding].stop, now = 0
        cdef int32_t first_walk = memory.legs.first_walk[self.lines.calls[ride.boarding].boarding]
        out[0] = Totals(option.rides, first_walk, 0, stop, departure_of(self.lines, ride.run, ride.boarding), 0, 0)
        for ride in memory.legs.rides:
            if ride.change != SEATED and self.lines.calls[ride.boarding].stop != stop:
                out.walk_time += ride.change
            stop, now = self.lines.calls[ride.alighting].stop, arrival_of(self.lines, ride.run, ride.alighting)
            out.ride_time += now - departure_of(self.lines, ride.run, ride.boarding)
        out.walk_time, out.last_stop, out.alighting_time = out.walk_time + option.arrival - now, stop, now
        return 0


cdef int copy_walks(WalkLists lists, size_t place, vector[Walk]& out) except -1 nogil:
    cdef int32_t i
    out.clear()
    for i in range(lists.first[place], lists.first[place + 1]):
        out.push_back(lists.walks[i])
    return 0


def leg_totals(
    Lines lines not None, Lines reversed_lines, first_walks, last_walks, departure, travel_times, most_rides, threads
):
    """The rides, and the seconds on foot and aboard, of the journeys that `route` gives for these travel times.

    The last axis holds the three, and then where and when the rider first boards and last alights. They are NaN
    where no journey with a ride takes that long.
    """
    cdef Rows job = Rows()
    cdef Memory memory
    memories = [Memory() for _ in range(threads)]
    for memory in memories:
        memory.legs = LegSearch(Raptor(lines, reversed_lines), reversed_lines)
        job.memory_of.push_back(<void*>memory)
    travel_times = np.require(travel_times, np.float64, "CA")
    source_count, job.target_count = travel_times.shape
    totals = np.empty((*travel_times.shape, 7))
    job.lines, job.departure, job.most_rides = lines, departure, most_rides
    job.no_bounds.resize(lines.closed + 1)
    job.first_walks = walk_lists(first_walks, source_count, lines.closed)
    job.last_walks = walk_lists(last_walks, job.target_count, lines.closed)
    job.travel_times = <double*>data_of(travel_times, np.float64, travel_times.size)
    job.totals = <Totals*>data_of(totals, np.float64, totals.size)
    with ThreadPool(threads) as pool:
        pool.run(job, source_count, 1)
    return totals
