"""Finds the spot on a road that a point stands for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Joins
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.geometry import Geometry, MapEdges
from tchlib._util.geo import haversine, in_space, too_far
from tchlib._util.ragged import grouped, ranges
from tchlib._util.segments import Nearest, SegmentSubset, nearest_with_door

# The traits of an edge.
FROM_MAIN = 1  # it can be reached from a large component
TO_MAIN = 2  # it leads to one
PASSED_OVER = 4  # a motorway, a bridge, a tunnel or a ferry, which has no door
NO_ROADSIDE = 8  # a tunnel or a ferry, beside which nothing is reached
BRIDGE = 16  # which a point joins if it is exactly on it
ADDED = 32  # after the import; only a point that has no other road in reach joins it

ON_IT = 10.0  # metres; a point so near an edge that is passed over lies on it
NEAR = 50.0  # metres; and still joins another road that is so near
EXACTLY_ON = 1.0  # metres; only a point so near joins a road that cannot be both reached and left
_AT_NODE = 2e-4  # metres; `snap` rounds its coordinates by less


class Spots(NamedTuple):
    """For each point."""

    centrelines: NDArray[np.int64]
    shares: NDArray[np.float64]  # of the centreline's length, for the edges that are not reversed
    positions: NDArray[np.int64]  # of the id that lies there, or else -1
    joins: Joins


class RoadSnapper:
    """A point has one spot for trips from it and to it. Small islands are passed over."""

    def __init__(self, geometry: Geometry, map_edges: MapEdges, limit: float) -> None:
        self._limit, self._centrelines = limit, Centrelines.of(map_edges.ends, geometry.bends)
        centrelines, traits = self._centrelines, map_edges.traits
        self._first_edge, self._edges = grouped(centrelines.numbers, centrelines.numbers.max(initial=-1) + 1)
        drawn = self._edges[self._first_edge[:-1]]  # one for each centreline
        is_reached, leads_on = (centrelines.any_of(traits & trait > 0) for trait in (FROM_MAIN, TO_MAIN))
        has_extent = (map_edges.ends[:, 0] != map_edges.ends[:, 1]) | (centrelines.bend_counts > 0)
        is_added = ~centrelines.any_of(traits & ADDED == 0)
        self._drawn = drawn = drawn[((is_reached | leads_on | is_added) & has_extent)[drawn]]
        self._ends = map_edges.ends[drawn].astype(np.int64)
        ways, owners = geometry._replace(bends=geometry.bends and geometry.bends.take(drawn)).ways(self._ends)

        self._owners, self._metres = owners, np.nan_to_num(haversine(ways.segments[:, 0], ways.segments[:, 1]))
        before = np.cumsum(self._metres) - self._metres
        self._before, self._totals = before - before[np.searchsorted(owners, owners)], np.bincount(owners, self._metres)
        # Where one node has no coordinates, the other is all that a point can join.
        lacking = np.isnan(ways.segments[:, :, 0])
        segments = np.where(lacking[:, :, None], ways.segments[:, ::-1], ways.segments)
        self._ends[owners[lacking[:, 0]], 0] = self._ends[owners[lacking[:, 0]], 1]
        has_door = centrelines.any_of(traits & PASSED_OVER == 0)[drawn][owners]
        is_located, is_linked = ~lacking.all(axis=1), (is_reached & leads_on)[drawn][owners]
        self.has_roads = bool((is_located & is_linked).any())
        self._added = SegmentSubset(segments[:, 0], segments[:, 1], is_located & is_added[drawn][owners])
        is_located &= ~is_added[drawn][owners]
        self._ordinary, self._passed_over = (
            _Roads(segments, kind & is_located, is_linked) for kind in (has_door, ~has_door)
        )
        is_bridge = centrelines.any_of(traits & BRIDGE > 0)[drawn][owners] & is_located & is_linked
        self._bridges = SegmentSubset(segments[:, 0], segments[:, 1], is_bridge)

    def spots(self, points: NDArray[np.float64]) -> Spots:
        """For rows of latitude and longitude. Those beyond the limit have infinite metres."""
        found = self._nearest(points, self._limit)
        owners = self._owners[found.segments]
        along, totals = self._before[found.segments] + found.shares * self._metres[found.segments], self._totals[owners]
        positions = np.where(totals - along < _AT_NODE, self._ends[owners, 1], -1)
        positions = np.where(along < _AT_NODE, self._ends[owners, 0], positions)
        shares, drawn = along / np.maximum(totals, _AT_NODE), self._drawn[owners]
        shares = np.where(self._centrelines.is_reversed[drawn], 1 - shares, shares)
        return Spots(self._centrelines.numbers[drawn], shares, positions, Joins(found.coordinates, found.metres))

    def first_edges(self, spots: Spots) -> NDArray[np.int64]:
        """Of those on each spot's centreline."""
        return self._edges[self._first_edge[spots.centrelines]]

    def spots_in_reach(self, points: NDArray[np.float64]) -> Spots:
        spots = self.spots(points)
        for far in np.flatnonzero(spots.joins.metres == np.inf)[:1]:
            raise too_far(points[far], self._limit, "road", self._metres_to_any_road)
        return spots

    def edges_through(self, spots: Spots) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
        """Each spot that is not at a node, with each edge that passes it, and the share of that edge before it."""
        starts = self._first_edge[spots.centrelines]
        rows, members = ranges(starts, np.where(spots.positions < 0, self._first_edge[spots.centrelines + 1], starts))
        edges = self._edges[members]
        return rows, edges, np.where(self._centrelines.is_reversed[edges], 1 - spots.shares[rows], spots.shares[rows])

    def _metres_to_any_road(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        kinds = self._ordinary, self._passed_over
        return np.minimum(*(roads.nearest(in_space(points), np.inf).metres for roads in kinds))

    def _nearest(self, points: NDArray[np.float64], limit: float) -> Nearest:
        positions = in_space(points)
        found = nearest_with_door(self._ordinary, self._passed_over, positions, limit, ON_IT, NEAR)
        if len(self._bridges) and len(beside := np.flatnonzero(found.metres > _AT_NODE)):
            found.take_nearer(beside, self._bridges.nearest(positions[beside], min(limit, EXACTLY_ON)))
        if len(self._added) and len(far := np.flatnonzero(found.metres == np.inf)):
            found.take_nearer(far, self._added.nearest(positions[far], limit))
        return found


class _Roads:
    def __init__(self, segments: NDArray[np.float64], is_own: NDArray[np.bool_], is_linked: NDArray[np.bool_]) -> None:
        self._linked, self._others = (
            SegmentSubset(segments[:, 0], segments[:, 1], is_own & kind) for kind in (is_linked, ~is_linked)
        )

    def nearest(self, positions: NDArray[np.float64], limit: float) -> Nearest:
        found = self._linked.nearest(positions, limit)
        if len(self._others):
            found.take_nearer(np.arange(len(positions)), self._others.nearest(positions, min(limit, EXACTLY_ON)))
        return found
