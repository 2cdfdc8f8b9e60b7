"""The walks all the way from each of some places to all of some others."""

from libc.math cimport ceil

from tchlib._core.memory cimport data_of
from tchlib._transit.access.walk_lists cimport walk_lists
from tchlib._transit.model.lines cimport NOTHING

import numpy as np


cdef class DirectWalks:
    """Many threads can use it at once, each with its own walker."""

    def __init__(self, walking, stop_walks, size_t end_count):
        self.walking, self.owners = walking, [stop_walks]
        self.start_count, self.end_count = len(stop_walks[0]) - 1, end_count
        self.stop_walks = walk_lists(stop_walks, self.start_count, end_count)
        self.longest = stop_walks[1][:, 1].max(initial=0)

    def add_points(self, start_sites, end_sites, double speed, int32_t longest):
        """Allow the walks from and to points, for up to so many seconds."""
        self.start_sites = self.kept_sites(start_sites, self.start_count)
        self.end_sites = self.kept_sites(end_sites, self.end_count)
        self.speed, self.longest_from_point, self.longest = speed, longest, max(self.longest, longest)

    cdef Walker new_walker(self):
        return <Walker?>self.walking.new_walker()

    cdef int shorten(self, Walker walker, size_t start, int32_t* seconds) except -1 nogil:
        """Lower the seconds of each end to those on foot. The streets are searched only as far as that may gain."""
        cdef Sites own = self.start_sites, other = self.end_sites
        cdef int64_t i, j
        cdef size_t end
        cdef int32_t within
        cdef double longest, metres
        for i in range(self.stop_walks.first[start], self.stop_walks.first[start + 1]):
            end = self.stop_walks.walks[i].to
            seconds[end] = min(seconds[end], self.stop_walks.walks[i].seconds)
        if own.first == NULL:
            return 0
        for i in range(own.first[start], own.first[start + 1]):
            walker.start(own.spots + i)
            for end in range(self.end_count):
                for j in range(other.first[end], other.first[end + 1]):
                    if own.stops[i] == NOTHING or other.stops[j] == NOTHING:
                        within = own.seconds[i] + other.seconds[j]
                        longest = min(seconds[end] - 1, self.longest_from_point) - within
                        metres = walker.metres_to(other.spots + j, longest * self.speed + 1e-3)
                        if ceil(metres / self.speed) <= longest:
                            seconds[end] = <int32_t>ceil(metres / self.speed) + within
        return 0

    cdef Sites kept_sites(self, sites, size_t count) except *:
        first, spots, stops, seconds = kept = [np.require(array, requirements="CA") for array in sites]
        self.owners.append(kept)
        if (np.diff(first, prepend=0, append=len(spots)) < 0).any():
            raise ValueError("the sites are out of order")
        cdef const int64_t* first_site = <int64_t*>data_of(first, np.int64, count + 1)
        cdef const int32_t* own_stops = <int32_t*>data_of(stops, np.int32, len(spots))
        cdef const int32_t* own_seconds = <int32_t*>data_of(seconds, np.int32, len(spots))
        return Sites(first_site, self.new_walker().checked(spots), own_stops, own_seconds)
