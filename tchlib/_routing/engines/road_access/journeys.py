"""The journeys between two places that may start or end on the roads."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from tchlib._core.search.base import Places
from tchlib._model.places import Place
from tchlib._model.time_axis import Seconds
from tchlib._results.journey import Journey, RoadLeg, Stop
from tchlib._routing.engines.road_access.chosen_legs import first_legs, last_legs
from tchlib._routing.engines.road_access.direct_legs import NO_LINK, DirectLegs
from tchlib._routing.engines.road_access.legs import ROUNDING, RoadLegs
from tchlib._routing.engines.road_access.many_to_many import ManyWithRoads, Searched
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._transit.access.point_walks import AT_THE_POINT, TransitPlaces
from tchlib._transit.journeys import JourneyFinder
from tchlib._transit.legs import FoundLeg
from tchlib._transit.search.schedule_search import ScheduleSearch

_ONLY = np.zeros(1, np.int64)  # source, or target


class FinderWithRoads(JourneyFinder):
    """One of the places is a point. Each number of rides takes a search of its own, since it may need other legs."""

    def __init__(
        self, network: AccessNetwork, search: ScheduleSearch, source: Place, target: Place, max_rides: int
    ) -> None:
        super().__init__(network, search, lambda *_: -math.inf, source, target, max_rides)
        self._many = ManyWithRoads(network, *cast(tuple[TransitPlaces, TransitPlaces], self._ends), math.inf, 1)

    def latest_departures(self, arrival: float, only_last: bool = False) -> list[tuple[int, float]]:
        moments, most_rides = np.array([arrival]), self._max_rides
        direct = self._many.with_direct_legs(np.full((1, 1), np.inf), moments, backward=True).item()
        found: list[tuple[int, float]] = []
        while most_rides >= 0:
            self._prepare(moments, most_rides, backward=True)
            options = [*self._latest_departures(arrival, most_rides, only_last=True), (0, arrival - direct)]
            rides, departure = max(options, key=lambda option: (option[1], -option[0]))
            if departure < 0:
                break
            found = [(rides, departure), *(option for option in found if option[1] > departure)]
            most_rides = -1 if only_last else rides - 1
        return found

    def _journeys(self, departure: float, deadline: float, max_rides: int, only_fastest: bool) -> list[Journey]:
        direct = [
            journey
            for own in self._many.direct_legs(np.array([departure]), False)
            if (journey := self._direct(own, departure, deadline))
        ]
        journeys: list[Journey] = []
        while max_rides >= 0 and (options := self._ridden_or_walked(departure, deadline, max_rides) + direct):
            best = min(options, key=lambda journey: (journey.arrival, journey.rides))
            journeys = [best, *(journey for journey in journeys if journey.arrival < best.arrival)]
            max_rides = -1 if only_fastest else best.rides - 1
        return journeys

    def _prepare(self, moments: Seconds, max_rides: int, backward: bool) -> Searched:
        """Give the search the best legs as walks."""
        near, far = self._many.end(not backward, moments), self._many.end(backward, None)
        if far.legs is not None and far.to_hubs is None:
            searched = self._many.search(moments, max_rides, backward)
        else:
            searched = Searched(np.empty((0, 0)), near, far, None)
        self._take(searched, backward)
        return searched

    def _take(self, searched: Searched, backward: bool) -> None:
        lists = [searched.near.walks, searched.far_walks(0)][:: -1 if backward else 1]
        ends: list[Places] = [
            self._network.reached_by(walks, places.are_left) if places.has_points else places
            for places, walks in zip((self._many.sources, self._many.targets), lists, strict=True)
        ]
        self._ends = ends[0], ends[1]

    def _ridden_or_walked(self, departure: float, deadline: float, max_rides: int) -> list[Journey]:
        searched, waits = self._prepare(np.array([departure]), max_rides, backward=False), False
        found = self._found(departure, deadline, max_rides, only_fastest=True)
        if not found and searched.far_legs and deadline < self._calendar.length:
            # The last leg that meets the deadline may keep within the limit only if the rider waits for it.
            searched = searched._replace(far=self._many.end(False, np.array([deadline])), far_legs=None)
            self._take(searched, backward=False)
            found, waits = self._found(departure, deadline, max_rides, only_fastest=True), True
        return [
            self._with_legs(searched, departure, arrival, legs, deadline if waits else None)
            for arrival, legs in found[-1:]
        ]

    def _with_legs(
        self, searched: Searched, departure: float, arrival: float, found: list[FoundLeg], deadline: float | None
    ) -> Journey:
        if len(found) < 2:
            return self._described(departure, arrival, found)
        (_, boarded, _, boarding, _), (alighted, _, alighting, _, _) = found[0], found[-1]
        first = first_legs(self._network, searched.near, _ONLY, _ONLY + boarded, departure, np.full(1, float(boarding)))
        last = last_legs(self._network, searched, _ONLY, _ONLY, _ONLY + alighted, np.full(1, float(alighting)))
        starts = last.starts if deadline is None else deadline - last.seconds
        before = [(searched.near.legs, link, start) for link, start in zip(first.links, first.starts, strict=True)]
        after = [(searched.far.legs, link, start) for link, start in zip(last.links, starts, strict=True)]
        return self._around(departure, arrival, list(found), cast(list[tuple[RoadLegs, int, float]], before + after))

    def _direct(self, direct: DirectLegs, departure: float, deadline: float) -> Journey | None:
        if not direct.seconds.size or (arrival := departure + (direct.seconds + direct.extra).item()) > deadline:
            return None
        legs, link, moment = direct.legs, direct.links.item(), self._calendar.moment
        start = departure if legs.are_first else departure + direct.extra.item()
        if link == NO_LINK:
            stops = (self._network.legs.stop(AT_THE_POINT, place) for place in (self._source, self._target))
            leg = self._road_leg(legs, self._source, self._target, start, *stops)
            return Journey(moment(departure), moment(arrival), [leg])
        stop, time = legs.links.stops.item(link), int(arrival if legs.are_first else departure)
        return self._around(departure, arrival, [(stop, stop, time, time, None)], [(legs, link, start)])

    def _around(
        self, departure: float, arrival: float, found: list[FoundLeg], chosen: list[tuple[RoadLegs, int, float]]
    ) -> Journey:
        """With a leg by each link and moment in place of the first or the last walk, and the link's walk instead."""
        assert self._sites is not None
        ends, sites, builder = [self._source, self._target], list(self._sites), self._network.legs
        added: dict[bool, list[RoadLeg]] = {True: [], False: []}
        for legs, link, start in chosen:
            stop, hub, walk = legs.links.stops.item(link), legs.links.hubs.item(link), int(legs.links.walks[link])
            side, point = int(not legs.are_first), legs.hubs.points[hub]
            lat, lon = legs.hubs.spots["coordinates"][hub].tolist()
            own, ends[side], sites[side] = ends[side], replace(point, lat=lat, lon=lon), legs.sites_of(hub)
            stops = builder.stop(AT_THE_POINT, own), builder.stop(AT_THE_POINT if walk else stop, ends[side])
            if legs.are_first:
                found[0] = AT_THE_POINT, stop, found[0][3] - walk, found[0][3], None
                added[True].append(self._road_leg(legs, own, point, start, *stops))
            else:
                found[-1] = stop, AT_THE_POINT, found[-1][2], found[-1][2] + walk, None
                added[False].append(self._road_leg(legs, point, own, start, *stops[::-1]))
        journey = builder.journey((ends[0], ends[1]), (sites[0], sites[1]), departure, arrival, found)
        end = added[False][0].arrival if added[False] else journey.arrival
        return Journey(journey.departure, end, [*added[True], *journey.legs, *added[False]])

    def _road_leg(self, legs: RoadLegs, source: Place, target: Place, start: float, *stops: Stop) -> RoadLeg:
        found = legs.engine.planner(None).leaving(source, target, legs.clock.times(np.full(1, start)).item())
        assert found is not None
        route, moment = found[0], self._calendar.moment
        times = moment(start), moment(start + math.ceil(route.travel_time - ROUNDING))
        return RoadLeg(stops[0], stops[1], *times, legs.roads.vehicle_kind, route.distance, tuple(route.coordinates))
