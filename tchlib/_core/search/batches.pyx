"""Many queries at once, without the GIL. There is one thread for each of the searches given."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from tchlib._core.memory cimport data_of
from tchlib._core.search.base cimport Place, Places, Search, check_places, first_day, place_at, time_directly
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.path_lengths cimport PathLengths
from tchlib._core.search.spaces cimport Space
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.time_axis cimport last_moment

import numpy as np


cdef class Batch(Job):
    def __init__(self, list searches, Places sources, Places targets):
        cdef Search search
        for search in searches:
            check_places(sources, search.node_count)
            check_places(targets, search.node_count)
            self.searches.push_back(<void*>search)
        self.sources, self.targets, self.owners = sources, targets, list(searches)

    cdef run(self, size_t count):
        with ThreadPool(self.searches.size()) as pool:
            pool.run(self, count, 1, self.report)


cdef class Pairs(Batch):
    cdef answer(self, pairs, times):
        if len(pairs) and (pairs.min() < 0 or (pairs.max(axis=0) >= (self.sources.count, self.targets.count)).any()):
            raise IndexError("a pair names a place that was not given")
        results = np.array(times, np.float64)
        self.pairs = <int64_t*>data_of(pairs, np.int64, 2 * len(results))
        self.times = <double*>data_of(results, np.float64, len(results))
        self.owners += [pairs, results]
        self.run(len(results))
        return results

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef Place source = place_at(self.sources, self.pairs[2 * item])
        cdef Place target = place_at(self.targets, self.pairs[2 * item + 1])
        if self.backward:
            self.times[item] = (<Search>self.searches[worker]).depart(source, target, self.times[item])
        else:
            self.times[item] = (<Search>self.searches[worker]).arrive(source, target, self.times[item])
        return 0


cdef class Rows(Batch):
    cdef const double* departures
    cdef double* travel_times
    cdef double limit
    cdef object space
    cdef double* distances  # or NULL
    cdef vector[void*] paths_of

    cdef int do(self, size_t item, int worker) except -1 nogil:
        self.fill_row(<Search>self.searches[worker], item)
        return self.distances != NULL and self.measure_row(<PathLengths>self.paths_of[worker], item)

    cdef int measure_row(self, PathLengths paths, size_t row) except -1 nogil:
        cdef double departure = self.departures[row] - first_day(paths.search, self.departures[row])
        cdef size_t column, cell = row * self.targets.count
        cdef Place source = place_at(self.sources, row % self.sources.count)
        paths.reset(paths.search.node_count)
        for column in range(self.targets.count):
            if self.travel_times[cell + column] < INFINITY:
                self.distances[cell + column] = paths.metres_to(source, departure, place_at(self.targets, column))
        return 0

    cdef int fill_row(self, Search search, size_t row) except -1 nogil:
        cdef double time = (self.departures[row] - first_day(search, self.departures[row])) * (1 - 2 * self.backward)
        cdef double limit = min(self.limit, last_moment(search.backend) - time), travel_time
        cdef Place source = place_at(self.sources, row % self.sources.count), target
        cdef size_t column
        # A little further, so that rounding decides about a time at the very limit in one place only.
        search.one_to_many(source, time, time + limit + 1e-3, self.backward, self.space)
        for column in range(self.targets.count):
            target = place_at(self.targets, column)
            travel_time = min(search.time_at(target), time_directly(source, target, time, self.backward)) - time
            self.travel_times[row * self.targets.count + column] = travel_time if travel_time <= limit else INFINITY
        return 0


def run_batch(list searches, Places sources, Places targets, pairs, times, bint backward):
    """For each pair of a source's and a target's index, the earliest arrival, or the latest departure."""
    cdef Pairs batch = Pairs(searches, sources, targets)
    batch.backward = backward
    return batch.answer(pairs, times)


def run_rows(
    list searches,
    Places sources,
    Places targets,
    Space space,
    departures,
    double limit,
    Lengths lengths=None,
    bint backward=False,
):
    """Travel times to all targets, a row for each departure. The last axis of `departures` is the sources'.

    With lengths, the result has a first axis for the travel times and the metres. Going backward, the sources are
    where the trips end, and the departures are their deadlines.
    """
    cdef Rows batch = Rows(searches, sources, targets)
    departures = np.ascontiguousarray(departures, np.float64)
    if departures.shape[departures.ndim - 1] != sources.count:
        raise ValueError("each source needs a departure")
    results = np.empty((1 if lengths is None else 2, *departures.shape, targets.count))
    batch.departures = <double*>data_of(departures, np.float64, departures.size)
    batch.travel_times = <double*>data_of(results, np.float64, results.size)
    batch.limit, batch.space, batch.backward = limit, space, backward
    if lengths is not None:
        results[1], batch.distances = INFINITY, batch.travel_times + <size_t>results[0].size
        for search in searches:
            paths = PathLengths(search, lengths)
            batch.owners.append(paths)
            batch.paths_of.push_back(<void*>paths)
    batch.owners += [departures, results]
    batch.run(departures.size)
    return results[0] if lengths is None else results
