"""The walks between points and the stops within the access radius."""

from libc.math cimport INFINITY, ceil
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport copy, lower_bound
from libcpp.vector cimport vector

from tchlib._core.containers cimport refill
from tchlib._core.memory cimport array_from, data_of
from tchlib._core.platform cimport lowest_bit
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._streets.walker cimport Spot, Walker

import numpy as np

cdef size_t POINTS_WORTH_A_THREAD = 16


cdef struct Door:  # an entrance of a substop
    double[3] position
    int32_t number


cdef struct Reached:
    int32_t substop, seconds


cdef class NearbyStops:
    """It has a row for each pair of a substop and one of its entrances, by ascending substop. Threads can share it."""

    cdef object walking, spot_array
    cdef const Spot* spots
    cdef const int64_t[::1] substops
    cdef const double[:, ::1] seconds  # along the pathways, outward and inward
    cdef vector[Door] doors            # from south to north
    cdef vector[double] heights        # their last coordinates
    cdef double radius, speed

    def __init__(self, walking, spots, substops, seconds_out, seconds_in, double radius, double speed):
        cdef Door door
        cdef int32_t number, axis
        self.walking, self.spot_array, self.radius, self.speed = walking, spots, radius, speed
        self.spots = (<Walker?>walking.new_walker()).checked(spots)
        self.substops, self.seconds = np.require(substops, np.int64, "CA"), np.column_stack([seconds_out, seconds_in])
        if not len(spots) == self.substops.shape[0] == self.seconds.shape[0]:
            raise ValueError("each entrance needs a spot, a substop and its seconds")
        heights = spots["position"][:, 2]
        for number in np.argsort(heights)[: np.count_nonzero(~np.isnan(heights))].tolist():
            door.number = number
            for axis in range(3):
                door.position[axis] = self.spots[number].position[axis]
            self.doors.push_back(door)
            self.heights.push_back(door.position[2])

    def of(self, points, are_left, threads):
        """For some spots: where the walks of each start, their substops and seconds, and whether any stop is in reach.

        The last holds even if no pathway leads on from the stop's entrance.
        """
        cdef Listing job = Listing()
        cdef size_t i, count = len(points), threads_used = min(threads, count // POINTS_WORTH_A_THREAD + 1)
        kinds, has_stop = (self.walking.inward, self.walking, self.walking.level), np.zeros(count, np.uint8)
        walkers = {kind: [kind.take_walker() for _ in range(threads_used)] for kind in set(kinds)}
        job.stops, job.points, job.has_stop = self, (<Walker?>walkers[self.walking][0]).checked(points), has_stop
        job.are_left = np.broadcast_to(are_left, count).astype(np.uint8)
        job.walks.resize(count)
        job.candidates.resize(threads_used)
        for i in range(threads_used):
            for kind in kinds:
                job.walkers.push_back(<void*>walkers[kind][i])
        with ThreadPool(threads_used) as pool:
            pool.run(job, count, 4)
        for kind in walkers:
            kind.idle_walkers += walkers[kind]

        cdef vector[int64_t] first = [0]
        for i in range(count):
            first.push_back(first.back() + job.walks[i].size())
        walks = np.empty((first.back(), 2), np.int32)
        cdef Reached* reached = <Reached*>data_of(walks, np.int32, walks.size)
        for i in range(count):
            copy(job.walks[i].begin(), job.walks[i].end(), reached + first[i])
        return array_from(first.data(), count + 1, np.int64), walks[:, 0], walks[:, 1], has_stop.view(bool)


cdef class Listing(Job):
    cdef NearbyStops stops
    cdef const Spot* points
    cdef const uint8_t[::1] are_left
    cdef uint8_t[::1] has_stop
    cdef vector[void*] walkers  # for each worker: for walks to the points, for walks from them, and for the radius
    cdef vector[vector[uint64_t]] candidates  # for each worker, a bit for each entrance
    cdef vector[vector[Reached]] walks

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef vector[uint64_t]* bits = &self.candidates[worker]
        cdef void* timing = self.walkers[3 * worker + self.are_left[item]]
        cdef void* measuring = self.walkers[3 * worker + 2]
        cdef size_t word
        cdef uint64_t left
        mark_candidates(self.stops, self.points + item, bits[0])
        (<Walker>timing).start(self.points + item)
        (<Walker>measuring).start(self.points + item)
        for word in range(bits.size()):
            left = bits[0][word]
            while left:
                self.walk_to(item, <Walker>measuring, <Walker>timing, 64 * word + lowest_bit(left))
                left &= left - 1
        return 0

    cdef inline int walk_to(self, size_t item, Walker measuring, Walker timing, size_t door) except -1 nogil:
        cdef vector[Reached]* walks = &self.walks[item]
        cdef double metres = measuring.metres_to(self.stops.spots + door, self.stops.radius)
        if timing is not measuring and metres < INFINITY:
            metres = timing.metres_to(self.stops.spots + door, INFINITY)
        cdef double seconds = ceil(metres / self.stops.speed) + self.stops.seconds[door, self.are_left[item]]
        if metres < INFINITY and not self.has_stop[item]:
            self.has_stop[item] = True
        if not seconds < 1 << 29:
            return 0
        if walks.empty() or walks.back().substop != self.stops.substops[door]:
            walks.push_back(Reached(self.stops.substops[door], <int32_t>seconds))
        walks.back().seconds = min(walks.back().seconds, <int32_t>seconds)
        return 0


cdef int mark_candidates(NearbyStops stops, const Spot* point, vector[uint64_t]& bits) except -1 nogil:
    """Those within the radius in a straight line, with a metre for rounding."""
    cdef double radius = stops.radius + 1, square
    cdef double* heights = stops.heights.data()
    cdef size_t axis, i = lower_bound(heights, heights + stops.heights.size(), point.position[2] - radius) - heights
    refill(bits, stops.substops.shape[0] // 64 + 1, <uint64_t>0)
    while i < stops.doors.size() and stops.heights[i] <= point.position[2] + radius:
        square = 0
        for axis in range(3):
            square += (stops.doors[i].position[axis] - point.position[axis]) ** 2
        bits[stops.doors[i].number >> 6] |= <uint64_t>(square <= radius * radius) << (stops.doors[i].number & 63)
        i += 1
    return 0
