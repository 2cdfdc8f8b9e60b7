"""The network of imported roads, in which a point is a spot on a road, and a route has a geometry and a length."""

import datetime
import re
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Edges, Functions
from tchlib._core.search.base import Places
from tchlib._core.search.plans import Plans
from tchlib._model.edge_source import EdgeSource
from tchlib._model.network import Arrays, Joins, Parts, Path
from tchlib._model.road_clock import ZonedAxis
from tchlib._model.time_axis import TimeAxis
from tchlib._model.ways import Area, Ways
from tchlib._results.route import Route
from tchlib._results.spot import Spot
from tchlib._results.step import Step
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.components import Topology, linked_to_main_component
from tchlib._roads.directions import Directions, find_directions
from tchlib._roads.driving_side import DRIVING_SIDE
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.functions import closing
from tchlib._roads.geometry import Bends, Geometry, MapEdges
from tchlib._roads.guidance.steps import Traveller, steps_along, steps_on_the_spot
from tchlib._roads.guidance.trace import trace
from tchlib._roads.hidden_nodes import HiddenNodes, owners_of
from tchlib._roads.lone_points import PointLocator
from tchlib._roads.plain_network import PlainNetwork
from tchlib._roads.road_places import RoadPlaces, Terminals, approaches_of
from tchlib._roads.road_snapping import FROM_MAIN, NO_ROADSIDE, TO_MAIN, RoadSnapper
from tchlib._roads.routes import RouteMaker
from tchlib._roads.segment_facts import SegmentFacts
from tchlib._roads.segments import Segments
from tchlib._roads.snapping import Snapper
from tchlib._roads.spots import SPOT
from tchlib._roads.stretches import Stretches
from tchlib._roads.turning import Positions, Turning
from tchlib._util.clock import to_zone
from tchlib._util.geo import Point, has_direction, points_among
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import grouped, mask_of
from tchlib.backends import PiecewiseLinear
from tchlib.backends._speed_rows import speed_rows_of
from tchlib.errors import InputError
from tchlib.protocol import Backend

TIMEZONE, VEHICLE = "timezone", "vehicle"  # among the facts


