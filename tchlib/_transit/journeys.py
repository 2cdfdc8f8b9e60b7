"""The journeys between two places that trade time against rides."""

import math
import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

from tchlib._core.search.base import Places
from tchlib._model.places import Place, one_place
from tchlib._results.journey import Journey
from tchlib._transit.access.point_walks import NO_WALK, Sites
from tchlib._transit.legs import FoundLeg
from tchlib._transit.network import TransitNetwork
from tchlib._transit.search.schedule_search import ScheduleSearch
from tchlib._util.geo import Point
from tchlib.errors import InputError

ANY_RIDES = 2**31 - 1
# Of a source, a target, a departure, and whether there is a point: when the fastest journey arrives, or else -inf.
EarliestArrival: TypeAlias = Callable[[Places, Places, float, bool], float]


def checked_max_rides(max_rides: Any) -> int:
    if max_rides is None:
        return ANY_RIDES
    if isinstance(max_rides, bool) or not isinstance(max_rides, int | numbers.Integral) or max_rides < 0:
        raise InputError(f"max_rides must be a whole number from 0 up, or None, not {max_rides!r}")
    return min(int(max_rides), ANY_RIDES)


class JourneyFinder:
    """Finds them between two places, on a search that nobody else uses meanwhile. Lists have the fewest rides first."""

    def __init__(
        self,
        network: TransitNetwork,
        search: ScheduleSearch,
        earliest: EarliestArrival,
        source: Place,
        target: Place,
        max_rides: int,
    ) -> None:
        self._network, self._search, self._calendar, self._max_rides = network, search, network.calendar, max_rides
        self._earliest, self._source, self._target = earliest, source, target
        self._sites: tuple[Sites, Sites] | None = None  # if there is a point; the search knows the walks between stops
        start, end = network.node_of(source, True), network.node_of(target, False)
        self._ends = (Places.of_node(start), Places.of_node(end)) if start >= 0 and end >= 0 else self._locate()

    def leaving(self, departure: float) -> list[Journey]:
        """The quickest journey for each number of rides that gains time."""
        return self._journeys(departure, self._calendar.length, self._max_rides, only_fastest=False)

    def fastest(self, departure: float, deadline: float = math.inf) -> list[Journey]:
        """The last of those, if there is one. A deadline that it is known to keep makes the search quicker."""
        return self._journeys(departure, min(deadline, self._calendar.length), self._max_rides, only_fastest=True)

    def latest_departures(self, arrival: float, only_last: bool = False) -> list[tuple[int, float]]:
        """Each number of rides that lets the rider leave later, and when. That may be after the calendar's days."""
        return self._latest_departures(arrival, self._max_rides, only_last)

    def arriving_by(self, arrival: float) -> list[Journey]:
        """The journey that leaves last, for each number of rides that gains time."""
        journeys, last = [], self._calendar.last_departure
        for rides, departure in self.latest_departures(arrival):
            journeys += self._journeys(min(departure, last), arrival, rides, only_fastest=True)
            if departure >= last:
                break
        return journeys

    def _latest_departures(self, arrival: float, max_rides: int, only_last: bool) -> list[tuple[int, float]]:
        found: list[tuple[int, float]] = [*self._search.latest_departures(*self._ends, 0, arrival, max_rides)]
        on_foot = arrival - self._walk_within(arrival - (found[-1][1] if found and only_last else 0))[0]
        if on_foot >= 0:
            found = [(0, on_foot), *(option for option in found if option[1] > on_foot)]
        return found[-1:] if only_last else found

    def _journeys(self, departure: float, deadline: float, max_rides: int, only_fastest: bool) -> list[Journey]:
        return [self._described(departure, *own) for own in self._found(departure, deadline, max_rides, only_fastest)]

    def _described(self, departure: float, arrival: float, legs: list[FoundLeg]) -> Journey:
        return self._network.legs.journey((self._source, self._target), self._sites, departure, arrival, legs)

    def _found(
        self, departure: float, deadline: float, max_rides: int, only_fastest: bool
    ) -> list[tuple[int, list[FoundLeg]]]:
        earliest = self._earliest(*self._ends, departure, self._sites is not None)
        is_known = earliest > -math.inf and only_fastest and max_rides == ANY_RIDES
        latest = min(earliest, deadline) if is_known else deadline
        # The rides come first, since the streets then need to be searched only as far as a walk could beat them.
        found = self._search.journeys(*self._ends, departure, earliest, latest, max_rides, only_fastest)
        seconds, here, there = self._walk_within((found[0][0] if found and only_fastest else deadline) - departure)
        if seconds < math.inf:
            on_foot = int(departure + seconds)
            found = [journey for journey in found if journey[0] < on_foot]
            found.insert(0, (on_foot, [(here, there, int(departure), on_foot, None)]))
        return found

    def _locate(self) -> tuple[Places, Places]:
        network, source, target = self._network, one_place(self._source).ravel(), one_place(self._target).ravel()
        self._source, self._target = source.item(), target.item()
        if isinstance(self._source, Point) and isinstance(self._target, Point):
            start, end = network.between_points(self._source, self._target)
        else:
            start, end = network.places(source, True), network.places(target, False)
        if start.has_points or end.has_points:
            self._sites = network.walks.sites_of(start), network.walks.sites_of(end)
        return start, end

    def _walk_within(self, longest: float) -> tuple[float, int, int]:
        """All the way: the seconds, or inf, and the two stops."""
        return NO_WALK if self._sites is None else self._network.walks.direct_walk(*self._sites, longest)
