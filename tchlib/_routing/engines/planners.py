"""What a route needs from the two kinds of network. Each planner answers for one pair of places at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic

from tchlib._core.search.base import ROUNDING, Places, Search
from tchlib._model.network import Described, Path
from tchlib._model.places import Place, one_place
from tchlib._results.journey import Journey
from tchlib._results.route import Route
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.engines.pool import Pool
from tchlib._transit.journeys import EarliestArrival, JourneyFinder
from tchlib._transit.network import TransitNetwork
from tchlib._transit.search.schedule_search import ScheduleSearch

_STEEP_RISE = 1e-3  # seconds of arrival, within the rounding of a departure


class Planner(ABC, Generic[Described]):
    @abstractmethod
    def leaving(self, source: Place, target: Place, departure: float) -> tuple[Described, float] | None:
        """The fastest way, and its arrival in seconds."""

    @abstractmethod
    def latest_departure(self, source: Place, target: Place, arrival: float) -> float:
        """Minus infinity if there is none. On a timetable, it may lie after the days on which journeys start."""

    @abstractmethod
    def arriving_by(self, source: Place, target: Place, arrival: float) -> Described | None:
        """The fastest way from the latest departure."""


class RoadPlanner(Planner[Route]):
    def __init__(self, network: PlainNetwork, searches: Pool[Search], period: float) -> None:
        self._network, self._searches, self._period = network, searches, period

    def leaving(self, source: Place, target: Place, departure: float) -> tuple[Route, float] | None:
        path = self.path_leaving(self._located(source, True), self._located(target, False), departure)
        return path and (self._network.describe(path, self._period), path.arrival)

    def latest_departure(self, source: Place, target: Place, arrival: float) -> float:
        ends = self.ends(source, target)
        with self._searches.lend() as (search,):
            return search.between(*ends, arrival, backward=True)

    def arriving_by(self, source: Place, target: Place, arrival: float) -> Route | None:
        path = self.path_arriving_by(*self.ends(source, target), arrival)
        return path and self._network.describe(path, self._period)

    def path_leaving(self, source: Places, target: Places, departure: float) -> Path | None:
        search = self._searches.take()
        arrival, steps = search.path_between(source, target, departure)
        self._searches.idle.append(search)
        return None if steps is None else Path(source, target, departure, arrival, steps)

    def path_arriving_by(self, source: Places, target: Places, arrival: float) -> Path | None:
        with self._searches.lend() as (search,):
            if (latest := search.between(source, target, arrival, backward=True)) == -math.inf:
                return None
            # On a steep rise, as where a road closes, the rounding of the departure may cost hours.
            earlier = math.nextafter(latest - ROUNDING, -math.inf)
            sooner = search.between(source, target, earlier)
        found, deadline = self.path_leaving(source, target, latest), arrival + ROUNDING
        if sooner <= deadline and (found is None or found.arrival > min(deadline, sooner + _STEEP_RISE)):
            return self.path_leaving(source, target, earlier) or found
        return found

    def ends(self, source: Place, target: Place) -> tuple[Places, Places]:
        return self._located(source, True), self._located(target, False)

    def _located(self, place: Place | Places, leaving: bool) -> Places:
        if isinstance(place, Places):
            return place
        return self._network.lone_place(place, leaving) or self._network.places(one_place(place).ravel(), leaving)


class TransitPlanner(Planner[Journey]):
    def __init__(
        self, network: TransitNetwork, searches: Pool[ScheduleSearch], earliest: EarliestArrival, max_rides: int
    ) -> None:
        self._network, self._searches, self._earliest, self._max_rides = network, searches, earliest, max_rides

    @contextmanager
    def between(self, source: Place, target: Place) -> Iterator[JourneyFinder]:
        search = self._searches.take()
        yield self._finder(search, source, target)
        self._searches.idle.append(search)

    def leaving(self, source: Place, target: Place, departure: float) -> tuple[Journey, float] | None:
        with self.between(source, target) as finder:
            found = finder.fastest(departure)
        return (found[0], departure + found[0].travel_time) if found else None

    def latest_departure(self, source: Place, target: Place, arrival: float) -> float:
        with self.between(source, target) as finder:
            found = finder.latest_departures(arrival, only_last=True)
        return found[-1][1] if found else -math.inf

    def arriving_by(self, source: Place, target: Place, arrival: float) -> Journey | None:
        with self.between(source, target) as finder:
            latest = finder.latest_departures(arrival, only_last=True)
            found = finder.fastest(min(latest[-1][1], self._network.calendar.last_departure), arrival) if latest else []
        return found[0] if found else None

    def _finder(self, search: ScheduleSearch, source: Place, target: Place) -> JourneyFinder:
        return JourneyFinder(self._network, search, self._earliest, source, target, self._max_rides)