class RoadNetwork(PlainNetwork):
    """Make one with `of`. Without coordinates, it has neither a geometry nor a snapper."""

    kind = "map"
    _plans: Plans | None = None  # to which its stretches refer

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
        self._map_edges, self.details = geometry.map_edges if geometry else None, details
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
        keeps_spots: bool = False,
    ) -> Self:
        """`closed` has the two nodes of each edge that only the map has. Those are numbered after the graph's.

        With `keeps_spots`, the traits already say which edges are linked to a large component.
        """
        owners, closed = owners_of(len(ids), hidden), np.asarray(closed, np.uint32).reshape(-1, 2)
        tails, heads = (nodes := np.concatenate([np.column_stack([edges.tails, edges.heads]), closed])).T
        details = details or EdgeDetails()
        segments = details.segments or SegmentFacts(len(nodes), len(nodes), {})
        if coordinates is None:
            segments = segments.adding(edge_nodes=nodes.ravel() if len(closed) else None)
            return cls(ids, None, None, hidden, facts or {}, details._replace(segments=segments))
        details = details._replace(segments=segments)
        linked = linked_to_main_component(Topology(tails, heads, owners, Centrelines.of(owners[nodes], bends)))
        bits = (TO_MAIN * linked[0][heads] | FROM_MAIN * linked[1][tails]) * (not keeps_spots) | traits
        least_times = np.append(edges.functions.lower, np.full(len(closed), np.inf)).astype(np.float32)
        map_edges = MapEdges(nodes, owners[nodes], least_times, bits.astype(np.uint8))
        geometry = Geometry(coordinates, bends, len(nodes), map_edges)
        return cls(ids, geometry, Snapper.of(geometry, owners, linked, snap_limit), hidden, facts or {}, details)

    @classmethod
    def around(cls, network: PlainNetwork, edges: EdgeSource) -> "RoadNetwork":
        """The network itself, or one that can tell as much as the edges of a plain one do."""
        if isinstance(network, RoadNetwork):
            return network
        if network.source_nodes is not None:
            raise InputError("the network does not tell which of its edges are roads: import it again")
        return cls(network.ids, None, None, None, {}, EdgeDetails(), edges)

    def bound_to(self, edges: EdgeSource) -> Self:
        return self._with(self.details, edges)

    def for_hierarchy(self, backend: Backend) -> Self:
        details = self.details
        if details.stretches and not len(speed_rows_of(backend)):
            details = details._replace(stretches=details.stretches.without_rows(self._edges.backend))
        return self._with(details, None)

    def remembering(self, edges: NDArray[np.int64]) -> Self:
        """For a hierarchy in which these edges have other functions. It keeps their usual ones as stretches."""
        segments, bare = self.segments, edges[self._stretches.sizes[edges] == 0]
        more = {
            "seconds": segments.free_flow_times(),
            "edge_nodes": None if self._map_edges else segments.edge_nodes.ravel(),
        }
        stretches = self._stretches.adding(bare, self.stretches_of(bare)).without_spare_curves()
        return self._with(
            self.details._replace(stretches=stretches, segments=segments.facts.adding(**more)), self._edges
        )

    @cached_property
    def segments(self) -> Segments:
        return Segments(self.ids, self._hidden, self._geometry, self.details, self._edges)

    @property
    def zone(self) -> datetime.tzinfo | None:
        return to_zone(self._facts[TIMEZONE]) if TIMEZONE in self._facts else None

    @property
    def vehicle_kind(self) -> str:
        """Only extracts are read for others than cars."""
        return self._facts.get(VEHICLE, "car").partition(":")[0]

    @property
    def top_speed(self) -> float:
        """The vehicle's, in metres a second."""
        stated = re.search(r"(\d+(?:\.\d+)?) km/h", self._facts.get(VEHICLE, ""))
        return float(stated[1]) / 3.6 if stated else np.inf

    @property
    def bends(self) -> Bends | None:
        return self._geometry and self._geometry.bends

    @property
    def snap_limit(self) -> float | None:
        return None if self._snapper is None else self._snapper.limit

    @property
    def is_of_an_older_format(self) -> bool:
        return self.details.segments is None and not self._is_bare

    def time_axis(self, backend: Backend) -> TimeAxis:
        return super().time_axis(backend) if self.zone is None else ZonedAxis(backend.period, self.zone)

    def places(self, places: NDArray[Any], leaving: bool, threads: int = 1) -> Places:
        is_point, points = points_among(places)
        if not (len(points) and self._map_edges and self._road_snapper):
            return super().places(places, leaving)
        pointed, spots = np.flatnonzero(is_point), self._road_snapper.spots_in_reach(points)
        positions, coordinates = np.empty(len(places), np.int64), np.full((len(places), 2), np.nan)
        directed = Terminals(pointed[:0], pointed[:0], approaches_of(pointed[:0], 0, 0, 0))
        if directions := self._directions(places[is_point], points, spots):
            spots, facing = directions.spots, np.flatnonzero(directions.arriving.segments >= 0)
            starts, ends = directions.leaving.take(facing), directions.arriving.take(facing)
            directed = self.turning.leaving(starts, ends) if leaving else self.turning.arriving(ends)
            directed = directed._replace(places=pointed[facing[directed.places]])
            spots["position"][facing] = spots["edge"][facing] = -1
        positions[is_point], positions[~is_point] = spots["position"], self.ids.positions(places[~is_point])
        coordinates[is_point], at_nodes = spots["spot"], np.flatnonzero(positions >= 0)
        of_ids = self.source_nodes if leaving else self.target_nodes
        nodes = positions[at_nodes] if of_ids is None else of_ids[positions[at_nodes]]
        if len(at_nodes) == len(places):
            return Places(nodes)

        rows, edges, shares = self._road_snapper.finder.edges_through(spots)
        on_edges = approaches_of(edges, shares if leaving else 0, 1 if leaving else shares, self.segments.metres(edges))
        terminals = Terminals(
            np.concatenate([at_nodes, pointed[rows], directed.places]),
            np.concatenate([nodes, self._map_edges.nodes[edges, int(leaving)], directed.nodes]),
            np.concatenate([approaches_of(np.full(len(at_nodes), -1), 0, 0, 0), on_edges, directed.parts]),
            directed.further,
        )
        return self.located(terminals, coordinates)

    def located(self, terminals: Terminals, coordinates: NDArray[np.float64]) -> RoadPlaces:
        """With a row of coordinates for each place."""
        first, order = grouped(terminals.places, len(coordinates))
        parts = np.concatenate([terminals.parts[order], terminals.further])
        is_on_edge = parts["edge"] >= 0
        edges, parts["stretch_list"][is_on_edge] = np.unique(parts["stretch_list"][is_on_edge], return_inverse=True)
        stretches, period = self.stretches_of(edges), self._edges.backend.period
        return RoadPlaces(terminals.nodes[order], first, parts, stretches, period, coordinates, self._plans)

    def positions_at(self, place: NDArray[Any]) -> tuple[NDArray[np.void], Positions]:
        """The spot of one place, and the segments on which a vehicle may stand there."""
        assert self._road_snapper is not None
        is_point, points = points_among(place)
        spots = self._road_snapper.spots_in_reach(points) if len(points) else np.zeros(1, SPOT)
        if not is_point[0]:
            spots["position"] = self.ids.positions(place)
            spots["spot"] = self.coordinates[spots["position"]]
        elif (directions := self._directions(place, points, spots)) and directions.arriving.segments[0] >= 0:
            return directions.spots, directions.arriving
        return spots, self.turning.passing(self._road_snapper, spots)[1]

    @property
    def has_directions(self) -> bool:
        """Walkers turn on the spot, and points that join nodes face no way."""
        return self._road_snapper is not None and self.vehicle_kind != "foot"

    @cached_property
    def turning(self) -> Turning:
        traits = self._map_edges.traits if self._map_edges else np.zeros(len(self.segments.of_edge), np.uint8)
        return Turning(self.segments, traits, self.target_nodes)

    def lone_place(self, place: object, leaving: bool) -> Places | None:
        if type(place) is not Point:
            return super().lone_place(place, leaving)
        if self._locator is None or has_direction(place):
            return None
        return self._locator.locate(place.lat, place.lon, leaving)

    def describe(self, path: Path, period: float) -> Route:
        return self.route_maker.route(self, path, period)

    def steps_of(
        self, parts: list[tuple[int, float, float]], times: list[float], line: NDArray[np.float64]
    ) -> list[Step]:
        """For a route that drives these edges from one share to another, with the times between them."""
        traveller = Traveller(self.vehicle_kind, self._facts.get(DRIVING_SIDE))
        if not parts:
            return steps_on_the_spot(traveller, times[0], line, len(line) > 0 or self.details.lengths is not None)
        edges, starts, ends = map(np.array, zip(*parts, strict=True))
        rows, approaches = np.arange(len(edges)), approaches_of(edges, starts, ends, self.segments.metres(edges))
        places = self.located(Terminals(rows, np.zeros_like(rows), approaches), np.empty((len(rows), 2)))
        vertices = trace(places, np.array(times), self.segments.polylines if self.segments.have_lines else None)
        if len(line):  # its very spots, which the shares only come close to
            vertices["point"][[0, -1]] = np.where(np.isnan(vertices["point"][[0, -1]]), np.nan, line[[0, -1]])
        return steps_along(self.turning, traveller, edges, vertices)

    def spots_near(self, point: Point, count: int, limit: float | None, tolerance: float) -> list[Spot]:
        if self._road_snapper is None:
            return super().spots_near(point, count, limit, tolerance)
        spots = [self.segments.spot_on(*own) for own in self._road_snapper.spots_near(point, count, limit, tolerance)]
        return spots if count == 1 else sorted(spots, key=lambda spot: spot.distance)

    def edge_metres(self) -> NDArray[np.float64]:
        if self._geometry is not None:
            return self.segments.metres(np.arange(len(self.segments.polylines)))
        stated = self.details.lengths
        return super().edge_metres() if stated is None else np.require(stated, requirements="A")

    def ways(self) -> Ways | None:
        return self._geometry.ways(self._map_edges.ends)[0] if self._geometry and self._map_edges else None

    def area_within(self, reached: Arrays, level: float) -> Area:
        if not (self._geometry and self._map_edges):
            return super().area_within(reached, level)
        geometry, times, all_ends = self._geometry, reached["times"], self._map_edges.ends
        least_times = reached.get("least_times", self._map_edges.least_times)
        has_roadside = self._map_edges.traits & NO_ROADSIDE == 0
        has_roadside &= (all_ends[:, 0] != all_ends[:, 1]) | (
            self._map_edges.least_times > 0
        )  # or it joins hidden nodes
        is_hidden = mask_of(len(times), all_ends[~has_roadside]) & ~mask_of(len(times), all_ends[has_roadside])
        area = super().area_within({"times": np.where(is_hidden, np.inf, times)}, level)
        driven = [geometry.driven_parts(all_ends, least_times, times, level, has_roadside)]
        approaches = reached["approaches"][["edge", "start"]].tolist() if "approaches" in reached else []
        for edge, start in (approach for approach in approaches if has_roadside[approach[0]]):
            ends, least_time = all_ends[edge], least_times[[edge]] * (1 - start)
            bends = geometry.polylines(all_ends).bends_between(edge, start, 1)
            rest = geometry.rest_of(bends, reached["source"][0], ends[1])
            driven.append(rest.driven_parts(np.array([[0, 1]]), least_time, np.array([0, times[ends[1]]]), level))
        return area._replace(segments=np.concatenate([area.segments, *driven]))

    def has_fixed_nodes(self) -> bool:
        return "turn restrictions" not in self._facts  # the nodes of an extract depend on the signs that are obeyed

    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def to_parts(self) -> Parts:
        settings, arrays = {"facts": self._facts}, {"ids": self.ids.to_array()}
        for piece in (self.details, self._geometry, self._snapper):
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
            return cls(ids, None, None, hidden, facts, EdgeDetails.from_parts(settings, arrays, 0))
        geometry = Geometry.from_parts(settings, arrays, len(ids), owners_of(len(ids), hidden))
        snapper = Snapper.from_parts(settings, arrays, geometry)
        return cls(ids, geometry, snapper, hidden, facts, EdgeDetails.from_parts(settings, arrays, geometry.edge_count))

    def stretches_of(self, edges: NDArray[np.int64], keeps_rows: bool = False) -> Stretches:
        """With a stretch on every edge."""
        stretches = self._stretches.take(edges)
        stretches = stretches if keeps_rows else stretches.without_rows(self._edges.backend)
        if not len(bare := np.flatnonzero(stretches.sizes == 0)):
            return stretches
        shared = Stretches.sharing(self._edges.functions(edges[bare]), np.arange(len(bare)))
        return shared if len(bare) == len(edges) else stretches.without_spare_curves().adding(bare, shared)

    def usual_functions(self, told: NDArray[np.int64]) -> Functions:
        """Of all edges, and infinite for those that are closed. Those of the `told` ones come from their stretches."""
        functions = self._edges.all_functions(len(self.segments.edge_nodes))
        if not len(told):
            return functions
        stretches = RoadNetwork.stretches_of(self, told).without_spare_curves()
        own = closing(stretches.functions(PiecewiseLinear(functions.backend.period)), stretches.are_closed)
        return functions.replacing(told, own.adopted_by(functions.backend))

    def least_times(self) -> NDArray[np.float32] | None:
        return self._map_edges and self._map_edges.least_times.copy()

    def segment_traits(self) -> NDArray[np.uint8] | None:
        """Each has the traits of all its copies."""
        if self._map_edges is None:
            return None
        traits = np.zeros(self.segments.facts.count + 1, np.uint8)
        np.bitwise_or.at(traits, self.segments.of_edge, self._map_edges.traits)
        return traits[:-1]

    def have_speeds(self, edges: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Whether a constant travel time stands for a speed there."""
        stated = np.full(len(edges), np.nan) if self.details.lengths is None else self.details.lengths[edges]
        return ~np.isnan(stated) | (not self.has_fixed_nodes())

    def _with(self, details: EdgeDetails, edges: EdgeSource | None) -> Self:
        return type(self)(self.ids, self._geometry, self._snapper, self._hidden, self._facts, details, edges)

    @property
    def _is_bare(self) -> bool:
        return not (self._geometry or self._facts.keys() - {TIMEZONE, DRIVING_SIDE} or self.details.lengths is not None)

    def _joins(self, places: NDArray[Any], points: NDArray[np.float64], leaving: bool) -> Joins:
        if not self._road_snapper:
            return super()._joins(places, points, leaving)
        spots = self._road_snapper.finder.spots(points)
        segments = self.segments.of_edge[spots["edge"]]
        if directions := self._directions(places, points, spots):
            spots, facing = directions.spots, (directions.leaving if leaving else directions.arriving).segments
            segments = np.where(facing < 0, segments, facing)
        return Joins(spots["spot"], spots["metres"], segments.astype(float))

    def _directions(
        self, places: NDArray[Any], points: NDArray[np.float64], spots: NDArray[np.void]
    ) -> Directions | None:
        """For places that all are points. None if no point has any."""
        listed = places.tolist()
        if not (any(map(has_direction, listed)) and self._road_snapper and self.has_directions):
            return None
        headings, curbs = np.array([own.heading for own in listed], float), np.array([own.curb for own in listed])
        side = self._facts.get(DRIVING_SIDE)
        return find_directions(self.turning, self._road_snapper, points, spots, headings, curbs, side)

    def _snapper_for(self, points: NDArray[np.float64]) -> Snapper:
        return self._snapper or super()._snapper_for(points)

    @cached_property
    def _stretches(self) -> Stretches:
        return self.details.stretches or Stretches.unknown(len(self.segments.edge_nodes))

    @cached_property
    def _road_snapper(self) -> RoadSnapper | None:
        index = self._map_edges and self._snapper and self._snapper.road_index
        if not (index and self._snapper and len(index.edges)):
            return None
        return RoadSnapper(index, self.segments.polylines, self._snapper.limit)

    @cached_property
    def _locator(self) -> PointLocator | None:
        if not (self._road_snapper and self._map_edges):
            return None
        nodes, backend = self._map_edges.nodes, self._edges.backend
        times = self._stretches, speed_rows_of(backend), self._edges.constant_times(len(nodes)), backend.period
        return PointLocator(self._road_snapper.finder, nodes, self.target_nodes, *times)

    @cached_property
    def route_maker(self) -> RouteMaker:
        return RouteMaker(self.segments, self._hidden, self.details)
