"""The network of imported roads, in which a point is a spot on a road, and a route has a geometry and a length."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Edges
from tchlib._core.search.base import Places
from tchlib._model.edge_source import EdgeSource
from tchlib._model.network import Arrays, Joins, Parts, Path
from tchlib._model.ways import Area, Ways
from tchlib._results.route import Route
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.components import Topology, linked_to_main_component
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.geometry import Bends, Geometry, MapEdges
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.plain_network import PlainNetwork
from tchlib._roads.road_places import AT_THE_NODE, RoadPlaces
from tchlib._roads.road_snapping import FROM_MAIN, NO_ROADSIDE, TO_MAIN, RoadSnapper
from tchlib._roads.routes import RouteMaker
from tchlib._roads.snapping import Snapper
from tchlib._roads.stretches import Stretches
from tchlib._util.geo import points_among
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import mask_of, offsets
from tchlib.backends._speed_rows import speed_rows_of


class RoadNetwork(PlainNetwork):
    """Make one with `of`. Without coordinates, it has neither a geometry nor a snapper."""

    kind = "map"

    def __init__(
        self,
        ids: Ids,
        geometry: Geometry | None,
        snapper: Snapper | None,
        hidden: HiddenNodes | None,
        facts: dict[str, str],
        details: EdgeDetails,
        edges: EdgeSource | None = None,
    ) -> None:
        super().__init__(ids)
        if edges is not None:  # only a network that is `bound_to` a graph or hierarchy answers queries
            self._edges = edges
        self._geometry, self._snapper, self._hidden, self._facts = geometry, snapper, hidden, facts
        self._map_edges, self._details = geometry.map_edges if geometry else None, details
        if geometry is not None:
            self.coordinates = geometry.coordinates
        if hidden is not None:
            self.source_nodes, self.target_nodes = np.arange(len(ids), dtype=np.uint32), hidden.target_nodes(len(ids))

    @classmethod
    def of(
        cls,
        ids: Ids,
        edges: Edges,
        coordinates: NDArray[np.float64] | None,
        *,
        bends: Bends | None = None,
        hidden: HiddenNodes | None = None,
        snap_limit: float | None = None,
        facts: dict[str, str] | None = None,
        details: EdgeDetails | None = None,
        traits: NDArray[np.uint8] | int = 0,
        closed: ArrayLike = (),
    ) -> Self:
        """`closed` has the two nodes of each edge that only the map has. Those are numbered after the graph's."""
        details = details or EdgeDetails()
        if coordinates is None:
            return cls(ids, None, None, hidden, facts or {}, details._replace(stretches=None))
        owners, closed = _owners(ids, hidden), np.asarray(closed, np.uint32).reshape(-1, 2)
        tails, heads = (nodes := np.concatenate([np.column_stack([edges.tails, edges.heads]), closed])).T
        linked = linked_to_main_component(Topology(tails, heads, owners, Centrelines.of(owners[nodes], bends)))
        bits = TO_MAIN * linked[0][heads] | FROM_MAIN * linked[1][tails] | traits
        least_times = np.append(edges.functions.lower, np.full(len(closed), np.inf)).astype(np.float32)
        map_edges = MapEdges(nodes, owners[nodes], least_times, bits.astype(np.uint8))
        geometry = Geometry(coordinates, bends, len(nodes), map_edges)
        return cls(ids, geometry, Snapper.of(geometry, owners, linked, snap_limit), hidden, facts or {}, details)

    def bound_to(self, edges: EdgeSource) -> Self:
        return type(self)(self.ids, self._geometry, self._snapper, self._hidden, self._facts, self._details, edges)

    def for_hierarchy(self, edges: EdgeSource) -> Self:
        """A hierarchy drops the edges that are never fastest, but a trip may start on one, so those get a stretch."""
        details, stretches = self._details, self._stretches
        if self._map_edges and len(lost := np.setdiff1d(np.flatnonzero(stretches.sizes == 0), edges.numbers, True)):
            spare = Stretches.sharing(self._edges.functions(lost), np.arange(len(lost)))
            details = details._replace(stretches=stretches.adding(lost, spare).without_spare_curves())
        if details.stretches and not len(speed_rows_of(edges.backend)):
            details = details._replace(stretches=details.stretches.without_rows(self._edges.backend))
        return type(self)(self.ids, self._geometry, self._snapper, self._hidden, self._facts, details)

    def places(self, places: NDArray[Any], leaving: bool) -> Places:
        is_point, points = points_among(places)
        if not (len(points) and self._map_edges and self._road_snapper):
            return super().places(places, leaving)
        spots, positions = self._road_snapper.spots_in_reach(points), np.empty(len(places), np.int64)
        positions[is_point], positions[~is_point] = spots.positions, self.ids.positions(places[~is_point])
        rows, edges, shares = self._road_snapper.edges_through(spots)
        sizes = np.bincount(np.flatnonzero(is_point)[rows], minlength=len(places)) + (positions >= 0)
        positions, of_ids = positions.repeat(sizes), self.source_nodes if leaving else self.target_nodes
        is_on_edge, nodes = positions < 0, positions if of_ids is None else of_ids[positions]
        nodes[is_on_edge] = self._map_edges.nodes[edges, int(leaving)]
        if not len(edges):
            return Places(nodes)

        parts, (distinct, which) = np.full(len(nodes), AT_THE_NODE), np.unique(edges, return_inverse=True)
        columns = edges, *((shares, 1) if leaving else (0, shares)), self._route_maker.edge_metres[edges], which
        for name, column in zip(parts.dtype.names or (), columns, strict=True):
            parts[name][is_on_edge] = column
        coordinates = np.full((len(places), 2), np.nan)
        coordinates[is_point] = spots.joins.coordinates
        stretches, period = self._stretches_of(distinct), self._edges.backend.period
        return RoadPlaces(nodes, offsets(sizes), parts, stretches, period, coordinates)

    def describe(self, path: Path, period: float) -> Route:
        return self._route_maker.route(path, period)

    def edge_metres(self) -> NDArray[np.float64]:
        has_lengths = self._geometry or self._details.lengths is not None
        return self._route_maker.edge_metres if has_lengths else super().edge_metres()

    def ways(self) -> Ways | None:
        return self._geometry.ways(self._map_edges.ends)[0] if self._geometry and self._map_edges else None

    def area_within(self, reached: Arrays, level: float) -> Area:
        if not (self._geometry and self._map_edges):
            return super().area_within(reached, level)
        geometry, times, all_ends = self._geometry, reached["times"], self._map_edges.ends
        has_roadside = self._map_edges.traits & NO_ROADSIDE == 0
        has_roadside &= (all_ends[:, 0] != all_ends[:, 1]) | (
            self._map_edges.least_times > 0
        )  # or it joins hidden nodes
        is_hidden = mask_of(len(times), all_ends[~has_roadside]) & ~mask_of(len(times), all_ends[has_roadside])
        area = super().area_within({"times": np.where(is_hidden, np.inf, times)}, level)
        driven = [geometry.driven_parts(all_ends, self._map_edges.least_times, times, level, has_roadside)]
        approaches = reached["approaches"][["edge", "start"]].tolist() if "approaches" in reached else []
        for edge, start in (approach for approach in approaches if has_roadside[approach[0]]):
            ends, least_time = all_ends[edge], self._map_edges.least_times[[edge]] * (1 - start)
            rest = geometry.rest_of(edge, ends, reached["source"][0], start)
            driven.append(rest.driven_parts(np.array([[0, 1]]), least_time, np.array([0, times[ends[1]]]), level))
        return area._replace(segments=np.concatenate([area.segments, *driven]))

    def has_fixed_nodes(self) -> bool:
        return "turn restrictions" not in self._facts  # the nodes of an extract depend on the signs that are obeyed

    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def to_parts(self) -> Parts:
        settings, arrays = {"facts": self._facts}, {"ids": self.ids.to_array()} | self._details.to_arrays()
        for piece in (self._geometry, self._snapper):
            own_settings, own_arrays = piece.to_parts() if piece else ({}, {})
            settings, arrays = settings | own_settings, arrays | own_arrays
        return settings, arrays | (self._hidden.to_arrays() if self._hidden else {})

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        ids, facts = Ids.from_array(arrays["ids"]), settings["facts"]
        if not (isinstance(facts, dict) and all(isinstance(fact, str) for fact in facts.values())):
            raise ValueError("the facts are not text")
        hidden = HiddenNodes.from_arrays(arrays, len(ids))
        if {"coordinates", "snappable", "first_bend", "bends"}.isdisjoint(arrays):
            return cls(ids, None, None, hidden, facts, EdgeDetails.from_arrays(arrays, 0))
        geometry = Geometry.from_parts(settings, arrays, len(ids), _owners(ids, hidden))
        snapper = Snapper.from_parts(settings, arrays, geometry.coordinates)
        return cls(ids, geometry, snapper, hidden, facts, EdgeDetails.from_arrays(arrays, geometry.edge_count))

    def _joins(self, points: NDArray[np.float64], leaving: bool) -> Joins:
        return self._road_snapper.spots(points).joins if self._road_snapper else super()._joins(points, leaving)

    def _snapper_for(self, points: NDArray[np.float64]) -> Snapper:
        return self._snapper or super()._snapper_for(points)

    def _stretches_of(self, edges: NDArray[np.int64]) -> Stretches:
        """With a stretch on every edge."""
        stretches = self._stretches.take(edges).without_rows(self._edges.backend)
        if not len(bare := np.flatnonzero(stretches.sizes == 0)):
            return stretches
        shared = Stretches.sharing(self._edges.functions(edges[bare]), np.arange(len(bare)))
        return shared if len(bare) == len(edges) else stretches.without_spare_curves().adding(bare, shared)

    @cached_property
    def _stretches(self) -> Stretches:
        return self._details.stretches or Stretches.unknown(self._geometry.edge_count if self._geometry else 0)

    @cached_property
    def _road_snapper(self) -> RoadSnapper | None:
        if not (self._geometry and self._map_edges and self._snapper):
            return None
        snapper = RoadSnapper(self._geometry, self._map_edges, self._snapper.limit)
        return snapper if snapper.has_roads else None

    @cached_property
    def _route_maker(self) -> RouteMaker:
        owners = _owners(self.ids, self._hidden)
        return RouteMaker(self.ids, owners, self._hidden, self._geometry, self._details, self._edges)


def _owners(ids: Ids, hidden: HiddenNodes | None) -> NDArray[np.uint32]:
    """For each node, the position of its id."""
    return np.concatenate([np.arange(len(ids), dtype=np.uint32), hidden.owners if hidden else np.empty(0, np.uint32)])
