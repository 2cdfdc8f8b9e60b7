"""The times of the legs at one end of the journeys."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.clocks import RoadClock
from tchlib._routing.engines.road_access.hubs import hubs_at_car_parks, hubs_at_stops
from tchlib._routing.engines.road_access.terms import Terms, network_of
from tchlib._routing.engines.roads import RoadEngine
from tchlib._transit.access.point_walks import AT_THE_POINT, ListedWalks, Sites, TransitPlaces
from tchlib._transit.network import TransitNetwork
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import grouped, matches, offsets, spread, starts_of_runs

ROUNDING = 1e-6  # seconds that make no leg a whole one longer


class OnRoads(NamedTuple):
    """The points among some places that are in reach of the roads."""

    rows: NDArray[np.int64]
    places: Places


class RoadLegs:
    """Times are whole seconds, and *moments* are those of the timetable. Without a leg within the limit, inf."""

    def __init__(self, timetable: TransitNetwork, terms: Terms, are_first: bool) -> None:
        engine, parks = (terms.first, True) if are_first else (terms.last, terms.first is None)
        assert engine is not None
        self.engine: RoadEngine = engine
        self.roads, self.are_first, self.limit, self._timetable = network_of(engine), are_first, terms.limit, timetable
        self.has_car_parks, self.parking_time = parks and terms.parking is not None, terms.parking_time * parks
        if parks and terms.parking is not None:
            self.hubs, self.links = hubs_at_car_parks(timetable, self.roads, terms.parking, are_first)
        else:
            self.hubs, self.links = hubs_at_stops(timetable, self.roads, are_first)
        self.link_seconds = self.links.walks + self.parking_time
        self.clock = RoadClock(timetable, engine)

    @property
    def are_steady(self) -> bool:
        return self.engine.is_steady

    @cached_property
    def hub_places(self) -> Places:
        return self.roads.places(self.hubs.points, not self.are_first)

    def on_roads(self, places: TransitPlaces, leaving: bool) -> OnRoads:
        if (key := ("on roads", self.are_first)) not in places.kept:
            is_near = self.roads.snap(places.points, leaving).metres < np.inf
            places.kept[key] = OnRoads(places.pointed[is_near], self.roads.places(places.points[is_near], leaving))
        return places.kept[key]

    def exact_seconds(
        self, starts: Places, moments: Seconds, ends: Places, backward: bool, threads: int, limit: float
    ) -> Seconds:
        """By start and end. Going backward, the legs end at the starts at those moments."""
        if not len(starts) * len(ends):
            return np.full((len(starts), len(ends)), np.inf)
        options = limit + ROUNDING, min(threads, len(starts))
        seconds = self.engine.rows(starts, ends, self.clock.times(moments), *options, backward=backward)
        if backward and (change := self.clock.last_change(moments.min() - limit, moments.max())) > -np.inf:
            since = moments - (before := np.full(len(moments), change - 1))
            earlier = self.engine.rows(starts, ends, self.clock.times(before) + since, *options, backward=True)
            starts_before = (since[:, None] > 0) & (seconds > since[:, None] - 1 + ROUNDING)
            seconds = np.where(starts_before, np.maximum(earlier, since[:, None]), seconds)
            seconds[seconds > limit + ROUNDING] = np.inf
        return seconds

    def seconds(self, starts: Places, moments: Seconds, ends: Places, backward: bool, threads: int) -> Seconds:
        found = self.exact_seconds(starts, moments, ends, backward, threads, self.limit)
        return np.ceil(np.subtract(found, ROUNDING, out=found), out=found)

    def to_hubs(self, places: TransitPlaces, moments: Seconds, threads: int) -> Seconds:
        """By place and hub, for first legs that start at the moments, or last ones that end then."""
        rows, located = self.on_roads(places, self.are_first)
        found = self.seconds(located, moments[rows], self.hub_places, not self.are_first, threads)
        if len(rows) == len(places):
            return found
        seconds = np.full((len(places), found.shape[1]), np.inf)
        seconds[rows] = found
        return seconds

    def walks_with(
        self, walks: ListedWalks, rows: NDArray[np.int64], links: NDArray[np.int64], legs: Seconds
    ) -> ListedWalks:
        """The walks of some places, and for some of them a link with the seconds of its leg. The rows ascend."""
        first, substops = self._substops_of_links
        if len(substops) > len(self.links.stops):
            which, ranks = spread(np.diff(first)[links])
            rows, links, legs, positions = rows[which], links[which], legs[which], first[links[which]] + ranks
        else:
            positions = links
        more = np.empty((len(rows), 4), np.int32)
        more[:, 0], more[:, 1] = substops[positions], legs + self.link_seconds[links]
        more[:, 2], more[:, 3] = AT_THE_POINT, self.links.stops[links]
        before, sizes = rows.searchsorted(np.arange(len(walks[0]))), np.diff(walks[0])
        whole = np.insert(more.view("V16").ravel(), before[:-1].repeat(sizes), walks[1].view("V16").ravel())
        return (walks[0] + before).astype(np.int32), whole.view(np.int32).reshape(-1, 4)

    def walks_by_all_hubs(self, walks: ListedWalks, to_hubs: Seconds) -> ListedWalks:
        by_link = to_hubs if not self.has_car_parks else to_hubs[:, self.links.hubs]
        rows, links = np.nonzero(by_link < np.inf)
        return self.walks_with(walks, rows, links, by_link[rows, links])

    def best_links(
        self, stops: NDArray[np.int64], legs_by: Callable[[NDArray[np.int64], NDArray[np.int64]], Seconds]
    ) -> tuple[NDArray[np.int64], Seconds]:
        """For each stop, its quickest link and that one's leg. `legs_by` takes rows of the stops, and hubs."""
        rows, links = matches(stops, self.links.stops)
        legs = legs_by(rows, self.links.hubs[links])
        order = np.lexsort((legs + self.link_seconds[links], rows))
        best = order[starts_of_runs(rows[order])]
        chosen, seconds = np.zeros(len(stops), np.int64), np.full(len(stops), np.inf)
        chosen[rows[best]], seconds[rows[best]] = links[best], legs[best]
        return chosen, seconds

    def at_hubs(self, by_link: Seconds) -> Seconds:
        """From the seconds to or from the stop of each link, along the last axis, to those of each hub."""
        if not self.has_car_parks:
            return by_link + self.link_seconds
        seconds = np.full((*by_link.shape[:-1], len(self.hubs.points)), np.inf)
        np.minimum.at(seconds.T, self.links.hubs, (by_link + self.link_seconds).T)
        return seconds

    def sites_of(self, hub: int) -> Sites:
        return Sites(np.arange(2), self.hubs.spots[[hub]], np.full(1, AT_THE_POINT, np.int32), np.zeros(1, np.int32))

    @cached_property
    def link_places(self) -> TransitPlaces:
        """The stop of each link, which only a ride leads to or from."""
        (first, substops), count = self._substops_of_links, len(self.links.stops)
        places, stops = TransitPlaces([], 0, np.zeros(count + 1, np.int64)), self.links.stops.repeat(np.diff(first))
        walks = np.stack([substops, 0 * stops, stops, stops], axis=1, dtype=np.int32)
        nowhere: Any = self.hubs.spots[:0], np.empty(0, np.int32), np.empty(0, np.int32)
        places.walks, places.sites = (first.astype(np.int32), walks), Sites(np.zeros(count + 1, np.int64), *nowhere)
        return places

    @cached_property
    def _substops_of_links(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        schedule = self._timetable.schedule
        first, substops = grouped(schedule.parent_stop[: schedule.first_relay], len(self._timetable.ids))
        sizes = np.diff(first)[self.links.stops]
        links, ranks = spread(sizes)
        return offsets(sizes), substops[first[self.links.stops[links]] + ranks]
