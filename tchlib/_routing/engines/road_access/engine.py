"""Chooses the search for each question about a timetable with roads. Between stops, it is that of any timetable."""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, constant_curve, curve_at
from tchlib._core.edges import Functions
from tchlib._core.search.base import Places
from tchlib._model.network import Arrays
from tchlib._model.places import Place, one_place
from tchlib._model.time_axis import Seconds, Window
from tchlib._routing.engines.planners import TransitPlanner
from tchlib._routing.engines.question import ROAD_TIME, Question
from tchlib._routing.engines.road_access.chosen_legs import details_of
from tchlib._routing.engines.road_access.journeys import FinderWithRoads
from tchlib._routing.engines.road_access.many_to_many import ManyWithRoads
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._routing.engines.transit import TransitEngine, has_points
from tchlib._transit.access.point_walks import TransitPlaces
from tchlib._transit.journeys import ANY_RIDES, JourneyFinder, checked_max_rides
from tchlib._transit.network import TransitNetwork
from tchlib._transit.search.lane_rows import SEARCHES_AT_ONCE
from tchlib._transit.search.schedule_search import ScheduleSearch
from tchlib._util.geo import Point
from tchlib._util.ragged import distinct, group, grouped, matches

_SOURCES_AT_ONCE = 2048  # each has a time for every hub


