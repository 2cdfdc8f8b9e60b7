"""The routes of many trips, kept in flat arrays."""

import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import STEP, Places
from tchlib._core.search.paths import TRIP, Entries, Paths
from tchlib._model.time_axis import Seconds
from tchlib._results.route import Route
from tchlib._roads.changes.changes import Changes
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.network import RoadNetwork
from tchlib._roads.road_places import RoadPlaces
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.executors import Executor
from tchlib._routing.trips import Block, Report, Trips
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import offsets


class _Found(NamedTuple):
    """The first four have a row for each trip, and the others one for each segment that a trip drives."""

    arrivals: Seconds
    spots: NDArray[np.float64]  # the coordinates of its two ends, where they lie within an edge
    trips: NDArray[np.void]
    counts: NDArray[np.int64]
    edges: NDArray[np.uint32]
    segments: NDArray[np.int32]
    times: Seconds


class Routes:
    """The fastest routes of many trips, as flat arrays that cannot be written to.

    `routes[i]` makes the `Route` of trip i, or gives None if it has no path. For that, this keeps its network alive.

    Attributes
    ----------
    travel_times
        The seconds of each trip, or `inf` without a path.
    first
        Trip i has the entries from `first[i]` up to `first[i + 1]` in the next two arrays.
    segments
        Their numbers, in driving order, with those at a trip's ends that it drives in part.
    times
        When the trip enters each of them, in seconds since the first midnight.
    """

    def __init__(self, engine: RoadEngine, changes: Changes | None, departures: Seconds, found: _Found) -> None:
        self.travel_times: Seconds = found.arrivals - departures
        self.first: NDArray[np.int64] = offsets(found.counts)
        self.segments: NDArray[np.int32] = found.segments
        self.times: Seconds = found.times
        self._engine, self._changes, self._departures, self._found = engine, changes, departures, found
        for array in self.travel_times, self.first, self.segments, self.times:
            array.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._engine, self._changes, self._departures, *self._found)

    def __len__(self) -> int:
        return len(self.travel_times)

    def __iter__(self) -> Iterator[Route | None]:
        return map(self._route, range(len(self)))

    @overload
    def __getitem__(self, trip: SupportsIndex) -> Route | None: ...
    @overload
    def __getitem__(self, trip: slice) -> list[Route | None]: ...
    def __getitem__(self, trip: SupportsIndex | slice) -> Route | list[Route | None] | None:
        if isinstance(trip, slice):
            return [self._route(own) for own in range(len(self))[trip]]
        if not -len(self) <= (number := operator.index(trip)) < len(self):
            raise IndexError(f"there is no trip {number} among {len(self):,}")
        return self._route(number % len(self))

    def __repr__(self) -> str:
        return f"<Routes of {len(self):,} trips over {len(self.segments):,} segments>"

    @cached_property
    def _network(self) -> RoadNetwork:
        usual = self._engine.baseline.network
        return usual if self._changes is None else ChangedNetwork(usual, self._changes)

    def _route(self, trip: int) -> Route | None:
        found, network = self._found, self._network
        if (arrival := found.arrivals.item(trip)) == math.inf:
            return None
        (start, end, first_node, last_time), own = found.trips.item(trip), slice(*self.first[trip : trip + 2])
        edges, times, passes_nodes = found.edges[own], found.times[own], first_node >= 0
        first = None if math.isnan(start) else (edges[0], start, 1 if passes_nodes else end)
        last = None if math.isnan(end) or not passes_nodes else (edges[-1], 0, end)
        whole = slice(bool(first), len(edges) - bool(last))
        steps = np.zeros(len(edges[whole]) + passes_nodes, STEP)
        if passes_nodes:
            steps["node"] = np.append(first_node, network.segments.edge_nodes[edges[whole], 1])
            steps["edge"][1:], steps["time"] = edges[whole], np.append(times[whole], last_time)
        spots = tuple(None if math.isnan(lat) else (lat, lon) for lat, lon in found.spots[trip].tolist())
        span = self._departures.item(trip), arrival, self._engine.backend.period
        return network.route_maker.route_along(network, steps, first, last, spots, *span)


def find_routes(
    engine: RoadEngine, trips: Trips, threads: int | None, executor: Executor | None, progress: bool | None
) -> Routes:
    arrivals, spots, rows = np.empty(trips.count), np.empty((trips.count, 2, 2)), np.empty(trips.count, TRIP)
    entries = Entries()
    for numbers, (paths, own_spots) in trips.run(_route_block, (), threads, executor, progress):
        arrivals[numbers], spots[numbers], rows[numbers] = paths.arrivals, own_spots, paths.rows()
        entries.add(paths)
    trips.warn_of_missing(np.flatnonzero(np.isinf(arrivals)), "and so no segments")
    changes = engine.network.changes if isinstance(engine.network, ChangedNetwork) else None
    return Routes(engine.unchanged, changes, trips.departures.copy(), _Found(arrivals, spots, rows, *entries.arrays()))


def _restored(engine: RoadEngine, changes: Changes | None, departures: Seconds, *found: NDArray[Any]) -> Routes:
    return Routes(engine, changes, departures, _Found(*found))


def _route_block(engine: RoadEngine, block: Block, threads: int, report: Report = None) -> tuple[Paths, NDArray[Any]]:
    ends = block.located(engine)
    spots = np.stack([_spots_of(places)[block.pairs[:, side]] for side, places in enumerate(ends)], axis=1)
    return block.paths(engine, ends, threads, report), spots


def _spots_of(places: Places) -> NDArray[np.float64]:
    if not isinstance(places, RoadPlaces):
        return np.full((len(places), 2), np.nan)
    is_within = np.diff(offsets(places.parts["edge"] >= 0)[places.first_terminal]) > 0
    return np.where(is_within[:, None], places.coordinates, np.nan)
