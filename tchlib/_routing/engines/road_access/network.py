"""The network of a timetable with roads. A point is in its reach if it is in that of either."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.search.base import Places
from tchlib._model.network import Arrays, Joins, Parts
from tchlib._model.time_axis import Seconds
from tchlib._model.ways import Area
from tchlib._routing.engines.road_access.legs import RoadLegs
from tchlib._routing.engines.road_access.terms import Terms
from tchlib._storage.files import NETWORKS
from tchlib._streets.walking import Spots
from tchlib._transit.access.point_walks import TransitPlaces
from tchlib._transit.model.plan import Plan
from tchlib._transit.network import TransitNetwork
from tchlib._util.geo import Point, points_among, points_at
from tchlib._util.lazy import cached_property

_CELLS_AT_ONCE = 1 << 22


class AccessNetwork(TransitNetwork):
    kind = "transit with roads"

    def __init__(self, timetable: TransitNetwork, terms: Terms) -> None:
        vars(self).update(vars(timetable))
        self.timetable, self.terms = timetable, terms

    def __reduce__(self) -> tuple[Any, ...]:
        return AccessNetwork, (self.timetable, self.terms)

    @cached_property
    def road_legs(self) -> tuple[RoadLegs | None, RoadLegs | None]:
        """The first and the last."""
        first, last = (
            None if roads is None else RoadLegs(self.timetable, self.terms, are_first)
            for roads, are_first in ((self.terms.first, True), (self.terms.last, False))
        )
        return first, last

    def with_edges(self) -> tuple[TransitNetwork, Edges]:
        timetable, edges = self.timetable.with_edges()
        return AccessNetwork(timetable, self.terms), edges

    def without_graph(self) -> TransitNetwork:
        return AccessNetwork(self.timetable.without_graph(), self.terms) if self.has_graph else self

    def rescheduled(self, plan: Plan, messages: Sequence[Any] = ()) -> TransitNetwork:
        new = AccessNetwork(self.timetable.rescheduled(plan, messages), self.terms)
        if new.access is self.access:  # so it has the same stops and substops
            vars(new)["road_legs"] = self.road_legs
        return new

    def between_points(self, source: Point, target: Point) -> list[TransitPlaces]:
        return [self.places(np.array([point], object), leaving) for point, leaving in ((source, True), (target, False))]

    def snap(self, places: NDArray[Any], leaving: bool) -> Joins:
        joins = super().snap(places, leaving)
        for legs in filter(None, self.road_legs):
            off = np.flatnonzero((joins.metres == np.inf) & points_among(places)[0])
            joins.coordinates[off], joins.metres[off], _ = legs.roads.snap(places[off], leaving)
        return joins

    def area_within(self, reached: Arrays, level: float) -> Area:
        """`reached` also has the `departure`, and the source's `points` or else its `stops`."""
        area, departure, segments = super().area_within(reached, level), reached["departure"].item(), []
        for legs in filter(None, self.road_legs):
            points = reached["points"][legs.roads.snap(reached["points"], True).metres < np.inf]
            if len(points) and not legs.has_car_parks:
                before, after = (0, legs.parking_time) if legs.are_first else (legs.parking_time, 0)
                source = legs.roads.places(points, True)
                segments.append(_driven(legs, source, departure, np.full(1, float(before)), level - after))
            if not legs.are_first:
                stops = legs.links.stops
                at_stops = np.where(np.isin(stops, reached["stops"]), 0, reached["alighted"][stops])
                segments.append(_driven(legs, legs.hub_places, departure, legs.at_hubs(at_stops), level))
        return area._replace(segments=np.concatenate([area.segments, *segments]))

    def facts(self) -> dict[str, Any]:
        return super().facts() | self.terms.facts()

    def to_parts(self) -> Parts:
        (settings, arrays), (own_settings, own_arrays) = super().to_parts(), self.terms.to_parts()
        return settings | {"access": own_settings}, arrays | own_arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        others = {name: value for name, value in settings.items() if name != "access"}
        return cls(TransitNetwork.from_parts(others, arrays), Terms.from_parts(settings["access"], arrays))

    def _require_in_reach(self, spots: Spots) -> None:
        for legs in filter(None, self.road_legs):
            spots = spots[legs.roads.snap(points_at(spots["coordinates"]), True).metres == np.inf]
        super()._require_in_reach(spots)


NETWORKS[AccessNetwork.kind] = AccessNetwork


def _driven(legs: RoadLegs, starts: Places, departure: float, seconds: Seconds, level: float) -> NDArray[np.float64]:
    """The segments of the roads that are reached from starts that are left after so many seconds."""
    nodes, order = legs.engine.locate_targets(legs.roads.ids.values), np.argsort(seconds)
    order, left, size = order[seconds[order] <= level], np.full(len(nodes), -1e-6), _CELLS_AT_ONCE // len(nodes) + 1
    for some in (order[first : first + size] for first in range(0, len(order), size)):
        allowed = np.minimum(level - seconds[some], legs.limit)
        found = legs.exact_seconds(starts.take(some), departure + seconds[some], nodes, False, 1, allowed[0])
        left = np.maximum(left, (allowed[:, None] - found).max(axis=0))
    return legs.roads.area_within({"times": level - left}, level).segments
