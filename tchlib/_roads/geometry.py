"""Where the nodes lie, and how the edges bend between them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Parts, part
from tchlib._model.ways import Ways, beginnings
from tchlib._util.geo import haversine
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import offsets, ranges, spread
from tchlib.errors import HierarchyFileError


class Bends(NamedTuple):
    """Edge i passes the rows of latitude and longitude from `first[i]` to `first[i + 1]`, between its nodes."""

    first: NDArray[np.int64]
    points: NDArray[np.float64]

    def take(self, edges: NDArray[Any]) -> "Bends":
        starts, ends = self.first[edges], self.first[edges + 1]
        return Bends(offsets(ends - starts), self.points.take(ranges(starts, ends)[1], axis=0))


class MapEdges(NamedTuple):
    """For each edge. Files of format 1 lack them."""

    nodes: NDArray[np.uint32]  # a row with its tail and its head
    ends: NDArray[np.uint32]  # the positions of their ids
    least_times: NDArray[np.float32]
    traits: NDArray[np.uint8]  # the bits that road_snapping.py names


class Geometry(NamedTuple):
    coordinates: NDArray[np.float64]  # a row for each id
    bends: Bends | None
    edge_count: int
    map_edges: MapEdges | None

    def polylines(self, ends: NDArray[Any], stated: NDArray[np.float64] | None = None) -> Polylines:
        """Of the edges between the ids at these positions."""
        if self.bends is None:
            return Polylines(self.coordinates, ends, stated=stated)
        first, lacking = self.bends.first, len(ends) + 1 - len(self.bends.first)  # as in format 1
        if lacking < 0:
            raise HierarchyFileError("the file is damaged: its map has edges that its hierarchy does not have")
        first = np.pad(first, (0, lacking), "edge") if lacking else first
        return Polylines(self.coordinates, ends, first, self.bends.points, stated)

    def ways(self, ends: NDArray[Any]) -> tuple[Ways, NDArray[np.int64]]:
        """All segments, and the edge of each."""
        ends = ends if self.bends is None else ends[: len(self.bends.first) - 1]
        first, bends = self.bends or Bends(np.zeros(len(ends) + 1, np.int64), np.empty((0, 2)))
        starts = np.insert(bends, first[:-1], self.coordinates[ends[:, 0]], axis=0)
        stops = np.insert(bends, first[1:], self.coordinates[ends[:, 1]], axis=0)
        edges = spread(np.diff(first) + 1)[0]
        return Ways(np.stack([starts, stops], axis=1), ends[edges]), edges

    def rest_of(self, bends: NDArray[np.float64], spot: NDArray[np.float64], head: int) -> "Geometry":
        """That of one edge, from a spot on it through its remaining bends."""
        return Geometry(np.array([spot, self.coordinates[head]]), Bends(np.array([0, len(bends)]), bends), 1, None)

    def driven_parts(
        self,
        ends: NDArray[Any],
        least_times: NDArray[Any],
        times: NDArray[np.float64],
        level: float,
        is_wanted: NDArray[np.bool_] | bool = True,
    ) -> NDArray[np.float64]:
        """An edge takes at least its least time, and at least as long as its end is reached after its start."""
        ways, edges = self.ways(ends)
        metres = np.nan_to_num(haversine(ways.segments[:, 0], ways.segments[:, 1])) + 1e-6
        before = np.cumsum(metres) - metres
        before -= before[np.searchsorted(edges, edges)]
        entered = np.flatnonzero((is_wanted & (times[ends[:, 0]] <= level) & (times[ends[:, 1]] < np.inf))[edges])
        leaves, arrives = times[ways.ends[entered]].T
        shares = (level - leaves) / np.maximum(np.maximum(arrives - leaves, least_times[edges[entered]]), 1e-6)
        driven = shares * np.bincount(edges, metres)[edges[entered]]
        return beginnings(ways.segments[entered], (driven - before[entered]) / metres[entered])

    def to_parts(self) -> Parts:
        arrays: dict[str, NDArray[Any]] = {"coordinates": self.coordinates.ravel()}
        if self.bends:
            arrays |= {"first_bend": self.bends.first, "bends": self.bends.points.ravel()}
        if self.map_edges:
            nodes, _, least_times, traits = self.map_edges
            arrays |= {"edge_nodes": nodes.ravel(), "least_times": least_times, "edge_traits": traits}
        return {"edge_count": self.edge_count}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, id_count: int, owners: NDArray[np.uint32]) -> Self:
        edge_count, bends, map_edges, hidden_count = settings["edge_count"], None, None, len(owners) - id_count
        has_map_edges = not {"edge_nodes", "least_times", "edge_traits"}.isdisjoint(arrays)
        if not (type(edge_count) is int and edge_count >= (0 if has_map_edges else hidden_count)):
            raise ValueError("the number of edges is wrong")
        if "first_bend" in arrays or "bends" in arrays:
            # Format 1 leaves out the last edges, one for each hidden node, which take no time.
            first = part(arrays, "first_bend", np.int64, edge_count + 1 - (0 if has_map_edges else hidden_count))
            bends = Bends(first, _on_earth(part(arrays, "bends", np.float64)))
            if first[0] != 0 or first[-1] != len(bends.points) or (first[1:] < first[:-1]).any():
                raise ValueError("the edges' bends are out of order")
        if has_map_edges:
            nodes = part(arrays, "edge_nodes", np.uint32, 2 * edge_count).reshape(-1, 2)
            least_times = part(arrays, "least_times", np.float32, edge_count)
            if (nodes >= len(owners)).any() or not (least_times >= 0).all():
                raise ValueError("the edges' nodes or least times are wrong")
            map_edges = MapEdges(nodes, owners[nodes], least_times, part(arrays, "edge_traits", np.uint8, edge_count))
        return cls(_on_earth(part(arrays, "coordinates", np.float64, 2 * id_count)), bends, edge_count, map_edges)


def _on_earth(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = (rows := degrees.reshape(-1, 2)).T
    if degrees.min(initial=0) >= -90 and degrees.max(initial=0) <= 90:  # which is much quicker to tell
        return rows
    if ((np.abs(lat) > 90) | (np.abs(lon) > 180) | (np.isnan(lat) != np.isnan(lon))).any():
        raise ValueError("some coordinates are not on the earth")
    return rows
