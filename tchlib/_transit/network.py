"""The network of a timetable: from stops, names and points to the nodes of its graph."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.network import Arrays, Network, Parts, Path
from tchlib._results.journey import Journey
from tchlib._transit.calendar import Calendar
from tchlib._transit.journeys import JourneyBuilder
from tchlib._transit.nodes import NO_NODE
from tchlib._transit.parts import TransitParts
from tchlib._transit.stop_lookup import StopLookup
from tchlib._util.geo import Point, parse_point, points_among
from tchlib._util.ragged import offsets


class TransitNetwork(Network[Journey]):
    """A place is the id of a stop or station, or else a name, or a `Point`."""

    kind = "transit"
    calendar: Calendar

    def __init__(self, parts: TransitParts) -> None:
        super().__init__(parts.ids, parts.nodes.source_nodes, parts.nodes.target_nodes)
        self.coordinates, self.calendar, self.schedule = parts.coordinates, parts.calendar, parts.schedule
        self._parts, self._nodes = parts, parts.nodes
        self._lookup = StopLookup(parts.ids, parts.coordinates, parts.texts, parts.schedule, parts.rules)

    def names_of(self, ids: NDArray[Any]) -> list[str]:
        return [self._parts.texts.of_stop(stop) for stop in self.ids.positions(ids).tolist()]

    def parse_place(self, text: str) -> str | Point:
        for typed in (text, text.strip()):
            if typed in self.ids:
                return typed
        point = parse_point(text)
        if point is not None and text not in self._lookup.names:
            return point
        self._lookup.names.find(text)
        return text

    def places(self, places: NDArray[Any], leaving: bool) -> Places:
        stop_nodes = self._nodes.source_nodes if leaving else self._nodes.target_nodes
        positions = self.ids.find_all(places)
        if (positions >= 0).all():
            return Places(stop_nodes[positions])

        is_point, points = points_among(places)
        named, stops = self._lookup.stops_of(places[~is_point])
        # A point walks straight to the substops: through a stop's own node, a second walk could follow.
        substop_nodes = self._nodes.boarding_nodes if leaving else self._nodes.alighting_nodes
        walkers, substops, seconds = self._lookup.substops_near(points)
        is_used = substop_nodes[substops] != NO_NODE
        owners = np.concatenate([np.flatnonzero(~is_point)[named], np.flatnonzero(is_point)[walkers[is_used]]])
        nodes = np.concatenate([stop_nodes[stops], substop_nodes[substops[is_used]]])
        walks = np.concatenate([np.zeros(len(stops)), seconds[is_used]])
        order = np.argsort(owners, kind="stable")
        return Places(nodes[order], walks[order], offsets(np.bincount(owners, minlength=len(places))))

    def direct_times(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float64] | None:
        return self._lookup.direct_times(sources, targets)

    def describe(self, path: Path, period: float) -> Journey:
        return self._journeys.journey(path)

    def facts(self) -> dict[str, Any]:
        runs, hops = np.diff(self.schedule.first_run).astype(np.int64), np.diff(self.schedule.first_call) - 1
        counts = {"stops": len(self.ids), "runs": int(runs.sum()), "connections": int(runs @ hops)}
        return self._parts.settings() | counts

    def to_parts(self) -> Parts:
        return self._parts.settings(), self._parts.arrays()

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        return cls(TransitParts.checked(settings, arrays))

    @cached_property
    def _journeys(self) -> JourneyBuilder:
        return JourneyBuilder(self._lookup, self._nodes, self.calendar)
