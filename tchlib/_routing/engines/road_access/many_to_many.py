"""The journeys from each of some places to all of some others, where they may start or end on the roads."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.direct_legs import DirectLegs, direct_legs
from tchlib._routing.engines.road_access.far_legs import FarLegs, shorten
from tchlib._routing.engines.road_access.legs import RoadLegs
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._transit.access.point_walks import ListedWalks, TransitPlaces
from tchlib._transit.many_to_many import ManyToMany, walks_of
from tchlib._util.ragged import equal_pairs


class End(NamedTuple):
    """How a search leaves or reaches the places at one end."""

    legs: RoadLegs | None
    places: TransitPlaces
    walks: ListedWalks  # with the legs that are known before the search
    to_hubs: Seconds | None = None  # by place and hub: those legs


class Searched(NamedTuple):
    """The near end is that of the starts, which going backward are the targets."""

    seconds: Seconds  # by start and end, with a ride or on foot
    near: End
    far: End
    far_legs: FarLegs | None  # if they are not steady

    def far_walks(self, start: int) -> ListedWalks:
        """With the legs that turned out best for this start."""
        if self.far_legs is None or self.far.legs is None:
            return self.far.walks
        ends, links = equal_pairs(self.far_legs.hubs[start], self.far.legs.links.hubs)
        order = np.argsort(ends, kind="stable")
        ends, links = ends[order], links[order]
        return self.far.legs.walks_with(self.far.walks, ends, links, self.far_legs.seconds[start, ends])


class ManyWithRoads:
    """As `ManyToMany`."""

    def __init__(
        self, network: AccessNetwork, sources: TransitPlaces, targets: TransitPlaces, limit: float, threads: int
    ) -> None:
        self.network, self.sources, self.targets, self._limit, self.threads = network, sources, targets, limit, threads
        self._legs = [legs for legs in network.road_legs if legs and (sources.has_points or targets.has_points)]

    @property
    def are_steady(self) -> bool:
        return all(legs.are_steady for legs in self._legs)

    def seconds(self, moments: Seconds, max_rides: int, backward: bool, is_wanted: Any = True) -> Seconds:
        """By start and end, for a moment at each start."""
        seconds = self.with_direct_legs(self.search(moments, max_rides, backward, is_wanted).seconds, moments, backward)
        return np.where(seconds <= self._longest(moments, backward)[:, None], seconds, np.inf)

    def over_window(self, times: Seconds, ranks: Sequence[int] | None, max_rides: int, may_scan: bool) -> Seconds:
        count, slack = len(self.sources), self.network.calendar.length - times.max()
        longest = max((legs.limit + legs.link_seconds.max(initial=legs.parking_time) for legs in self._legs), default=0)
        if len(times) == 1 or not self.are_steady or min(longest, self._limit) > slack:
            found = np.array([self.seconds(np.full(count, time), max_rides, False) for time in times])
            return found if ranks is None else np.sort(found, axis=0)[list(ranks)]
        moments = np.full(count, times[0])
        first, last = self.end(True, moments), self.end(False, None)
        ridden = self._on_timetable(first, last).over_window(times, ranks, max_rides, may_scan)
        direct = self.with_direct_legs(np.full(ridden.shape[1:], np.inf), moments, False)
        return np.minimum(ridden, np.where(direct <= self._limit, direct, np.inf), out=ridden)

    def arriving_by(self, arrival: float, max_rides: int) -> Seconds:
        seconds = self.seconds(np.full(len(self.targets), arrival), max_rides, backward=True).T
        seconds = np.maximum(seconds, arrival - self.network.calendar.last_departure)
        return np.where(seconds <= self._limit, seconds, np.inf)

    def search(self, moments: Seconds, max_rides: int, backward: bool, is_wanted: Any = True) -> Searched:
        near, far = self.end(not backward, moments), self.end(backward, None)
        seconds, far_legs = self._rides(near, far, moments, max_rides, backward), None
        if far.legs and far.to_hubs is None and max_rides and len(far.legs.links.stops):
            stops = End(None, far.legs.link_places, walks_of(self.network, far.legs.link_places))
            at_hubs = far.legs.at_hubs(self._rides(near, stops, moments, max_rides, backward))
            rows, located = far.legs.on_roads(far.places, backward)
            to_beat = np.minimum(seconds, self._longest(moments, backward)[:, None] + 1)
            bounds = np.where(is_wanted, to_beat, 0).take(rows, axis=1)
            found = shorten(far.legs, moments, at_hubs, located, bounds, self.threads)
            far_legs = FarLegs(np.full(seconds.shape, -1), np.zeros(seconds.shape))
            far_legs.hubs[:, rows], far_legs.seconds[:, rows] = found
            seconds[:, rows] = np.where(found.hubs < 0, seconds[:, rows], bounds)
        return Searched(seconds, near, far, far_legs)

    def end(self, is_first: bool, moments: Seconds | None) -> End:
        """Without the moments at its places, it has only the legs that are steady."""
        legs, places = self.network.road_legs[not is_first], self.sources if is_first else self.targets
        walks = walks_of(self.network, places)
        if legs is None or not places.has_points:
            return End(None, places, walks)
        if legs.are_steady and "steady legs" in places.kept:
            return End(legs, places, *places.kept["steady legs"])
        if moments is None and not legs.are_steady:
            return End(legs, places, walks)
        to_hubs = legs.to_hubs(places, np.zeros(len(places)) if moments is None else moments, self.threads)
        end = End(legs, places, legs.walks_by_all_hubs(walks, to_hubs), to_hubs)
        if legs.are_steady:
            places.kept["steady legs"] = end[2:]
        return end

    def direct_legs(self, moments: Seconds, backward: bool) -> Iterator[DirectLegs]:
        for legs in self._legs:
            ends = self.sources, self.targets
            yield from direct_legs(legs, self.network.schedule, *ends, moments, backward, self.threads)

    def with_direct_legs(self, seconds: Seconds, moments: Seconds, backward: bool) -> Seconds:
        for direct in self.direct_legs(moments, backward):
            cells = ... if direct.seconds.shape == seconds.shape else direct.cells
            seconds[cells] = np.minimum(seconds[cells], direct.seconds + direct.extra)
        return seconds

    def _longest(self, moments: Seconds, backward: bool) -> NDArray[np.float64]:
        return np.minimum(moments if backward else self.network.calendar.length - moments, self._limit)

    def _rides(self, near: End, far: End, moments: Seconds, max_rides: int, backward: bool) -> Seconds:
        if backward:
            return self._on_timetable(far, near).ending(moments, max_rides)
        return self._on_timetable(near, far).leaving(np.arange(len(moments)), moments, max_rides)

    def _on_timetable(self, first: End, last: End) -> ManyToMany:
        return ManyToMany(self.network, first.places, last.places, self._limit, self.threads, (first.walks, last.walks))
