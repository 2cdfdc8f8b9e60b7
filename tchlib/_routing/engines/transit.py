"""Chooses the search for each question about a timetable.

The schedule answers them all. A hierarchy is asked in its place only where it is quicker: for the times between two
places, if hub labels spare it the search of its core, or it has no core.
"""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, constant_curve
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_rows
from tchlib._model.network import Arrays
from tchlib._model.time_axis import Seconds, Window
from tchlib._results.journey import Journey
from tchlib._routing.engines.base import Engine, search_batch
from tchlib._routing.engines.planners import TransitPlanner
from tchlib._routing.engines.pool import Pool
from tchlib._routing.engines.question import Question
from tchlib._transit.access.idle_stops import LONG_WAIT, warn_of_idle_stops
from tchlib._transit.access.point_walks import TransitPlaces
from tchlib._transit.changes.phases import with_drawn_phases
from tchlib._transit.journeys import ANY_RIDES, checked_max_rides
from tchlib._transit.many_to_many import DETAILS, ManyToMany
from tchlib._transit.network import TransitNetwork
from tchlib._transit.search.lane_rows import SEARCHES_AT_ONCE
from tchlib._transit.search.schedule_search import ScheduleSearch
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import mask_of
from tchlib.protocol import Backend

_FEW_TARGETS = 16  # a hierarchy answers so many pairs in the time of one search from a source to all
_ROWS_WORTH_LANES = 32  # for each thread; fewer rows are quicker one by one
# A scan of the connections serves 64 sources for the cost of a few rounds of RAPTOR, but it does not count rides.
_DEPARTURES_WORTH_A_SCAN, _SOURCES_WORTH_A_SCAN = 8, 8
_MOST_TIMES_HELD = 1 << 26


