"""Unrolls a graph of rides and walks in time: a node becomes its events, and an edge the moves between them.

A node that a source reaches on foot has an event for each departure, and any other node one for each arrival.
Every journey can be shifted onto these events without arriving later.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._util.ragged import ranges, starts_of_runs

Ints = NDArray[np.int64]

_MOST_WALKS_IN_A_ROW = 8
_MOST_EVENTS = 100_000_000  # which take about 10 GB
_LONGEST_PERIOD = 1 << 28  # seconds; the labelling counts in 32 bits
_NODE = 1 << 32  # an event's key is its node times this, plus its time


class Events(NamedTuple):
    """Events in order of node and time, and the moves between them. Waiting at a node is not listed."""

    nodes: NDArray[np.uint32]
    times: NDArray[np.int32]
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]


class _Walks(NamedTuple):
    near: Ints
    far: Ints
    seconds: Ints  # negative for walks that are followed backwards

    def where(self, is_kept: NDArray[np.bool_]) -> "_Walks":
        return _Walks(self.near[is_kept], self.far[is_kept], self.seconds[is_kept])

    def taken_from(self, keys: Ints) -> tuple[Ints, Ints]:
        """The keys at both ends of each walk that starts at one of these events."""
        first, end = np.searchsorted(keys, self.near * _NODE), np.searchsorted(keys, (self.near + 1) * _NODE)
        if (end - first).sum() > _MOST_EVENTS:
            raise _Unfit
        walk, event = ranges(first, end)
        times = keys[event] % _NODE + self.seconds[walk]
        return keys[event[times >= 0]], (self.far[walk] * _NODE + times)[times >= 0]


class _Unfit(Exception):
    """The events would be too many, or endless."""


def unroll(edges: Edges, sources: NDArray[Any], targets: NDArray[Any]) -> Events | None:
    """The events of all journeys with a ride in them, or None if the graph does not suit the method.

    It suits if sources have no edges in, targets have none out, and few walks can follow each other.
    """
    tails, heads, functions = edges.tails.astype(np.int64), edges.heads.astype(np.int64), edges.functions
    if functions.backend.period > _LONGEST_PERIOD or np.isin(heads, sources).any() or np.isin(tails, targets).any():
        return None
    is_walk = np.isfinite(functions.upper) & ~(np.isin(tails, sources) & np.isin(heads, targets))
    seconds = np.minimum(functions.upper[is_walk], functions.backend.period + 1).astype(np.int64)
    walks = _Walks(tails[is_walk], heads[is_walk], seconds)
    edge = np.repeat(np.arange(len(edges)), np.diff(functions.first_point))
    departures, durations = functions.points.reshape(-1, 2).T
    is_in_time = (departures >= 0) & (departures + durations <= functions.backend.period)
    leaves = (tails[edge] * _NODE + departures.astype(np.int64))[is_in_time]
    reaches = (heads[edge] * _NODE + (departures + durations).astype(np.int64))[is_in_time]
    try:
        by_departure = _reached_on_foot(walks, sources, edges.node_count)
        if by_departure[targets].any():
            return None
        before = _Walks(walks.far, walks.near, -walks.seconds).where(by_departure[walks.near])
        after = walks.where(~by_departure[walks.near])
        leaving = _spread(leaves[by_departure[leaves // _NODE]], before)
        arriving = _spread(reaches[~by_departure[reaches // _NODE]], after.where(~by_departure[after.far]))
        moves = [(leaves, reaches), after.taken_from(arriving), before.taken_from(leaving)[::-1]]
    except _Unfit:
        return None
    keys = np.sort(np.concatenate([leaving, arriving]))
    starts, ends = map(np.concatenate, zip(*(_between_events(keys, *move) for move in moves), strict=True))
    return Events((keys // _NODE).astype(np.uint32), (keys % _NODE).astype(np.int32), starts, ends)


def _reached_on_foot(walks: _Walks, starts: NDArray[Any], node_count: int) -> NDArray[np.bool_]:
    is_reached = np.zeros(node_count, bool)
    for _ in range(_MOST_WALKS_IN_A_ROW):
        is_reached[starts] = True
        starts = walks.far[is_reached[walks.near] & ~is_reached[walks.far]]
        if not len(starts):
            return is_reached
    raise _Unfit


def _spread(keys: Ints, walks: _Walks) -> Ints:
    """These events, and those to which walks lead from them."""
    found = [_distinct(keys)]
    while len(found[-1]):
        if len(found) > _MOST_WALKS_IN_A_ROW or sum(map(len, found)) > _MOST_EVENTS:
            raise _Unfit
        found.append(_distinct(walks.taken_from(found[-1])[1]))
    return _distinct(np.concatenate(found))


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return keys[starts_of_runs(keys)]


def _between_events(keys: Ints, leaves: Ints, reaches: Ints) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """For each move that has both, the last event from which it can be made, and the first one after it."""
    starts, ends = np.searchsorted(keys, leaves, "right") - 1, np.searchsorted(keys, reaches, "left")
    nodes = np.append(keys // _NODE, -1)  # for the positions -1 and len(keys)
    has_both = (nodes[starts] == leaves // _NODE) & (nodes[ends] == reaches // _NODE)
    return starts[has_both].astype(np.uint32), ends[has_both].astype(np.uint32)
