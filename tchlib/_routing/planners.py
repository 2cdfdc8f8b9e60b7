"""What a route needs from the two kinds of network. Each planner answers for one pair of places at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, cast

import numpy as np

from tchlib._core.search.base import ROUNDING, Places
from tchlib._model.network import Described, Path
from tchlib._model.places import Place, one_place
from tchlib._results.journey import Journey
from tchlib._results.route import Route
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.engines import Engine
from tchlib._routing.pairs import search_pairs
from tchlib._transit.journeys import JourneyFinder, checked_max_rides
from tchlib._transit.network import TransitNetwork
from tchlib._transit.schedule_search import ScheduleSearch
from tchlib.errors import InputError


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


def planner_for(engine: Engine[Described], max_rides: int | None) -> Planner[Described]:
    if isinstance(engine.network, TransitNetwork):
        return cast(Planner[Described], TransitPlanner(engine, max_rides))
    if max_rides is not None:
        raise InputError("max_rides is for timetables, and these are roads")
    return cast(Planner[Described], RoadPlanner(engine))


class RoadPlanner(Planner[Route]):
    def __init__(self, engine: Engine) -> None:
        self._engine, self._network = engine, cast(PlainNetwork, engine.network)

    def leaving(self, source: Place, target: Place, departure: float) -> tuple[Route, float] | None:
        start, end = self._located(source, True), self._located(target, False)
        search = self._engine.take_search()
        arrival, steps = search.path_between(start, end, departure)
        self._engine.idle_searches.append(search)
        if steps is None:
            return None
        path = Path(start, end, departure, arrival, steps)
        return self._network.describe(path, self._engine.backend.period), arrival

    def latest_departure(self, source: Place, target: Place, arrival: float) -> float:
        ends = one_place(source), one_place(target)
        return float(search_pairs(self._engine, *ends, np.array(arrival), backward=True, threads=1, executor=None))

    def arriving_by(self, source: Place, target: Place, arrival: float) -> Route | None:
        latest = self.latest_departure(source, target, arrival)
        if latest == -math.inf:
            return None
        found, deadline = self.leaving(source, target, latest), arrival + ROUNDING
        if found is None or found[1] > deadline:  # a steep rise has magnified the rounding of the departure
            earlier = self.leaving(source, target, math.nextafter(latest - ROUNDING, -math.inf))
            if earlier is not None and earlier[1] <= deadline:
                return earlier[0]
        return None if found is None else found[0]

    def _located(self, place: Place, leaving: bool) -> Places:
        node = self._network.node_of(place, leaving)
        return Places.of_node(node) if node >= 0 else self._network.places(one_place(place).ravel(), leaving)


class TransitPlanner(Planner[Journey]):
    def __init__(self, engine: Engine, max_rides: int | None) -> None:
        if not isinstance(engine.network, TransitNetwork):
            raise InputError("journeys are for timetables, and these are roads: ask for a route")
        self._engine, self._network, self._max_rides = engine, engine.network, checked_max_rides(max_rides)

    @contextmanager
    def between(self, source: Place, target: Place) -> Iterator[JourneyFinder]:
        search = cast(ScheduleSearch, self._engine.take_search())
        yield JourneyFinder(self._network, search, source, target, self._max_rides)
        self._engine.idle_searches.append(search)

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
