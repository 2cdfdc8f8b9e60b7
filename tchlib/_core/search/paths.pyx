"""The paths of many trips at once, as flat arrays or added up by segment."""

from libc.math cimport INFINITY, NAN, floor
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from tchlib._core.memory cimport Block, array_from, data_of
from tchlib._core.search.base cimport Place, Places, Search, Step, place_at
from tchlib._core.search.batches cimport Pairs
from tchlib._core.search.path_ends cimport Ends, complete
from tchlib._core.search.tally cimport MOST_INTERVALS, Tally, add_to, key_of
from tchlib._core.typedefs cimport edge_t

import numpy as np

from tchlib.errors import HierarchyFileError, InputError

TRIP = np.dtype([("start", np.float64), ("end", np.float64), ("first_node", np.int64), ("last_time", np.float64)])
SHELVED = np.dtype([("worker", np.uintp), ("first", np.uintp), ("count", np.uintp)])


cdef struct Trip:  # what its edges do not tell of it
    double start, end   # the shares of its first and its last edge at which it does so, or NaN at a node
    int64_t first_node  # or -1 if it passes none
    double last_time    # at which it gets to its last node


cdef struct Entry:  # of a trip into an edge
    edge_t edge
    int32_t segment
    double time


cdef struct Shelved:  # where a trip's entries lie
    size_t worker, first, count


