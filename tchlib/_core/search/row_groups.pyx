"""Fills a matrix on roads by sweeps of many rows each. Those of one sweep leave at one time, and close together."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from tchlib._core.memory cimport array_from, data_of
from tchlib._core.platform cimport has_avx2
from tchlib._core.quads cimport MOST_LANES
from tchlib._core.search.base cimport Place, Places, check_places, cross_terminal, place_at, time_directly
from tchlib._core.search.lane_sweep cimport LaneSweep
from tchlib._core.search.lengths cimport Lengths
from tchlib._core.search.path_lengths cimport PathLengths
from tchlib._core.search.rank_queue cimport RankQueue, queue_add, queue_reset, queue_take
from tchlib._core.search.spaces cimport TargetSpace
from tchlib._core.stored.layout cimport UP, Layout
from tchlib._core.threads cimport Job, ThreadPool
from tchlib._core.time_axis cimport start_of_period
from tchlib._core.typedefs cimport NONE, edge_t, node_t

import numpy as np

HAS_AVX2 = has_avx2()
cdef size_t MOST_TIMES = 1 << 24  # that one thread's sweep keeps, unless four lanes need more
cdef double SAME_TIME = 900       # seconds; departures that are closer count as one


cdef class RowGroups(Job):
    cdef vector[void*] sweeps, paths_of
    cdef list owners  # of those
    cdef Places sources, targets
    cdef const int64_t* rows  # in the order in which they are grouped
    cdef const double* departures
    cdef size_t row_count, group_count
    cdef double limit
    cdef double* travel_times
    cdef double* distances  # or NULL

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef size_t lane, first = item * self.row_count // self.group_count
        cdef size_t count = (item + 1) * self.row_count // self.group_count - first
        cdef const int64_t* rows = self.rows + first
        cdef Place[MOST_LANES] sources
        cdef double[MOST_LANES] departures
        cdef void* sweep = self.sweeps[worker]
        for lane in range(count):
            sources[lane] = place_at(self.sources, rows[lane] % self.sources.count)
            departures[lane] = self.departures[rows[lane]]
            departures[lane] -= start_of_period((<LaneSweep>sweep).backend, departures[lane])
            departures[lane] *= -1 if (<LaneSweep>sweep).backward else 1
        # A little further, so that rounding decides about a time at the very limit in one place only.
        (<LaneSweep>sweep).many_to_many(sources, departures, count, self.limit + 1e-3)
        self.fill(<LaneSweep>sweep, rows, sources, departures, count)
        if self.distances != NULL:
            self.measure(<PathLengths>self.paths_of[worker], rows, sources, departures, count)
        return 0

    cdef void fill(
        self, LaneSweep sweep, const int64_t* rows, const Place* sources, const double* departures, size_t count
    ) noexcept nogil:
        cdef double[MOST_LANES] arrivals
        cdef const double* times
        cdef double seconds
        cdef Place target
        cdef size_t column, lane, i
        for column in range(self.targets.count):
            target = place_at(self.targets, column)
            for lane in range(count):
                arrivals[lane] = time_directly(sources[lane], target, departures[lane], sweep.backward)
            for i in range(target.count):
                times = sweep.times_at(target.terminals[i].node)
                for lane in range(count):
                    arrivals[lane] = min(arrivals[lane], cross_terminal(target, i, times[lane], sweep.backward))
            for lane in range(count):
                seconds = arrivals[lane] - departures[lane]
                self.travel_times[rows[lane] * self.targets.count + column] = (
                    seconds if seconds <= self.limit else INFINITY
                )

    cdef int measure(
        self, PathLengths paths, const int64_t* rows, const Place* sources, const double* departures, size_t count
    ) except -1 nogil:
        """Target by target, since all lanes come to one by nearly the same nodes."""
        cdef size_t column, lane, cell
        cdef Place target
        paths.reset((<LaneSweep>paths.search).times.size())
        for column in range(self.targets.count):
            target = place_at(self.targets, column)
            for lane in range(count):
                (<LaneSweep>paths.search).lane, cell = lane, rows[lane] * self.targets.count + column
                if self.travel_times[cell] < INFINITY:
                    self.distances[cell] = paths.metres_to(sources[lane], departures[lane], target)
        return 0


def sweep_rows(
    Layout layout not None,
    size_t threads,
    Places sources,
    Places targets,
    TargetSpace space not None,
    departures,
    double limit,
    Lengths lengths=None,
):
    """The same as `run_rows`, on roads without a core. The space tells the direction."""
    check_places(sources, layout.node_count)
    check_places(targets, layout.node_count)
    departures = np.ascontiguousarray(departures, np.float64)
    if departures.shape[departures.ndim - 1] != sources.count:
        raise ValueError("each source needs a departure")
    results = np.empty((1 if lengths is None else 2, *departures.shape, targets.count))
    neighbours = np.broadcast_to(places_in_line(layout, sources), departures.shape)
    rows = np.lexsort((neighbours.ravel(), departures.ravel() % layout.backend.period // SAME_TIME))

    cdef RowGroups job = RowGroups()
    cdef size_t lanes = max(4, min(MOST_TIMES // (space.nodes.size() + 1) // 4 * 4, <size_t>MOST_LANES))
    job.sources, job.targets, job.limit, job.owners = sources, targets, limit, []
    job.row_count = len(rows)
    job.group_count = min(((job.row_count - 1) // (lanes * threads) + 1) * threads, job.row_count)
    job.rows = <int64_t*>data_of(rows, np.int64, job.row_count)
    job.departures = <double*>data_of(departures, np.float64, job.row_count)
    job.travel_times = <double*>data_of(results, np.float64, results.size)
    for _ in range(threads):
        sweep = LaneSweep(layout, space, lengths is not None, HAS_AVX2)
        paths = None if lengths is None else PathLengths(sweep, lengths)
        job.owners += [sweep, paths]
        job.sweeps.push_back(<void*>sweep)
        job.paths_of.push_back(<void*>paths)
    if lengths is not None:
        results[1], job.distances = INFINITY, job.travel_times + <size_t>results[0].size
    with ThreadPool(threads) as pool:
        pool.run(job, job.group_count, 1)
    return results[0] if lengths is None else results


cdef object places_in_line(Layout layout, Places places):
    """A position for each, such that neighbours are close.

    Those who climb by their shortest arcs soon meet. Their ways form trees, and each branch gets a run of positions.
    """
    cdef vector[uint32_t] counts  # of the nodes in each one's branch, and later the next free position in it
    cdef vector[pair[node_t, node_t]] climbs
    cdef vector[int64_t] positions
    cdef RankQueue queue
    cdef uint32_t* free
    cdef uint32_t size, beside_all = 0
    cdef node_t node, above
    cdef size_t i
    with nogil:
        counts.resize(layout.node_count)
        positions.resize(places.count)
        queue_reset(&queue, layout.node_count)
        for i in range(places.count):
            if place_at(places, i).count:
                queue_add(&queue, layout.rank[place_at(places, i).terminals.node])
        node = queue_take(&queue, 0)
        while node != NONE:
            above = nearest_above(layout, node)
            climbs.push_back(pair[node_t, node_t](node, above))
            counts[node] += 1
            if above != NONE:
                counts[above] += counts[node]
                queue_add(&queue, above)
            node = queue_take(&queue, node)
        for i in reversed(range(climbs.size())):
            node, above = climbs[i].first, climbs[i].second
            size, free = counts[node], &beside_all if above == NONE else &counts[above]
            counts[node], free[0] = free[0] + 1, free[0] + size
        for i in range(places.count):
            if place_at(places, i).count:
                positions[i] = counts[layout.rank[place_at(places, i).terminals.node]]
    return array_from(positions.data(), places.count, np.int64)


cdef inline node_t nearest_above(Layout layout, node_t node) noexcept nogil:
    cdef edge_t i, nearest = NONE
    for i in range(layout.first_arc[2 * node + UP], layout.first_arc[2 * node + UP + 1]):
        if nearest == NONE or layout.arcs[i].lower < layout.arcs[nearest].lower:
            nearest = i
    return NONE if nearest == NONE else layout.arcs[nearest].node
