"""What a map keeps for joining points to it. Without the geometry of its edges, as in format 1, they join nodes."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Joins, Parts, part
from tchlib._roads.geometry import Geometry
from tchlib._roads.road_snapping import PASSED_OVER, RoadIndex
from tchlib._util.geo import SpatialIndex
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError

SNAP_LIMIT = 1000.0  # metres
_FURTHEST = 3e7  # metres; JSON has no infinity, and no two points are further apart


@dataclass(frozen=True)
class Snapper:
    geometry: Geometry
    snappable: NDArray[np.bool_]  # for each id: may a trip from a point start there, and may one to a point end there
    limit: float  # metres
    saved_index: RoadIndex | None = None

    @classmethod
    def of(
        cls, geometry: Geometry, owners: NDArray[Any], linked: tuple[NDArray[np.bool_], ...], limit: float | None
    ) -> Self:
        """`owners` and `linked` are by node. The default limit is 1 km, or else half the longest straight road."""
        coordinates, map_edges = geometry.coordinates, geometry.map_edges
        assert map_edges is not None
        snappable = np.zeros((len(coordinates), 2), bool)
        for side, is_linked in enumerate(linked):
            snappable[owners[is_linked], side] = True
        if limit is None:
            with_doors = np.flatnonzero(map_edges.traits & PASSED_OVER == 0)
            limit = max(SNAP_LIMIT, math.ceil(geometry.polylines(map_edges.ends).longest_segment(with_doors) / 2))
        elif not (isinstance(limit, numbers.Real) and limit > 0):
            raise InputError(f"snap_limit must be a positive number of metres, not {limit!r}")
        return cls(geometry, snappable, float(min(limit, _FURTHEST)))

    @cached_property
    def road_index(self) -> RoadIndex | None:
        return self.saved_index or (self.geometry.map_edges and RoadIndex.of(self.geometry))

    def snap(self, points: NDArray[np.float64], leaving: bool) -> NDArray[np.int64]:
        """The positions of the ids that rows of latitude and longitude stand for."""
        return self._indexes[not leaving].nearest(points, self.limit)[0]

    def joins(self, points: NDArray[np.float64], leaving: bool) -> Joins:
        if not self.snappable[:, int(not leaving)].any():
            return Joins(points, np.full(len(points), np.inf))
        positions, metres = self._indexes[not leaving].nearest(points)
        return Joins(self.geometry.coordinates[positions], np.where(metres <= self.limit, metres, np.inf))

    def to_parts(self) -> Parts:
        index = self.road_index.to_arrays() if self.road_index else {}
        return {"snap_limit": self.limit}, {"snappable": np.packbits(self.snappable)} | index

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, geometry: Geometry) -> Self:
        limit, count = settings["snap_limit"], geometry.coordinates.size
        if not (type(limit) is float and limit > 0):
            raise ValueError("the snap limit is wrong")
        bits = np.unpackbits(part(arrays, "snappable", np.uint8, -(-count // 8)), count=count)
        return cls(geometry, bits.view(bool).reshape(-1, 2), limit, RoadIndex.from_arrays(arrays))

    @cached_property
    def _indexes(self) -> list[SpatialIndex]:
        """The nodes for sources and those for targets."""
        sides, coordinates = self.snappable.T, self.geometry.coordinates
        return [SpatialIndex(np.where(side[:, None], coordinates, np.nan), "connected node") for side in sides]