cdef class Paths(Pairs):
    """It searches when it is made. `segments` has that of each edge, or -1 for an edge that is no road."""

    cdef readonly object arrivals
    cdef const int32_t[::1] segments
    cdef vector[Trip] trips
    cdef vector[Shelved] shelved
    cdef list blocks            # of entries, one for each worker
    cdef vector[void*] shelves  # the same without the GIL

    def __init__(self, list searches, Places sources, Places targets, pairs, departures, segments, report):
        super().__init__(searches, sources, targets)
        self.set_up_shelves(len(searches))
        self.segments, self.report = segments, report
        self.trips.resize(len(departures), Trip(NAN, NAN, -1, NAN))
        self.shelved.resize(len(departures))
        self.arrivals = self.answer(pairs, departures)

    cdef set_up_shelves(self, size_t count):
        self.blocks = [Block() for _ in range(count)]
        for block in self.blocks:
            self.shelves.push_back(<void*>block)

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef Place source = place_at(self.sources, self.pairs[2 * item])
        cdef Place target = place_at(self.targets, self.pairs[2 * item + 1])
        cdef vector[Step]* steps = &(<Search>self.searches[worker]).path
        cdef double departure = self.times[item]
        cdef Ends ends
        self.times[item] = (<Search>self.searches[worker]).find_path(source, target, departure)
        if self.times[item] == INFINITY:
            return 0
        complete(source, target, departure, steps[0], &ends)
        if steps.size() > 1 and self.segment_of(steps.back().edge) < 0:  # which only gathers the arrivals at an id
            steps.pop_back()
        self.shelve(item, worker, departure, steps[0], ends)
        if ends.first.edge >= 0:
            self.trips[item].start = ends.first.start
        if ends.last.edge >= 0 or steps.empty():
            self.trips[item].end = ends.first.end if steps.empty() else ends.last.end
        if not steps.empty():
            self.trips[item].first_node, self.trips[item].last_time = steps.front().node, steps.back().time
        return 0

    cdef int shelve(self, size_t item, int worker, double departure, vector[Step]& steps, Ends ends) except -1 nogil:
        cdef size_t i, count = (ends.first.edge >= 0) + (steps.size() - (not steps.empty())) + (ends.last.edge >= 0)
        self.shelved[item] = Shelved(worker, (<Block>self.shelves[worker]).size // sizeof(Entry), count)
        cdef Entry* entry = <Entry*>(<Block>self.shelves[worker]).extend(count * sizeof(Entry))
        if ends.first.edge >= 0:
            entry[0] = Entry(ends.first.edge, self.segment_of(ends.first.edge), departure)
            entry += 1
        for i in range(1, steps.size()):
            entry[0] = Entry(steps[i].edge, self.segment_of(steps[i].edge), steps[i - 1].time)
            entry += 1
        if ends.last.edge >= 0:
            entry[0] = Entry(ends.last.edge, self.segment_of(ends.last.edge), steps.back().time)
        return 0

    cdef inline int32_t segment_of(self, size_t edge) except? -1 nogil:
        if edge >= <size_t>self.segments.shape[0]:
            with gil:
                raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
        return self.segments[edge]

    cdef inline const Entry* entries_of(self, size_t item) noexcept nogil:
        return <Entry*>(<Block>self.shelves[self.shelved[item].worker]).data + self.shelved[item].first

    def __reduce__(self):
        """What it has found, for an executor's caller."""
        shelves = [(<Block>shelf).freeze(np.uint8) for shelf in self.blocks]
        return _found, (self.arrivals, self.rows(), array_from(self.shelved.data(), len(self), SHELVED), shelves)

    def __len__(self):
        return self.shelved.size()

    def rows(self):
        """One for each trip."""
        return array_from(self.trips.data(), self.trips.size(), TRIP)

    def tally(self, const double[::1] weights, double step):
        """The weights by segment and interval. They are added in the order of the trips, whoever has found those."""
        cdef Tally tally = Tally()
        cdef const Entry* entries
        cdef double interval
        cdef size_t item, i
        if <size_t>weights.shape[0] != self.shelved.size():
            raise ValueError("each trip needs a weight")
        with nogil:
            for item in range(self.shelved.size()):
                entries = self.entries_of(item)
                for i in range(self.shelved[item].count if weights[item] else 0):
                    interval = floor(entries[i].time / step) if step < INFINITY else 0
                    if not -MOST_INTERVALS < interval < MOST_INTERVALS:
                        with gil:
                            raise InputError(f"a step of {step:g} s gives too many intervals")
                    add_to(tally, key_of(entries[i].segment, <int64_t>interval), weights[item])
        return tally


def _found(arrivals, rows, shelved, shelves):
    cdef Paths paths = Paths.__new__(Paths)
    cdef size_t count = len(arrivals)
    cdef const Trip* trips = <Trip*>data_of(rows, TRIP, count)
    cdef const Shelved* places = <Shelved*>data_of(shelved, SHELVED, count)
    paths.arrivals = arrivals
    paths.trips.insert(paths.trips.end(), trips, trips + count)
    paths.shelved.insert(paths.shelved.end(), places, places + count)
    paths.set_up_shelves(len(shelves))
    for block, shelf in zip(paths.blocks, shelves):
        memcpy((<Block>block).extend(len(shelf)), data_of(shelf, np.uint8, len(shelf)), len(shelf))
    return paths


cdef class Entries:
    """Those of all trips, one after the other. They grow in place, and so are never held twice."""

    cdef Block counts, edges, segments, times

    def __cinit__(self):
        self.counts, self.edges, self.segments, self.times = Block(), Block(), Block(), Block()

    def add(self, Paths paths not None):
        cdef int64_t* counts = <int64_t*>self.counts.extend(paths.shelved.size() * sizeof(int64_t))
        cdef size_t item, i, total = 0, at = 0
        cdef const Entry* entries
        for item in range(paths.shelved.size()):
            counts[item] = paths.shelved[item].count
            total += counts[item]
        cdef edge_t* edges = <edge_t*>self.edges.extend(total * sizeof(edge_t))
        cdef int32_t* segments = <int32_t*>self.segments.extend(total * sizeof(int32_t))
        cdef double* times = <double*>self.times.extend(total * sizeof(double))
        with nogil:
            for item in range(paths.shelved.size()):
                entries = paths.entries_of(item)
                for i in range(paths.shelved[item].count):
                    edges[at], segments[at], times[at] = entries[i].edge, entries[i].segment, entries[i].time
                    at += 1

    def arrays(self):
        """The count of each trip's entries, and the edges, the segments and the times of all. No more can be added."""
        edges, segments = self.edges.freeze(np.uint32), self.segments.freeze(np.int32)
        return self.counts.freeze(np.int64), edges, segments, self.times.freeze(np.float64)