class AccessEngine(TransitEngine):
    network: AccessNetwork

    def search_names(self) -> dict[str, str]:
        return super().search_names() | {"times and profiles with points": "the roads, and RAPTOR on the schedule"}

    def pairs(
        self,
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        times: Seconds,
        backward: bool,
        threads: int | None,
    ) -> Seconds:
        if not has_points(sources, targets):
            return super().pairs(sources, targets, pairs, times, backward, threads)
        # One search serves all pairs that share a start and a moment.
        (starts, ends), results = pairs.T[:: -1 if backward else 1], np.empty(len(times))
        searches, examples = group(starts, times)
        first, order = grouped(searches // SEARCHES_AT_ONCE, -(-len(examples) // SEARCHES_AT_ONCE))
        for batch, own in enumerate(np.split(order, first[1:-1]) if len(times) else ()):
            searched, (wanted, columns) = examples[batch * SEARCHES_AT_ONCE :][:SEARCHES_AT_ONCE], distinct(ends[own])
            cells, is_wanted = (searches[own] % SEARCHES_AT_ONCE, columns), np.zeros((len(searched), len(wanted)), bool)
            is_wanted[cells] = True
            rows = (starts[searched], wanted)[:: -1 if backward else 1]
            many = self._many(self._some(sources, rows[0]), self._some(targets, rows[1]), math.inf, threads or 1)
            seconds = many.seconds(times[searched], ANY_RIDES, backward, is_wanted)[cells]
            results[own] = times[own] - seconds if backward else times[own] + seconds
        return results

    def planner(self, max_rides: int | None) -> TransitPlanner:
        return _Planner(self.network, self._raptors, self._earliest_arrival, checked_max_rides(max_rides))

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        if not has_points(source, target):
            return super().profile(source, target, window, epsilon)
        many = self._many(source, target, math.inf, 1)
        if not many.are_steady:
            return self._profile_by_halving(source, target, window).approximate(epsilon)
        ends = [
            self.network.reached_by(end.walks, is_first) if end.legs else end.places
            for is_first, end in ((True, many.end(True, None)), (False, many.end(False, None)))
        ]
        with self._raptors.lend() as (search,):
            curve = search.profile(ends[0], ends[1], *window).approximate(epsilon)
        unridden = many.seconds(np.zeros(1), 0, backward=False).item()
        return curve.minimum(constant_curve(curve.backend, unridden), *window)[0]

    def rows(self, sources: Places, targets: Places, times: Seconds, limit: float, threads: int) -> Seconds:
        if not (has_points(sources, targets) and times.size * len(targets)):
            return super().rows(sources, targets, times, limit, threads)
        departures = times.reshape(-1, len(sources))
        results = np.empty((*departures.shape, len(targets)))
        for first in range(0, len(sources), _SOURCES_AT_ONCE):
            rows = np.arange(first, min(first + _SOURCES_AT_ONCE, len(sources)))
            some = sources if len(rows) == len(sources) else self._some(sources, rows)
            many = self._many(some, targets, limit, threads)
            for result, moments in zip(results, departures, strict=True):
                result[rows] = many.seconds(moments[rows], ANY_RIDES, backward=False)
        return results.reshape(*times.shape, len(targets))

    def table(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[np.float64]:
        many = self._many(sources, targets, question.limit, threads)
        if question.details:
            return details_of(many, question.times.item(0), question.limit, question.max_rides)
        if question.percentiles and not many.are_steady:
            return self._pooled(sources, many.targets, question, threads)
        return super().table(sources, targets, question, threads)

    def for_areas(self, source: Places, departure: float, times: Seconds) -> Arrays:
        own, schedule = cast(TransitPlaces, source), self.network.schedule
        end = self._many(source, source, math.inf, 1).end(True, np.array([departure]))
        reached = self._alighting_after(self.network.reached_by(end.walks, True) if end.legs else source, departure)
        stops = schedule.member_stop[matches(own.stops.astype(np.int32), schedule.member_of)[1]]
        more = {"departure": np.array(departure), "points": own.points, "stops": stops}
        return {**super().for_areas(source, departure, times), "alighted": reached, **more}

    def detail_columns(self) -> tuple[str, ...]:
        return *super().detail_columns(), ROAD_TIME

    def check_access(self, places: NDArray[Any], question: Question) -> None:
        """Riders get further than the stops in walking distance."""

    def _many_to_many(
        self, network: TransitNetwork, sources: Places, targets: Places, limit: float, threads: int
    ) -> Any:
        ends = cast(tuple[TransitPlaces, TransitPlaces], (sources, targets))
        return ManyWithRoads(cast(AccessNetwork, network), *ends, limit, threads)

    def _many(self, sources: Places, targets: Places, limit: float, threads: int) -> ManyWithRoads:
        return self._many_to_many(self.network, sources, targets, limit, threads)

    def _some(self, places: Places, rows: NDArray[np.int64]) -> TransitPlaces:
        return self.network.relocated(cast(TransitPlaces, places), 1, rows)

    def _profile_by_halving(self, source: Places, target: Places, window: Window) -> Curve:
        """Between two departures with the same arrival, no other is worth a search."""
        departures, arrivals, asked = np.empty(0), np.empty(0), np.unique(np.ceil(window))
        while len(asked):
            found = self.pairs(source, target, np.zeros((len(asked), 2), np.int64), asked, False, None)
            order = np.argsort(np.append(departures, asked))
            departures, arrivals = np.append(departures, asked)[order], np.append(arrivals, found)[order]
            gaps = np.flatnonzero((arrivals[:-1] != arrivals[1:]) & (np.diff(departures) > 1))
            asked = (departures[gaps] + departures[gaps + 1]) // 2
        on_foot = self.network.direct_times(source, np.array(0), target, np.array(0), np.inf).reshape(1)
        is_worth_it = arrivals < np.append(np.minimum.accumulate(arrivals[::-1])[::-1][1:], np.inf)
        points = np.column_stack([departures, arrivals - departures])[is_worth_it & (arrivals < departures + on_foot)]
        least = np.minimum(on_foot, points[:, 1].min(initial=np.inf))
        return curve_at(Functions(self.backend, np.array([0, len(points)]), points, least, on_foot), 0)


class _Planner(TransitPlanner):
    def _finder(self, search: ScheduleSearch, source: Place, target: Place) -> JourneyFinder:
        if not any(isinstance(one_place(place).item(), Point) for place in (source, target)):
            return super()._finder(search, source, target)
        return FinderWithRoads(cast(AccessNetwork, self._network), search, source, target, self._max_rides)