class TransitEngine(Engine[Journey]):
    is_timetable = True
    network: TransitNetwork
    _last_draws: "tuple[tuple[int, ...], list[TransitEngine]]" = (), []

    def asks_hierarchy(self, has_points: bool) -> bool:
        """For the times between two places. Only stops have labels."""
        if not (self.stored and self.is_contracted and self.stored.facts["exact"]):
            return False
        return not self.stored.core_size or (self.stored.has_labels and not has_points)

    def search_names(self) -> dict[str, str]:
        raptor = "RAPTOR on the schedule"
        quick = "hub labels" if self.stored and self.stored.has_labels else "the hierarchy"
        return {
            "times and profiles between stops": quick if self.asks_hierarchy(has_points=False) else raptor,
            "times and profiles with points": quick if self.asks_hierarchy(has_points=True) else raptor,
            "routes and journeys": raptor,
            "matrices, tables and isochrones": raptor,
            "tables over a window": f"Connection Scan or {raptor}",
        }

    def pairs(
        self,
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        times: Seconds,
        backward: bool,
        threads: int | None,
    ) -> Seconds:
        starts, ends = pairs.T
        has_points = _are_points(sources)[starts] | _are_points(targets)[ends]
        results = np.empty(len(times))
        for with_points in (False, True):
            if len(own := np.flatnonzero(has_points == with_points)):
                pool = self._pool_for(with_points)
                results[own] = search_batch(pool, sources, targets, pairs[own], times[own], backward, threads)
        if not has_points.any():
            return results
        if not backward:
            on_foot = times + self.network.direct_times(sources, starts, targets, ends, results - times)
            return np.where(on_foot <= self.axis.last_moment, np.minimum(results, on_foot), results)
        deadlines = np.minimum(times, self.axis.last_moment)
        on_foot = deadlines - self.network.direct_times(sources, starts, targets, ends, deadlines - results)
        return np.where(on_foot >= 0, np.maximum(results, on_foot), results)

    def planner(self, max_rides: int | None) -> TransitPlanner:
        return TransitPlanner(self.network, self._raptors, self._earliest_arrival, checked_max_rides(max_rides))

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        is_pointed = has_points(source, target)
        if self.asks_hierarchy(is_pointed):
            curve = self.edge_searches.profile(source, target, window, epsilon)
        else:
            with self._raptors.lend() as (search,):
                curve = search.profile(source, target, *window).approximate(epsilon)
        if not is_pointed:
            return curve
        on_foot = self.network.direct_times(source, np.array(0), target, np.array(0), np.inf)
        return curve.minimum(constant_curve(curve.backend, float(on_foot)), *window)[0]

    def rows(self, sources: Places, targets: Places, times: Seconds, limit: float, threads: int) -> Seconds:
        shape, is_pointed = (*times.shape, len(targets)), has_points(sources, targets)
        starts, ends = np.broadcast_to(np.arange(len(sources)), times.shape), np.arange(len(targets))
        if not len(targets) or (len(targets) <= _FEW_TARGETS and self.asks_hierarchy(is_pointed)):
            pairs = np.stack(np.broadcast_arrays(starts[..., None], ends), axis=-1).reshape(-1, 2)
            departures = times.repeat(len(targets))
            seconds = self.pairs(sources, targets, pairs, departures, False, threads) - departures
            return np.where(seconds <= limit, seconds, np.inf).reshape(shape)
        if times.size >= _ROWS_WORTH_LANES * threads:
            journeys = ManyToMany(self.network, sources, targets, limit, threads)
            if times.ndim == 2 and (times == times[:, :1]).all():
                return journeys.over_window(times[:, 0], None, ANY_RIDES, _is_worth_a_scan(*times.shape))
            return journeys.leaving(starts.ravel(), times.ravel()).reshape(shape)
        with self._raptors.lend(threads) as searches:
            seconds = run_rows(searches, sources, targets, None, times, limit)
        if not is_pointed:
            return seconds
        longest = np.minimum(seconds.max(axis=0, initial=0) if times.ndim > 1 else seconds, limit)
        on_foot = self.network.direct_times(sources, np.arange(len(sources))[:, None], targets, ends, longest)
        return np.where(times[..., None] + on_foot <= self.axis.last_moment, np.minimum(seconds, on_foot), seconds)

    def table(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[np.float64]:
        if question.needs_all_times:
            return self._pooled(sources, cast(TransitPlaces, targets), question, threads)
        journeys, times = self._many_to_many(self.network, sources, targets, question.limit, threads), question.times
        if question.arrives_by:
            return journeys.arriving_by(times[0], question.max_rides)[..., None]
        if question.details:
            return journeys.with_details(times[0], question.max_rides)
        may_scan = _is_worth_a_scan(len(times), len(sources))
        return np.moveaxis(journeys.over_window(times, question.ranks, question.max_rides, may_scan), 0, -1)

    def for_areas(self, source: Places, departure: float, times: Seconds) -> Arrays:
        sites = self.network.walks.sites_of(cast(TransitPlaces, source))
        return {"alighted": self._alighting_after(source, departure), "source": sites.spots, "to_source": sites.seconds}

    def checked_max_rides(self, max_rides: object) -> int:
        return checked_max_rides(max_rides)

    def detail_columns(self) -> tuple[str, ...]:
        return DETAILS

    def block_needs(self, departures: int, columns: int) -> tuple[int, int]:
        return SEARCHES_AT_ONCE, columns

    def drawn(self, draws: int, seed: int) -> "list[TransitEngine]":
        """The last that were asked for are kept, since all blocks of a table need the same."""
        asked, engines = self._last_draws
        if asked != (draws, seed):
            plan, network, engines = self.network.plan_for("draws"), self.network, []
            has_headways = plan.starts.headway[plan.trips.is_kept[plan.starts.trip]].any()
            for draw in range(draws if has_headways else 0):
                network = network.rescheduled(with_drawn_phases(plan, seed, draw))
                engines.append(type(self)(network, None, None))
            self._last_draws = (draws, seed), engines
        return engines

    def check_access(self, places: NDArray[Any], question: Question) -> None:
        if question.limit > LONG_WAIT:
            start = question.times[len(question.times) // 2] - LONG_WAIT * question.arrives_by
            warn_of_idle_stops(self.network.schedule, self.network.walks, places, start)

    def make_graph(self) -> tuple[TransitNetwork, Edges]:
        """Only pickles of earlier versions come with their edges."""
        return self.network.with_edges() if self._edges is None else (self.network, self._edges)

    def _backend_of_graph(self) -> Backend:
        return self.network.backend

    def _many_to_many(
        self, network: TransitNetwork, sources: Places, targets: Places, limit: float, threads: int
    ) -> ManyToMany:
        """For tables."""
        return ManyToMany(network, sources, targets, limit, threads)

    def _alighting_after(self, source: Places, departure: float) -> Seconds:
        """By stop."""
        (stops, nodes), alighted = self.network.exits(), np.full(len(self.network.ids), math.inf)
        with self._raptors.lend() as searches:
            seconds = run_rows(searches, source, Places(nodes), None, np.array([departure]), math.inf)[0]
        np.minimum.at(alighted, stops, seconds)
        return alighted

    def _pooled(self, sources: Places, targets: TransitPlaces, question: Question, threads: int) -> NDArray[np.float64]:
        """Some targets at a time, since fewer sources would leave the lanes of the searches empty."""
        size, parts = max(_MOST_TIMES_HELD // (len(sources) * question.sample_size), 1), []
        for first in range(0, len(targets), size):
            rows = np.arange(first, min(first + size, len(targets)))
            some = targets if size >= len(targets) else self.network.relocated(targets, threads, rows)
            parts.append(question.summary(self._all_times(sources, some, question, threads)))
        return np.concatenate(parts, axis=1)

    def _all_times(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[Any]:
        """By draw and departure, and then by source and target."""
        is_short = min(question.limit, self.axis.last_moment) < 1 << 24  # up to which float32 has all whole numbers
        samples = np.empty((question.sample_size, len(sources), len(targets)), np.float32 if is_short else np.float64)
        ends, last, done = cast(list[TransitPlaces], [sources, targets]), self.network, 0
        for engine in self.drawn(question.draws, question.seed) if question.draws else [self]:
            if engine.network.access is not last.access:
                ends, last = [engine.network.relocated(own, threads) for own in ends], engine.network
            journeys = self._many_to_many(engine.network, ends[0], ends[1], question.limit, threads)
            for times in np.split(question.times, question.later_windows):
                may_scan = _is_worth_a_scan(len(times), len(sources))
                samples[done : done + len(times)] = journeys.over_window(times, None, question.max_rides, may_scan)
                done += len(times)
        return samples

    def _earliest_arrival(self, source: Places, target: Places, departure: float, has_points: bool) -> float:
        """If the hierarchy can tell it at once, and else minus infinity. Labels end with the calendar's days."""
        if departure > self.network.calendar.end_of_days or not self.asks_hierarchy(has_points):
            return -math.inf
        with self.edge_searches.pool.lend() as (search,):
            return search.between(source, target, departure)

    def _pool_for(self, has_points: bool) -> Pool[Search]:
        return self.edge_searches.pool if self.asks_hierarchy(has_points) else self._raptors

    @cached_property
    def _between_ids(self) -> Pool[Search]:
        return self._pool_for(has_points=False)

    @cached_property
    def _raptors(self) -> Pool[ScheduleSearch]:
        return Pool(self.network.new_search)


def _is_worth_a_scan(departures: int, sources: int) -> bool:
    return departures >= _DEPARTURES_WORTH_A_SCAN and sources >= _SOURCES_WORTH_A_SCAN


def _are_points(places: Places) -> NDArray[np.bool_]:
    return mask_of(len(places), cast(TransitPlaces, places).pointed)


def has_points(*ends: Places) -> bool:
    return any(cast(TransitPlaces, places).has_points for places in ends)
