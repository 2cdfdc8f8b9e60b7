"""Finds the node that a point stands for, where no edge has a known geometry, as in files of format 1."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Joins, Parts, part
from tchlib._roads.geometry import Geometry
from tchlib._roads.road_snapping import PASSED_OVER
from tchlib._util.geo import SpatialIndex, haversine
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError

SNAP_LIMIT = 1000.0  # metres
_FURTHEST = 3e7  # metres; JSON has no infinity, and no two points are further apart


@dataclass(frozen=True)
class Snapper:
    coordinates: NDArray[np.float64]
    snappable: NDArray[np.bool_]  # for each id: may a trip from a point start there, and may one to a point end there
    limit: float  # metres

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
            ways, edges = geometry.ways(map_edges.ends)
            spans = haversine(ways.segments[:, 0], ways.segments[:, 1])[map_edges.traits[edges] & PASSED_OVER == 0]
            limit = max(SNAP_LIMIT, math.ceil(np.nanmax(spans, initial=0) / 2))
        elif not (isinstance(limit, numbers.Real) and limit > 0):
            raise InputError(f"snap_limit must be a positive number of metres, not {limit!r}")
        return cls(coordinates, snappable, float(min(limit, _FURTHEST)))

    def snap(self, points: NDArray[np.float64], leaving: bool) -> NDArray[np.int64]:
        """The positions of the ids that rows of latitude and longitude stand for."""
        return self._indexes[not leaving].nearest(points, self.limit)[0]

    def joins(self, points: NDArray[np.float64], leaving: bool) -> Joins:
        if not self.snappable[:, int(not leaving)].any():
            return Joins(points, np.full(len(points), np.inf))
        positions, metres = self._indexes[not leaving].nearest(points)
        return Joins(self.coordinates[positions], np.where(metres <= self.limit, metres, np.inf))

    def to_parts(self) -> Parts:
        return {"snap_limit": self.limit}, {"snappable": np.packbits(self.snappable)}

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, coordinates: NDArray[np.float64]) -> Self:
        limit, count = settings["snap_limit"], coordinates.size
        if not (type(limit) is float and limit > 0):
            raise ValueError("the snap limit is wrong")
        bits = np.unpackbits(part(arrays, "snappable", np.uint8, -(-count // 8)), count=count)
        return cls(coordinates, bits.view(bool).reshape(coordinates.shape), limit)

    @cached_property
    def _indexes(self) -> list[SpatialIndex]:
        """The nodes for sources and those for targets."""
        sides = self.snappable.T
        return [SpatialIndex(np.where(side[:, None], self.coordinates, np.nan), "connected node") for side in sides]
