"""Which road a point stands for. It has one spot for trips from it and to it, and small islands are passed over."""

from math import inf, nan
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.geometry import Geometry
from tchlib._roads.spots import AT_NODE, SpotFinder
from tchlib._util.geo import Point, too_far
from tchlib._util.line_index import LineIndex, index_arrays
from tchlib._util.polylines import Polylines
from tchlib._util.ragged import grouped
from tchlib.errors import HierarchyFileError

# The traits of an edge.
FROM_MAIN = 1  # it can be reached from a large component
TO_MAIN = 2  # it leads to one
PASSED_OVER = 4  # a motorway, a bridge, a tunnel or a ferry, which has no door
NO_ROADSIDE = 8  # a tunnel or a ferry, beside which nothing is reached
BRIDGE = 16  # which a point joins if it is exactly on it
ADDED = 32  # after the import; only a point that has no other road in reach joins it
ROUNDABOUT = 64

ON_IT = 10.0  # metres; a point so near an edge that is passed over lies on it
NEAR = 50.0  # metres; and still joins another road that is so near
EXACTLY_ON = 1.0  # metres; only a point so near joins a road that cannot be both reached and left

# The kinds of a centreline in the index. A stray one cannot be both reached and left.
_ORDINARY, _STRAY, _DOORLESS, _DOORLESS_STRAY, _ON_A_BRIDGE, _NEW = (1 << bit for bit in range(6))
_CHOICES = (  # the kinds, if all those before are further than this, and within this
    (_ORDINARY, 0, inf),
    (_STRAY, 0, EXACTLY_ON),
    (_DOORLESS | _DOORLESS_STRAY, NEAR, EXACTLY_ON),
    (_DOORLESS, NEAR, ON_IT),
    (_DOORLESS, inf, inf),
    (_ON_A_BRIDGE, AT_NODE, EXACTLY_ON),
    (_NEW, inf, inf),
)
_WHEN_MOVING = ((_ORDINARY | _DOORLESS, 0, inf), (_STRAY | _DOORLESS_STRAY | _NEW, 0, EXACTLY_ON))
_SECTIONS = {"index_edges": np.uint32, "index_kinds": np.uint8, "index_boxes": np.uint32, "next_edges": np.uint32}


class RoadIndex(NamedTuple):
    """A `LineIndex` of the first edge of each centreline, as a file holds it."""

    edges: NDArray[np.uint32]
    kinds: NDArray[np.uint8]
    boxes: NDArray[np.uint32]
    next_edges: NDArray[np.uint32]  # for each edge, the next on its centreline, or 0

    @classmethod
    def of(cls, geometry: Geometry) -> Self:
        assert geometry.map_edges is not None
        ends, traits = geometry.map_edges.ends, geometry.map_edges.traits
        centrelines = Centrelines.of(ends, geometry.bends)
        first, edges = grouped(centrelines.numbers, centrelines.numbers.max(initial=-1) + 1)
        next_edges, drawn = np.zeros(len(ends), np.uint32), edges[first[:-1]]
        next_edges[edges[:-1]] = edges[1:]
        next_edges[edges[first[1:] - 1]] = 0

        some, every = (join.reduceat(traits[edges], first[:-1]) for join in (np.bitwise_or, np.bitwise_and))
        is_linked, is_added = (some & FROM_MAIN > 0) & (some & TO_MAIN > 0), every & ADDED > 0
        kinds = np.where(
            every & PASSED_OVER > 0,
            np.where(is_linked, _DOORLESS, _DOORLESS_STRAY),
            np.where(is_linked, _ORDINARY, _STRAY),
        )
        kinds = np.where(is_added, _NEW, kinds | _ON_A_BRIDGE * (is_linked & (some & BRIDGE > 0)))
        has_extent = (ends[drawn, 0] != ends[drawn, 1]) | (centrelines.bend_counts[drawn] > 0)
        is_located = (centrelines.bend_counts[drawn] > 0) | ~np.isnan(geometry.coordinates[ends[drawn], 0]).all(axis=1)
        is_kept = ((some & (FROM_MAIN | TO_MAIN) > 0) | is_added) & has_extent & is_located
        is_kept &= (is_kept & is_linked).any()
        return cls(*index_arrays(geometry.polylines(ends), drawn[is_kept], kinds[is_kept]), next_edges)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return dict(zip(_SECTIONS, self, strict=True))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self | None:
        if _SECTIONS.keys().isdisjoint(arrays):
            return None
        return cls(*(part(arrays, name, dtype) for name, dtype in _SECTIONS.items()))


class RoadSnapper:
    def __init__(self, index: RoadIndex, lines: Polylines, limit: float) -> None:
        self._limit = limit
        try:
            self.finder = SpotFinder(LineIndex(lines, *index[:3], _CHOICES), index.next_edges, limit)
        except ValueError as error:
            raise HierarchyFileError(f"the file is damaged: {error}") from None
        self._moving = SpotFinder(LineIndex(lines, *index[:3], _WHEN_MOVING), index.next_edges, limit)
        self._all_roads = LineIndex(lines, *index[:3], [(_ORDINARY | _DOORLESS, 0, inf)])

    def spots_in_reach(self, points: NDArray[np.float64]) -> NDArray[np.void]:
        spots = self.finder.spots(points)
        for far in np.flatnonzero(spots["metres"] == inf)[:1]:
            raise too_far(points[far], self._limit, "road", lambda some: self._all_roads.nearest(some, inf)["metres"])
        return spots

    def spots_near(self, point: Point, count: int, limit: float | None, tolerance: float) -> list[Any]:
        """As `SpotFinder.spots_near` gives them."""
        finder, heading = (self.finder, nan) if point.heading is None else (self._moving, point.heading)
        within = self._limit if limit is None else limit
        return finder.spots_near(point.lat, point.lon, count, within, heading, tolerance)

    def spots_ahead(
        self, points: NDArray[np.float64], headings: NDArray[np.float64], usual: NDArray[np.void]
    ) -> NDArray[np.void]:
        """For moving vehicles: on a road that runs their way, if one is nearly as near as their usual spot."""
        spots = self._moving.spots_ahead(points, headings, usual["metres"] + NEAR)
        return np.where(spots["metres"] < inf, spots, usual)
