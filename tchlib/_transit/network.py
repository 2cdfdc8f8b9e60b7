"""The network of a timetable: from stops, names and points to the nodes of its graph."""

from collections.abc import Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Edges
from tchlib._core.search.base import Places
from tchlib._model.network import Arrays, Joins, Network, Parts
from tchlib._model.ways import NO_ID, Area, Ways
from tchlib._results.journey import Journey
from tchlib._streets.streets import CREDIT
from tchlib._streets.walking import Spots
from tchlib._transit.access.area import area_on_foot
from tchlib._transit.access.point_walks import AT_THE_POINT, ListedWalks, PointWalks, TransitPlaces
from tchlib._transit.access.walk_lists import Access
from tchlib._transit.legs import LegBuilder
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.connections import connections_between
from tchlib._transit.model.lines import Lines
from tchlib._transit.model.nodes import NO_NODE, Nodes
from tchlib._transit.model.parts import TransitParts
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.schedule import Located
from tchlib._transit.model.stop_lookup import StopLookup
from tchlib._transit.scheduling.lines import timetable_of
from tchlib._transit.search.landmarks import Landmarks
from tchlib._transit.search.schedule_search import ScheduleSearch
from tchlib._util.geo import Point, in_strips, parse_point, points_among
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import grouped, matches, offsets
from tchlib.backends import Timetable
from tchlib.errors import InputError


