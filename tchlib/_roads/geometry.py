"""Where the nodes lie, and how the edges bend between them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Parts, part
from tchlib._model.ways import Ways, beginnings
from tchlib._util.geo import haversine
from tchlib._util.ragged import offsets, ranges, spread
from tchlib.errors import HierarchyFileError


class Bends(NamedTuple):
    """Edge i passes the rows of latitude and longitude from `first[i]` to `first[i + 1]`, between its nodes."""

    first: NDArray[np.int64]
    points: NDArray[np.float64]

    def take(self, edges: NDArray[Any]) -> "Bends":
        starts, ends = self.first[edges], self.first[edges + 1]
        return Bends(offsets(ends - starts), self.points[ranges(starts, ends)[1]])


class Courses(NamedTuple):
    """For each edge. Files of format 1 lack them."""

    ends: NDArray[np.uint32]  # a row with the positions of its two ids
    least_times: NDArray[np.float32]


class Geometry(NamedTuple):
    coordinates: NDArray[np.float64]  # a row for each id
    bends: Bends | None
    edge_count: int
    courses: Courses | None

    def line(self, positions: NDArray[np.int64], edges: NDArray[np.int64]) -> list[tuple[float, float]]:
        """Through the ids at these positions, along the edges between them."""
        line = self.coordinates[positions]
        if self.bends:
            if edges.max(initial=-1) >= len(self.bends.first) - 1:
                raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
            first, points = self.bends.take(edges)
            line = np.insert(line, np.repeat(np.arange(1, len(line)), np.diff(first)), points, axis=0)
        return list(zip(*line[~np.isnan(line[:, 0])].T.tolist(), strict=True))

    def ways(self, courses: Courses) -> tuple[Ways, NDArray[np.int64]]:
        """All segments, and the edge of each."""
        ends = courses.ends if self.bends is None else courses.ends[: len(self.bends.first) - 1]
        first, bends = self.bends or Bends(np.zeros(len(ends) + 1, np.int64), np.empty((0, 2)))
        starts = np.insert(bends, first[:-1], self.coordinates[ends[:, 0]], axis=0)
        stops = np.insert(bends, first[1:], self.coordinates[ends[:, 1]], axis=0)
        edges = spread(np.diff(first) + 1)[0]
        return Ways(np.stack([starts, stops], axis=1), ends[edges]), edges

    def driven_parts(self, courses: Courses, times: NDArray[np.float64], level: float) -> NDArray[np.float64]:
        """An edge takes at least its least time, and at least as long as its end is reached after its start."""
        ways, edges = self.ways(courses)
        metres = np.nan_to_num(haversine(ways.segments[:, 0], ways.segments[:, 1])) + 1e-6
        before = np.cumsum(metres) - metres
        before -= before[np.searchsorted(edges, edges)]
        entered = np.flatnonzero((times[ways.ends[:, 0]] <= level) & (times[ways.ends[:, 1]] < np.inf))
        leaves, arrives = times[ways.ends[entered]].T
        shares = (level - leaves) / np.maximum(np.maximum(arrives - leaves, courses.least_times[edges[entered]]), 1e-6)
        driven = shares * np.bincount(edges, metres)[edges[entered]]
        return beginnings(ways.segments[entered], (driven - before[entered]) / metres[entered])

    def to_parts(self) -> Parts:
        arrays: dict[str, NDArray[Any]] = {"coordinates": self.coordinates.ravel()}
        if self.bends:
            arrays |= {"first_bend": self.bends.first, "bends": self.bends.points.ravel()}
        if self.courses:
            arrays |= {"edge_ends": self.courses.ends.ravel(), "least_times": self.courses.least_times}
        return {"edge_count": self.edge_count}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, id_count: int, hidden_count: int) -> Self:
        edge_count, bends, courses = settings["edge_count"], None, None
        if not (type(edge_count) is int and edge_count >= hidden_count):
            raise ValueError("the number of edges is wrong")
        if "first_bend" in arrays or "bends" in arrays:
            # Each hidden node comes with one edge that takes no time. Those are the last edges, and have no line.
            first = part(arrays, "first_bend", np.int64, edge_count - hidden_count + 1)
            bends = Bends(first, _on_earth(part(arrays, "bends", np.float64)))
            if first[0] != 0 or first[-1] != len(bends.points) or (first[1:] < first[:-1]).any():
                raise ValueError("the edges' bends are out of order")
        if "edge_ends" in arrays or "least_times" in arrays:
            ends = part(arrays, "edge_ends", np.uint32, 2 * edge_count).reshape(-1, 2)
            courses = Courses(ends, part(arrays, "least_times", np.float32, edge_count))
            if (ends >= id_count).any() or not (courses.least_times >= 0).all():
                raise ValueError("the edges' ends or least times are wrong")
        return cls(_on_earth(part(arrays, "coordinates", np.float64, 2 * id_count)), bends, edge_count, courses)


def _on_earth(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = (rows := degrees.reshape(-1, 2)).T
    if ((np.abs(lat) > 90) | (np.abs(lon) > 180) | (np.isnan(lat) != np.isnan(lon))).any():
        raise ValueError("some coordinates are not on the earth")
    return rows
