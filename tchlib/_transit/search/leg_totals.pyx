"""What the journeys between many places are made of: their rides, and the time on foot and aboard."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int16_t, int32_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport data_of
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._transit.access.walk_lists cimport Walk, WalkLists, walk_lists
from tchlib._transit.search.leg_search cimport SEATED, LegSearch, Ridden
from tchlib._transit.model.lines cimport NEVER, Lines, arrival_of, departure_of
from tchlib._transit.search.raptor cimport Option, Raptor

import numpy as np


cdef struct Totals:
    double rides, walk_time, ride_time


cdef class Memory:
    """What one thread works with."""

    cdef LegSearch legs
    cdef vector[Walk] first_walks, last_walks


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
        for target in range(self.target_count):
            self.totals[row * self.target_count + target] = Totals(NAN, NAN, NAN)
            if travel_times[target] < INFINITY:
                copy_walks(self.last_walks, target, memory.last_walks)
                self.add_up(memory, self.departure + <int32_t>travel_times[target], row * self.target_count + target)
        return 0

    cdef int add_up(self, Memory memory, int32_t arrival, size_t cell) except -1 nogil:
        cdef Option option = Option(NEVER, arrival)
        cdef Walk walk
        for walk in memory.last_walks:
            if memory.legs.found.substops[walk.to].alighted == arrival - walk.seconds:
                option.rides = min(option.rides, memory.legs.found.rides_to[walk.to])
        if option.rides == NEVER:
            return 0
        memory.legs.find(memory.first_walks, memory.last_walks, self.departure, option)
        if memory.legs.rides.empty():
            return 0

        cdef Ridden ride = memory.legs.rides[0]
        cdef int32_t stop = self.lines.calls[ride.boarding].stop, now = 0
        cdef Totals totals = Totals(option.rides, memory.legs.first_walk[self.lines.calls[ride.boarding].boarding], 0)
        for ride in memory.legs.rides:
            if ride.change != SEATED and self.lines.calls[ride.boarding].stop != stop:
                totals.walk_time += ride.change
            stop, now = self.lines.calls[ride.alighting].stop, arrival_of(self.lines, ride.run, ride.alighting)
            totals.ride_time += now - departure_of(self.lines, ride.run, ride.boarding)
        totals.walk_time += arrival - now
        self.totals[cell] = totals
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

    The last axis holds the three. They are NaN where no journey with a ride takes that long.
    """
    cdef Rows job = Rows()
    cdef Memory memory
    memories = [Memory() for _ in range(threads)]
    for memory in memories:
        memory.legs = LegSearch(Raptor(lines, reversed_lines), reversed_lines)
        job.memory_of.push_back(<void*>memory)
    travel_times = np.require(travel_times, np.float64, "CA")
    source_count, job.target_count = travel_times.shape
    totals = np.empty((*travel_times.shape, 3))
    job.lines, job.departure, job.most_rides = lines, departure, most_rides
    job.no_bounds.resize(lines.closed + 1)
    job.first_walks = walk_lists(first_walks, source_count, lines.closed)
    job.last_walks = walk_lists(last_walks, job.target_count, lines.closed)
    job.travel_times = <double*>data_of(travel_times, np.float64, travel_times.size)
    job.totals = <Totals*>data_of(totals, np.float64, totals.size)
    with ThreadPool(threads) as pool:
        pool.run(job, source_count, 1)
    return totals