class TransitNetwork(Network[Journey]):
    """A place is the id of a stop or station, or else a name, or a `Point`."""

    kind = "transit"
    calendar: Calendar
    _last_connections: tuple[tuple[float, ...], NDArray[np.int32]] = (), np.empty(0, np.int32)

    def __init__(self, parts: TransitParts) -> None:
        self.parts, self.nodes = parts, parts.nodes or Nodes.in_order(len(parts.ids), parts.schedule)
        super().__init__(parts.ids, self.nodes.source_nodes, self.nodes.target_nodes)
        self.coordinates, self.calendar, self.schedule = parts.coordinates, parts.calendar, parts.schedule
        self.backend = Timetable(self.calendar.length)
        self.lookup = StopLookup(parts.ids, parts.coordinates, parts.texts, parts.schedule)
        self.walks = PointWalks(parts)

    @property
    def has_graph(self) -> bool:
        return self.parts.nodes is not None

    def with_edges(self) -> "tuple[TransitNetwork, Edges]":
        """The timetable's graph, and the same network with the nodes of that."""
        from tchlib._transit.model.graph import make_edges  # which needs pandas and SciPy

        edges, nodes = make_edges(self.schedule, len(self.ids), self.calendar.length)
        return TransitNetwork(self.parts._replace(nodes=nodes)), edges

    def without_graph(self) -> "TransitNetwork":
        return TransitNetwork(self.parts._replace(nodes=None)) if self.has_graph else self

    def plan_for(self, purpose: str) -> Plan:
        if self.parts.plan is None:
            raise InputError(
                f"{purpose} needs more of the feed than this timetable has kept, since an older version of tchlib "
                "saved it: import the feed again"
            )
        return self.parts.plan

    def rescheduled(self, plan: Plan, messages: Sequence[Any] = ()) -> "TransitNetwork":
        """The network of a plan, with our live data and further messages. It shares what it can with this one."""
        if messages or self.parts.live:
            from tchlib._transit.changes.realtime import with_messages  # which needs the bindings

            new = TransitNetwork(with_messages(plan, self.parts.live, messages))
        else:
            new = TransitNetwork(timetable_of(plan))
        has_our_stops = plan.ids is self.ids and plan.entrances is self.parts.entrances
        if has_our_stops and new.schedule.has_walks_of(self.schedule):
            new.walks = self.walks
            if not self.has_graph:
                vars(new)["access"] = self.access
        else:
            new.walks.reuse_spots(self.walks)
        return new

    def names_of(self, ids: NDArray[Any]) -> list[str]:
        return [self.parts.texts.of_stop(stop) for stop in self.ids.positions(ids).tolist()]

    def parse_place(self, text: str) -> str | Point:
        for typed in (text, text.strip()):
            if typed in self.ids:
                return typed
        point = parse_point(text)
        if point is not None and text not in self.lookup.names:
            return point
        self.lookup.names.find(text)
        return text

    def places(self, places: NDArray[Any], leaving: bool, threads: int = 1) -> TransitPlaces:
        stop_nodes = self.nodes.source_nodes if leaving else self.nodes.target_nodes
        may_be_ids = not (len(places) and isinstance(places[0], Point))
        if may_be_ids and ((positions := self.ids.find_all(places)) >= 0).all():
            return TransitPlaces(stop_nodes[positions]).of_stops(np.arange(len(places)), positions, leaving)

        is_point, points = points_among(places)
        pointed = is_point.nonzero()[0]
        if len(points) < len(places):
            named, stops = self.lookup.stops_of(places[~is_point])
            named = np.flatnonzero(~is_point)[named]
        else:
            named = stops = pointed[:0]
        by_spot = pointed, self.walks.spots_of(points), places[is_point]
        return self._located(len(places), (named, stops), by_spot, leaving, threads)

    def relocated(self, places: TransitPlaces, threads: int, rows: NDArray[np.int64] | None = None) -> TransitPlaces:
        """Some or all places of a network that has the same stops, but maybe other substops or nodes."""
        rows = np.arange(len(places)) if rows is None else rows
        (named, stops), (pointed, spots) = matches(rows, places.named), matches(rows, places.pointed)
        by_spot = pointed, places.spots[spots], places.points[spots]
        return self._located(len(rows), (named, places.stops[stops]), by_spot, places.are_left, threads)

    def reached_by(self, walks: ListedWalks, leaving: bool) -> Places:
        """Points that have these walks."""
        first, nodes, seconds = self._as_nodes(walks[0].astype(np.int64), walks[1][:, 0], walks[1][:, 1], leaving)
        return Places(nodes, seconds, first)

    def walks_of(self, places: TransitPlaces) -> ListedWalks:
        """To or from the substops. Points need no `access`, which would take a good part of a first table's time."""
        if len(places.pointed) < len(places):
            return self.access.walks_of(places, False)
        of_substops = self.nodes.boarding_nodes if places.are_left else self.nodes.alighting_nodes
        used = np.flatnonzero(of_substops[: self.schedule.first_relay] != NO_NODE)
        by_node = np.full((of_substops[used].max(initial=0) + 1, 4), AT_THE_POINT, np.int32)
        by_node[of_substops[used], 0], by_node[of_substops[used], 3] = used, self.schedule.parent_stop[used]
        walks = by_node.take(places.terminals["node"], axis=0)
        walks[:, 1] = places.terminals["offset"]
        return places.first_terminal.astype(np.int32), walks

    def _located(
        self, count: int, by_stop: Located, by_spot: tuple[NDArray[Any], ...], leaving: bool, threads: int
    ) -> TransitPlaces:
        # A point walks straight to the substops: through a stop's own node, a second walk could follow.
        (named, stops), (pointed, spots, points) = by_stop, by_spot
        first, substops, seconds, far_away = self.walks.walks_from(spots, leaving, threads)
        self._require_in_reach(far_away)
        first, nodes, seconds = self._as_nodes(first, substops, seconds, leaving)
        if len(pointed) < count:
            stop_nodes = (self.nodes.source_nodes if leaving else self.nodes.target_nodes)[stops]
            first, order = grouped(np.concatenate([named, pointed.repeat(np.diff(first))]), count)
            nodes, seconds = np.append(stop_nodes, nodes)[order], np.append(np.zeros(len(stops)), seconds)[order]
        return TransitPlaces(nodes, seconds, first).of_stops(named, stops, leaving).and_points(pointed, spots, points)

    def between_points(self, source: Point, target: Point) -> list[TransitPlaces]:
        """What `places` gives for each. They share NumPy's calls, which for a point cost more than the work."""
        spots = self.walks.spots_of(np.array([[source.lat, source.lon], [target.lat, target.lon]]))
        first, substops, seconds, far_away = self.walks.walks_from(spots, np.array([True, False]))
        self._require_in_reach(far_away)
        ends, points = [], np.array([[source], [target]], object)
        for end, own in enumerate((slice(first[1]), slice(first[1], None))):
            _, nodes, walks = self._as_nodes(first[:1], substops[own], seconds[own], leaving=end == 0)
            places = TransitPlaces(nodes, walks, (0, len(nodes)))
            ends.append(places.and_points(np.arange(1), spots[end : end + 1], points[end]))
        return ends

    def _require_in_reach(self, far_away: Spots) -> None:
        """Of the spots that no walk leads from."""
        if len(far_away):
            raise self.walks.out_of_reach(far_away["coordinates"][0])

    def _as_nodes(
        self, first: NDArray[np.int64], substops: NDArray[np.int32], seconds: NDArray[Any], leaving: bool
    ) -> tuple[NDArray[Any], ...]:
        """The same lists of walks, without those to substops that have no node."""
        nodes = (self.nodes.boarding_nodes if leaving else self.nodes.alighting_nodes).take(substops)
        if (is_used := nodes != NO_NODE).all():
            return first, nodes, seconds
        return offsets(is_used)[first], nodes[is_used], seconds[is_used]

    def snap(self, places: NDArray[Any], leaving: bool) -> Joins:
        is_point, points = points_among(places)
        joins = Joins(np.empty((len(places), 2)), np.zeros(len(places)))
        named, stops = self.lookup.stops_of(places[~is_point])
        joins.coordinates[~is_point] = self.coordinates[stops[np.unique(named, return_index=True)[1]]]
        joins.coordinates[is_point], joins.metres[is_point] = self.walks.snap(points)
        return joins

    def direct_times(
        self, sources: Places, rows: NDArray[Any], targets: Places, columns: NDArray[Any], longest: ArrayLike
    ) -> NDArray[np.float64]:
        """The walks all the way from or to a point; inf beyond the longest. The searches know those between stops.

        The rows and columns are positions among the sources and targets, and broadcast with the longest times.
        """
        starts, ends = cast(TransitPlaces, sources), cast(TransitPlaces, targets)
        rows, columns, longest = np.broadcast_arrays(rows, columns, longest)
        sites = self.walks.sites_of(starts), self.walks.sites_of(ends)
        times = self.walks.direct_times(sites[0], rows.ravel(), sites[1], columns.ravel(), longest.ravel())
        return times.reshape(rows.shape)

    def new_search(self) -> ScheduleSearch:
        return ScheduleSearch(self.backend, *self.lines, self.access, lambda: self._landmarks)

    def connections(self, earliest: float, latest: float) -> NDArray[np.int32]:
        """The last that were asked for are kept, since all blocks of a table need the same."""
        span, connections = self._last_connections
        if span != (earliest, latest):
            connections = connections_between(self.schedule, earliest, latest)
            self._last_connections = (earliest, latest), connections
        return connections

    def exits(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The stops at which riders can alight, and the node for each such way of alighting."""
        is_used = self.nodes.alighting_nodes != NO_NODE
        return self.schedule.parent_stop[is_used], self.nodes.alighting_nodes[is_used]

    def ways(self) -> Ways:
        """From each stop straight to the next, and the streets."""
        calls = np.setdiff1d(np.arange(len(self.schedule.call_stop)), self.schedule.first_call - 1)
        hops = np.unique(np.sort(np.column_stack([self.schedule.call_stop[calls + i] for i in (0, 1)])), axis=0)
        segments = self.coordinates[hops]
        if streets := self.parts.streets:
            vertices = streets.segments[1][:, None] + np.arange(2)
            segments = np.concatenate([segments, streets.coordinates[vertices]])
        return Ways(segments, np.full((len(segments), 2), NO_ID))

    def area_within(self, reached: Arrays, level: float) -> Area:
        return area_on_foot(self.walks, reached, level)

    def facts(self) -> dict[str, Any]:
        runs, hops = np.diff(self.schedule.first_run).astype(np.int64), np.diff(self.schedule.first_call) - 1
        counts: dict[str, Any] = {"stops": len(self.ids), "runs": int(runs.sum()), "connections": int(runs @ hops)}
        if (live := self.parts.live) and live.timestamp is not None:
            counts["realtime"] = self.calendar.format_time(live.timestamp)
        if streets := self.parts.streets:
            counts |= {"slopes": True} if streets.have_slopes else {}
            return self.parts.settings() | counts | {"streets": int((~streets.is_entrance).sum()), "map data": CREDIT}
        return self.parts.settings() | counts

    def to_parts(self) -> Parts:
        return self.parts.settings(), self.parts.arrays()

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        return cls(TransitParts.checked(settings, arrays))

    @cached_property
    def legs(self) -> LegBuilder:
        return LegBuilder(self.parts, self.walks)

    @cached_property
    def lines(self) -> tuple[Lines, Lines]:
        """Forward and reversed."""
        return Lines(self.schedule), Lines(self.schedule.reversed())

    @cached_property
    def access(self) -> Access:
        return Access(self.schedule, self.nodes)

    @cached_property
    def nearby_order(self) -> NDArray[np.int32]:
        """All substops, with those that are near each other together."""
        return in_strips(self.coordinates[self.schedule.parent_stop]).astype(np.int32)

    @cached_property
    def _landmarks(self) -> Landmarks:
        return Landmarks(self.schedule, self.lines[0], len(self.ids))
