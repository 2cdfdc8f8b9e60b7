"""What all point-to-point searches share: places, days, horizons and batches."""

from libc.math cimport INFINITY, floor

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.team cimport Job, Team

import numpy as np

TERMINAL = np.dtype([("node", np.int64), ("offset", np.float64)])
STEP = np.dtype([("node", np.uint32), ("edge", np.uint32), ("time", np.float64)])


cdef class Places:
    """Where trips start or end. Place i has the nodes from first_terminal[i] on, each with an offset.

    Without `first_terminal`, each place is one node.
    """

    def __init__(self, nodes, offsets=0.0, first_terminal=None):
        self.terminals = np.empty(len(nodes), TERMINAL)
        self.terminals["node"], self.terminals["offset"] = nodes, offsets
        if first_terminal is None:
            self.first_terminal = np.arange(len(nodes) + 1, dtype=np.int64)
        else:
            self.first_terminal = np.array(first_terminal, np.int64)
            if (np.diff(self.first_terminal, prepend=0, append=len(nodes)) < 0).any():
                raise ValueError("first_terminal must ascend within the nodes")
        self.count = len(self.first_terminal) - 1
        if len(nodes):
            if not (self.terminals["node"].min() >= 0 and self.terminals["offset"].min() >= 0):
                raise ValueError("nodes and offsets must not be negative")
            self.node_limit = self.terminals["node"].max() + 1
        self._first_terminal = <int64_t*>data_of(self.first_terminal, np.int64, self.count + 1)
        self._terminals = <Terminal*>data_of(self.terminals, TERMINAL, len(nodes))

    def __len__(self):
        return self.count


cdef int check_places(Places places, size_t node_count) except -1:
    if places is None or <size_t>places.node_limit > node_count:
        raise IndexError("a place names a node that the graph does not have")
    return 0


cdef double start_of_period(Backend backend, double time) noexcept nogil:
    """Searches count from here, so that they are as precise on any day as on the first."""
    return floor(time / backend.period) * backend.period if backend.periodic else 0


cdef class Search:
    """The working memory for one search at a time. Each thread needs its own."""

    cdef double search_forward(self, Place source, Place target, double departure) except? -1 nogil:
        """The earliest arrival, or infinity."""
        return INFINITY

    cdef double search_backward(self, Place source, Place target, double arrival) except? -1 nogil:
        """The latest departure, or minus infinity."""
        return -INFINITY

    cdef int trace(self) except -1 nogil:
        """Fill `path` with the way that the last forward search found."""
        return 0

    cdef double arrive(self, Place source, Place target, double departure) except? -1 nogil:
        cdef double day = start_of_period(self.backend, departure)
        cdef double arrival = day + self.search_forward(source, target, departure - day)
        return arrival if self.backend.periodic or arrival <= self.backend.period else INFINITY

    cdef double depart(self, Place source, Place target, double arrival) except? -1 nogil:
        cdef double day = start_of_period(self.backend, arrival)
        if self.backend.periodic:
            return day + self.search_backward(source, target, arrival - day)
        cdef double departure = self.search_backward(source, target, min(arrival, self.backend.period))
        return departure if departure >= 0 else -INFINITY

    def between_nodes(self, size_t source, size_t target, double departure):
        """The earliest arrival, with as little overhead as Python allows."""
        if source >= self.node_count or target >= self.node_count:
            raise IndexError("the graph has no such node")
        cdef Terminal start = Terminal(source, 0), end = Terminal(target, 0)
        cdef double arrival
        with nogil:
            arrival = self.arrive(Place(&start, 1), Place(&end, 1), departure)
        return arrival

    def path_between(self, Places source, Places target, double departure):
        """The earliest arrival from one place to another, and the steps there, or None without a path."""
        check_places(source, self.node_count)
        check_places(target, self.node_count)
        if source.count != 1 or target.count != 1:
            raise ValueError("a path has one source and one target")
        cdef double arrival, day = start_of_period(self.backend, departure)
        cdef size_t i
        with nogil:
            arrival = self.arrive(place_at(source, 0), place_at(target, 0), departure)
            self.path.clear()
            if arrival < INFINITY:
                self.trace()
            for i in range(self.path.size()):
                self.path[i].time += day
        return arrival, (array_from(self.path.data(), self.path.size(), STEP) if arrival < INFINITY else None)


cdef class Batch(Job):
    cdef vector[void*] searches
    cdef Places sources, targets
    cdef const int64_t* pairs
    cdef double* times
    cdef bint backward

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef Place source = place_at(self.sources, self.pairs[2 * item])
        cdef Place target = place_at(self.targets, self.pairs[2 * item + 1])
        if self.backward:
            self.times[item] = (<Search>self.searches[worker]).depart(source, target, self.times[item])
        else:
            self.times[item] = (<Search>self.searches[worker]).arrive(source, target, self.times[item])
        return 0


def run_batch(list searches, Places sources, Places targets, pairs, times, bint backward):
    """For each pair of a source's and a target's index, the earliest arrival, or the latest departure.

    There is one thread for each of the searches.
    """
    cdef Batch batch = Batch()
    cdef Search search
    for search in searches:
        check_places(sources, search.node_count)
        check_places(targets, search.node_count)
        batch.searches.push_back(<void*>search)
    if len(pairs) and (pairs.min() < 0 or (pairs.max(axis=0) >= (sources.count, targets.count)).any()):
        raise IndexError("a pair names a place that was not given")
    results = np.array(times, np.float64)
    batch.sources, batch.targets, batch.backward = sources, targets, backward
    batch.pairs = <int64_t*>data_of(pairs, np.int64, 2 * len(results))
    batch.times = <double*>data_of(results, np.float64, len(results))
    with Team(len(searches)) as team:
        team.run(batch, len(results), 1)
    return results
