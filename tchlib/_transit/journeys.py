"""The journeys between two places that trade time against rides."""

import math
import numbers
from typing import Any

import numpy as np

from tchlib._core.search.base import Places
from tchlib._model.places import Place, one_place
from tchlib._results.journey import Journey
from tchlib._transit.legs import AT_THE_POINT, FoundLeg
from tchlib._transit.network import TransitNetwork
from tchlib._transit.schedule_search import ScheduleSearch
from tchlib._util.geo import Point
from tchlib.errors import InputError

ANY_RIDES = 2**31 - 1


def checked_max_rides(max_rides: Any) -> int:
    if max_rides is None:
        return ANY_RIDES
    if isinstance(max_rides, bool) or not isinstance(max_rides, int | numbers.Integral) or max_rides < 0:
        raise InputError(f"max_rides must be a whole number from 0 up, or None, not {max_rides!r}")
    return min(int(max_rides), ANY_RIDES)


class JourneyFinder:
    """Finds them between two places, on a search that nobody else uses meanwhile. Lists have the fewest rides first."""

    def __init__(
        self, network: TransitNetwork, search: ScheduleSearch, source: Place, target: Place, max_rides: int
    ) -> None:
        self._network, self._search, self._calendar, self._max_rides = network, search, network.calendar, max_rides
        (self._source, start), (self._target, end) = self._resolve(source, True), self._resolve(target, False)
        self._ends = start, end
        self._walk = math.inf  # all the way, from or to a point; the search knows those between stops
        if isinstance(self._source, Point) or isinstance(self._target, Point):
            self._walk = np.asarray(network.direct_times(one_place(source), one_place(target))).item()

    def leaving(self, departure: float) -> list[Journey]:
        """The quickest journey for each number of rides that gains time."""
        return self._journeys(departure, self._calendar.length, self._max_rides, only_fastest=False)

    def fastest(self, departure: float, deadline: float = math.inf) -> list[Journey]:
        """The last of those, if there is one. A deadline that it is known to keep makes the search quicker."""
        return self._journeys(departure, min(deadline, self._calendar.length), self._max_rides, only_fastest=True)

    def latest_departures(self, arrival: float) -> list[tuple[int, float]]:
        """Each number of rides that lets the rider leave later, and when. That may be after the calendar's days."""
        on_foot = arrival - self._walk
        found = self._search.latest_departures(*self._ends, max(0, on_foot + 1), arrival, self._max_rides)
        return [*([(0, on_foot)] if on_foot >= 0 else []), *found]

    def arriving_by(self, arrival: float) -> list[Journey]:
        """The journey that leaves last, for each number of rides that gains time."""
        journeys, last = [], self._calendar.last_departure
        for rides, departure in self.latest_departures(arrival):
            journeys += self._journeys(min(departure, last), arrival, rides, only_fastest=True)
            if departure >= last:
                break
        return journeys

    def _journeys(self, departure: float, deadline: float, max_rides: int, only_fastest: bool) -> list[Journey]:
        on_foot = departure + self._walk
        found = self._search.journeys(*self._ends, departure, min(deadline, on_foot - 1), max_rides, only_fastest)
        if on_foot <= deadline and not (only_fastest and found):
            found.insert(0, (int(on_foot), [self._walk_all_the_way(int(departure))]))
        ends = self._source, self._target
        return [self._network.legs.journey(ends, departure, arrival, legs) for arrival, legs in found]

    def _resolve(self, place: Place, leaving: bool) -> tuple[Place, Places]:
        if (node := self._network.node_of(place, leaving)) >= 0:
            return place, Places.of_node(node)
        places = one_place(place).ravel()
        return places.item(), self._network.places(places, leaving)

    def _walk_all_the_way(self, departure: int) -> FoundLeg:
        here, there = (
            AT_THE_POINT if isinstance(place, Point) else self._network.lookup.nearest_platform(place, other)
            for place, other in ((self._source, self._target), (self._target, self._source))
        )
        return here, there, departure, departure + int(self._walk), None
