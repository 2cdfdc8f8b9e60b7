"""Where the nodes lie, and how the edges bend between them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Parts, part
from tchlib._util.ragged import offsets, ranges
from tchlib.errors import HierarchyFileError


class Bends(NamedTuple):
    """Edge i passes the rows of latitude and longitude from `first[i]` to `first[i + 1]`, between its nodes."""

    first: NDArray[np.int64]
    points: NDArray[np.float64]

    def take(self, edges: NDArray[Any]) -> "Bends":
        starts, ends = self.first[edges], self.first[edges + 1]
        return Bends(offsets(ends - starts), self.points[ranges(starts, ends)[1]])


class Geometry(NamedTuple):
    coordinates: NDArray[np.float64]  # a row for each id
    bends: Bends | None
    edge_count: int

    def line(self, positions: NDArray[np.int64], edges: NDArray[np.int64]) -> list[tuple[float, float]]:
        """Through the ids at these positions, along the edges between them."""
        line = self.coordinates[positions]
        if self.bends:
            if edges.max(initial=-1) >= len(self.bends.first) - 1:
                raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
            first, points = self.bends.take(edges)
            line = np.insert(line, np.repeat(np.arange(1, len(line)), np.diff(first)), points, axis=0)
        return list(zip(*line[~np.isnan(line[:, 0])].T.tolist(), strict=True))

    def to_parts(self) -> Parts:
        arrays: dict[str, NDArray[Any]] = {"coordinates": self.coordinates.ravel()}
        if self.bends:
            arrays |= {"first_bend": self.bends.first, "bends": self.bends.points.ravel()}
        return {"edge_count": self.edge_count}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, id_count: int, hidden_count: int) -> Self:
        edge_count, bends = settings["edge_count"], None
        if not (type(edge_count) is int and edge_count >= hidden_count):
            raise ValueError("the number of edges is wrong")
        if "first_bend" in arrays or "bends" in arrays:
            # Each hidden node comes with one edge that takes no time. Those are the last edges, and have no line.
            first = part(arrays, "first_bend", np.int64, edge_count - hidden_count + 1)
            bends = Bends(first, _on_earth(part(arrays, "bends", np.float64)))
            if first[0] != 0 or first[-1] != len(bends.points) or (first[1:] < first[:-1]).any():
                raise ValueError("the edges' bends are out of order")
        return cls(_on_earth(part(arrays, "coordinates", np.float64, 2 * id_count)), bends, edge_count)


def _on_earth(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = (rows := degrees.reshape(-1, 2)).T
    if ((np.abs(lat) > 90) | (np.abs(lon) > 180) | (np.isnan(lat) != np.isnan(lon))).any():
        raise ValueError("some coordinates are not on the earth")
    return rows
