"""Unrolls a graph of rides and walks in time: a node becomes its events, and an edge the moves between them.

A node that a source reaches on foot has an event for each departure, and any other node one for each arrival.
Every journey can be shifted onto these events without arriving later.
"""

from libc.math cimport INFINITY
from libcpp.algorithm cimport unique

from tchlib._core.containers cimport merge_at
from tchlib._core.edges cimport function_at
from tchlib._core.threads cimport ThreadPool
from tchlib.protocol cimport TTF

import numpy as np

from tchlib._util.ragged import grouped

cdef int MOST_WALKS_IN_A_ROW = 8
MOST_EVENTS = 300_000_000  # four times Mexico City's, for which labelling takes 3 GB


class NoLabels(Exception):
    """Says why a graph gets none."""


cdef class Events(Job):
    """The events of all journeys with a ride in them that start by `end_of_days`.

    Sources must have no edges in, targets none out, and few walks may follow each other.
    """

    def __init__(self, Edges edges not None, sources, targets, hubs, int32_t end_of_days, ThreadPool pool not None):
        self.edges, self.sources, self.targets, self.end_of_days = edges, sources, targets, end_of_days
        tails, heads, nodes = edges.tails, edges.heads, np.arange(edges.node_count)
        is_source, is_target = np.isin(nodes, sources), np.isin(nodes, targets)
        kept = np.flatnonzero(~(is_source[tails] & is_target[heads]))
        walks = kept[np.isfinite(edges.functions.upper[kept])]
        by_departure = is_source.copy()
        for _ in range(MOST_WALKS_IN_A_ROW):
            by_departure[heads[walks][by_departure[tails[walks]]]] = True
        if is_source[heads].any() or is_target[tails].any() or by_departure[targets].any():
            raise NoLabels("its graph is not that of a timetable")

        self.first_out, order = grouped(tails[kept], len(nodes))
        self.edges_out = kept[order]
        self.first_in, order = grouped(heads[kept], len(nodes))
        self.edges_in = kept[order]
        # With few edges out, it is less work to give each event a move along all of them.
        waits = by_departure | np.isin(nodes, hubs) | (np.diff(self.first_out) > 2)
        self.is_source, self.is_target = is_source.view(np.uint8), is_target.view(np.uint8)
        self.by_departure, self.waits = by_departure.view(np.uint8), waits.view(np.uint8)

        walks = walks[by_departure[tails[walks]] == by_departure[heads[walks]]]
        ends = np.array([tails[walks], heads[walks]])
        self.find_times(*np.where(by_departure[tails[walks]], ends, ends[::-1]), pool)
        self.first_event.resize(edges.node_count)
        for some in np.flatnonzero(~is_source & ~is_target), np.flatnonzero(is_source | is_target):
            self.inner_count = self.count
            for node in some.tolist():
                self.first_event[node] = self.count
                self.count += self.times[node].size()

    def find_times(self, nodes, needed, ThreadPool pool):
        """A node's events follow from those at the other end of its walks, which are needed first."""
        is_done, counts = np.zeros(self.edges.node_count, bool), np.zeros(self.edges.node_count, np.int64)
        self.times.resize(len(is_done))
        for _ in range(MOST_WALKS_IN_A_ROW):
            is_due = ~is_done
            is_due[nodes[~is_done[needed]]] = False
            if (count := counts.sum() + counts[needed[is_due[nodes]]].sum()) > MOST_EVENTS:
                raise NoLabels(f"it has {count:,} departures and arrivals, and the limit is {MOST_EVENTS:,}")
            self.due = due = np.flatnonzero(is_due)
            pool.run(self, len(due), 16)
            is_done[due], counts[due] = True, [self.times[node].size() for node in due.tolist()]
            if is_done.all():
                return
        raise NoLabels("too many of its walks can follow each other")

    cdef int do(self, size_t item, int worker) except -1 nogil:
        cdef node_t node = self.due[item]
        cdef int64_t i
        if self.by_departure[node]:
            for i in range(self.first_out[node], self.first_out[node + 1]):
                self.add_times(node, self.edges_out[i])
        else:
            for i in range(self.first_in[node], self.first_in[node + 1]):
                self.add_times(node, self.edges_in[i])
        self.times[node].shrink_to_fit()
        return 0

    cdef int add_times(self, node_t node, edge_t edge) except -1 nogil:
        cdef TTF f = function_at(self.edges.functions, edge)
        cdef bint by_departure = self.by_departure[node]
        cdef node_t other = self.edges.head[edge] if by_departure else self.edges.tail[edge]
        cdef double period = self.edges.functions.backend.period, time
        cdef double last = self.end_of_days if self.is_source[node] else period
        cdef vector[int32_t]* times = &self.times[node]
        cdef size_t i, known = times.size()
        for i in range(f.size):
            if 0 <= f.points[i].x and f.points[i].x + f.points[i].y <= period:
                times.push_back(<int32_t>min(last, f.points[i].x + (0 if by_departure else f.points[i].y)))
        merge_at(times[0], known)
        if f.upper < INFINITY and self.by_departure[other] == by_departure:
            known = times.size()
            for i in range(self.times[other].size()):
                time = self.times[other][i] + (-f.upper if by_departure else f.upper)
                if 0 <= time <= period:
                    times.push_back(<int32_t>min(last, time))
            merge_at(times[0], known)
        times.erase(unique(times.begin(), times.end()), times.end())
        return 0

    cdef int list_moves(self, edge_t edge, vector[Move]& moves) except -1 nogil:
        """From each event to the first that it reaches. Who may wait needs only the last of those with one head."""
        cdef TTF f = function_at(self.edges.functions, edge)
        cdef const vector[int32_t]* tails = &self.times[self.edges.tail[edge]]
        cdef const vector[int32_t]* heads = &self.times[self.edges.head[edge]]
        cdef bint waits = self.waits[self.edges.tail[edge]]
        cdef size_t tail, head = 0, ride = 0
        cdef double arrival
        moves.clear()
        for tail in range(tails.size()):
            while ride < f.size and f.points[ride].x < tails[0][tail]:
                ride += 1
            arrival = tails[0][tail] + f.upper
            if ride < f.size:
                arrival = min(arrival, f.points[ride].x + f.points[ride].y)
            while head < heads.size() and heads[0][head] < arrival:
                head += 1
            if head == heads.size():
                break
            if waits and not moves.empty() and moves.back().head == head:
                moves.pop_back()
            moves.push_back(Move(tail, head))
        return 0
