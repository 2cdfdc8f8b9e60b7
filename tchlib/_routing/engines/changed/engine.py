"""Chooses the search for each question about changed roads.

    a trip      the old hierarchy where the changes cannot matter, else A* on the graph, or Dijkstra if many got faster
    a row       the old hierarchy where it meets no hour with a change, else Dijkstra
    many        the same, until a new hierarchy would be quicker
    many paths  if that is quicker, a new hierarchy for just their hours
    a profile   a new hierarchy

Roads that were changed from a graph have no hierarchy, and so take Dijkstra's search for all.
"""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, constant_curve, curve_at
from tchlib._core.edges import Edges
from tchlib._core.search.alternatives.summits import Summits
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_batch, run_rows
from tchlib._core.search.dijkstra import Dijkstra
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.windowed import WindowedSearch
from tchlib._core.threads import thread_count
from tchlib._model.network import Arrays, Path
from tchlib._model.road_clock import NEVER
from tchlib._model.time_axis import PeriodicAxis, Seconds, Window
from tchlib._roads.changes.changes import Changes
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.plain_network import PlainNetwork
from tchlib._roads.planned_stretches import Span
from tchlib._routing.engines.base import QUERIES_WORTH_A_THREAD, Engine
from tchlib._routing.engines.baseline import Baseline
from tchlib._routing.engines.changed.batches import Batch, Found, Items, Locator, during
from tchlib._routing.engines.changed.rebuilds import Rebuilds, Rebuilt, Recipe
from tchlib._routing.engines.changed.searches import ChangedSearches
from tchlib._routing.engines.pool import Pool
from tchlib._routing.engines.roads import RoadEngine, Sample
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import HierarchyFileError
from tchlib.protocol import Backend

_TRIPS_TO_JUDGE_BY = 8
_LITTLE_DIFFERENCE = 0.1  # of a travel time


class ChangedEngine(RoadEngine):
    """`touched` are the pieces that have changed since `usual` was made. A hierarchy with dates has one too."""

    network: ChangedNetwork

    def __init__(
        self,
        changes: Changes,
        usual: RoadEngine,
        touched: NDArray[np.int64],
        recipe: Recipe | None,
        is_hierarchy: bool = False,
        rebuilt: tuple[Rebuilt, ...] = (),
        for_paths: Rebuilt | None = None,
    ) -> None:
        self.usual, self.touched, network = usual, touched, ChangedNetwork(usual.baseline.network, changes)
        Engine.__init__(self, network, None, usual.stored if is_hierarchy else None)
        self.rebuilds = Rebuilds(network, usual.baseline, recipe, rebuilt, for_paths)
        self._made_for_single_trips: tuple[RoadEngine, ChangedSearches] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        changes, kept = self.network.changes, self.rebuilds.kept
        return type(self), (
            changes,
            self.usual,
            self.touched,
            self.recipe,
            bool(self.stored),
            kept,
            self.rebuilds.for_paths,
        )

    @property
    def recipe(self) -> Recipe | None:
        return self.rebuilds.recipe

    @property
    def unchanged(self) -> RoadEngine:
        return self.usual

    @property
    def has_own_hierarchy(self) -> bool:
        return bool(self.stored or self.rebuilds.kept or self.rebuilds.for_paths)

    @property
    def nbytes(self) -> int:
        return self.usual.nbytes + sum(array.nbytes for array in self.network.changes.to_parts()[1].values())

    @property
    def edge_count(self) -> int:
        return len(self.network.segments.edge_nodes)

    def make_graph(self) -> tuple[ChangedNetwork, Edges]:
        """With the changes of the first period."""
        return self.network, self.rebuilds.edges_during(Span(0, self.backend.period))

    def search_names(self) -> dict[str, str]:
        if self.stored or self.recipe is None:
            return self.usual.search_names()
        later = "or a new hierarchy for many"
        searches = f"A* on the graph, {later}", "a new hierarchy", f"Dijkstra on the graph, {later}"
        return dict(zip(self.usual.search_names(), searches, strict=True))

    def expect(self, times: Seconds, searches: int, limit: float | None, threads: int | None) -> None:
        """Each block alone might seem too small to build for."""
        if self.recipe is None or not times.size or self._has_hierarchy_for(first := float(times.min())):
            return
        share = 0.02 if limit is None else min(limit / self.recipe.reach, 1) ** 2
        if searches * share * self.network.segments.node_count > self.recipe.work:
            self.rebuilds.build(self.rebuilds.span_for(first), threads)

    def expect_paths(self, sample: Sample, departures: Seconds, threads: int | None) -> None:
        """Unlike `pairs`, this decides before it starts, so that the threads have no say in ties."""
        (first, last), own = np.quantile(departures, [0.001, 0.999]).tolist(), self.rebuilds.for_paths
        if self.recipe is None or self.rebuilds.find(first, first) or (own and own.start <= first <= last <= own.end):
            return
        with self._searches.lend() as (search,):
            travel_times = run_batch([search], *sample, False) - sample.departures
            work = search.work * len(departures) / len(travel_times)
        last += 2 * max(travel_times.max(initial=0, where=travel_times < math.inf), self.recipe.reach)
        if work > self.recipe.work * np.clip(2 * (last - first) / self.backend.period, 0.25, 1):
            self.rebuilds.build_for_paths(first, last, threads)
            self.token = os.urandom(16)  # an executor's copies lack that hierarchy

    def pairs(
        self, sources: Places, targets: Places, pairs: Items, times: Seconds, backward: bool, threads: int | None
    ) -> Seconds:
        results, count = np.empty(len(times)), thread_count(threads)

        def by_hierarchy(engine: RoadEngine, located: Locator, trips: Items) -> Found:
            own = times[trips]
            results[trips] = found = engine.pairs(
                located(sources), located(targets), pairs[trips], own, backward, count
            )
            lacks_a_path = np.isinf(found)
            found = np.where(lacks_a_path & (not backward), own, found)
            return Found(np.minimum(own, found), np.maximum(own, found), lacks_a_path)

        def by_search(searches: list[Any], trips: Items) -> None:
            results[trips] = run_batch(searches, sources, targets, pairs[trips], times[trips], backward)

        sizes = _TRIPS_TO_JUDGE_BY, QUERIES_WORTH_A_THREAD
        batch = Batch(times, by_hierarchy, by_search, not self.axis.repeats, count, *sizes, backward)
        batch.answer(self.usual, self._searches, self.rebuilds)
        return results

    def rows(
        self,
        sources: Places,
        targets: Places,
        times: Seconds,
        limit: float,
        threads: int,
        measured: bool = False,
        backward: bool = False,
    ) -> Seconds:
        departures, results = times.ravel(), np.empty((1 + measured, times.size, len(targets)))
        are_all = targets is vars(self).get("_all_targets")

        def by_hierarchy(engine: RoadEngine, located: Locator, rows: Items) -> Found:
            ends = engine.locate_targets(engine.network.ids.values) if are_all else located(targets)
            starts, own = located(sources.take(rows % len(sources))), departures[rows]
            found = engine.rows(starts, ends, own, limit, min(threads, len(rows)), measured, backward)
            results[:, rows], found = found, found[0] if measured else found
            has_path = found < np.inf
            longest, lacks_a_path = found.max(axis=1, initial=0, where=has_path), ~has_path.all(axis=1)
            # Without a path, a backward search has read the functions of all earlier times.
            longest = np.where(lacks_a_path & (limit < np.inf or backward), limit, longest)
            first, last = (own - longest, own) if backward else (own, own + longest)
            return Found(first, last, np.asarray(lacks_a_path & (limit == np.inf)))

        def by_search(searches: list[Any], rows: Items) -> None:
            starts, lengths = sources.take(rows % len(sources)), self._lengths if measured else None
            results[:, rows] = run_rows(searches, starts, targets, None, departures[rows], limit, lengths, backward)

        batch = Batch(
            departures, by_hierarchy, by_search, not self.axis.repeats, threads, backward=backward, limit=limit
        )
        batch.answer(self.usual, self._searches, self.rebuilds)
        return results.reshape(*[2] * measured, *times.shape, len(targets))

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        if self.axis.repeats:
            return self._covering(0, 0).engine.profile(source, target, window, epsilon)
        start, end = window
        with self._searches.lend() as (search,):
            last, arrival = end, search.between(source, target, end)
            if arrival == math.inf:  # some road closes for good, perhaps within the window
                deadline = self.network.changes.dates.max(initial=end) + NEVER / 1e3
                last = search.between(source, target, deadline, backward=True) - 1e-7
                if last < start:
                    return constant_curve(PiecewiseLinear(self.backend.period), math.inf)
                arrival = search.between(source, target, last)
        engine, span, *_ = self._covering(start, arrival)
        axis, own = PeriodicAxis(span.length), (start, last)
        ends = during(source, span, 0), during(target, span, 0)
        points = axis.points_between(engine.profile(*ends, axis.search_window(own), epsilon), own)
        if last < end:
            points = np.vstack([points, [last + 2e-7, NEVER], [end + 1, NEVER]])
        departures, backend = points[:, 0] - start, PiecewiseLinear(2 * (end - start + 1))
        is_new = np.diff(departures, prepend=-1) > 0
        return curve_at(intake.from_breakpoints(backend, [0, is_new.sum()], departures[is_new], points[is_new, 1]), 0)

    def for_areas(self, source: Places, departure: float, times: Seconds) -> Arrays:
        """Part of a changed edge is reached by the time that it takes when the car gets there."""
        reached, overlay = dict(super().for_areas(source, departure, times)), self._searches.overlay
        if (least_times := self.network.least_times()) is not None:
            entries = departure + np.nan_to_num(times[self.network.segments.tails_of(overlay.edges)], posinf=0)
            least_times[overlay.edges] = self._searches.edges.arrivals(entries) - entries
            reached["least_times"] = least_times
        return reached

    def _has_hierarchy_for(self, time: float) -> bool:
        assert self.recipe is not None
        times = np.array([time]), np.array([time + 2 * self.recipe.reach])
        is_usual = self.usual.baseline.layout and not self._searches.edges.differ(*times).item()
        return bool(is_usual or self.rebuilds.find(time, time))

    def _covering(self, start: float, end: float) -> Rebuilt:
        """An engine that is right between these times."""
        period = self.backend.period
        has_them_built_in = self.usual.baseline.layout and not self.axis.repeats and not len(self.touched)
        if has_them_built_in and start >= 0 and end <= self.network.changes.true_until(0, period):
            return Rebuilt(self.usual, Span(0, period), start, end)
        return self.rebuilds.covering(start, end)

    def _backend_of_graph(self) -> Backend:
        return self.usual.backend

    @cached_property
    def _searches(self) -> ChangedSearches:
        return ChangedSearches(self.network, self.usual.baseline, self.touched)

    @property
    def _between_ids(self) -> Pool[Search]:
        pool, rebuilds = self._for_single_trips(), self.rebuilds
        if self.recipe and isinstance(pool, ChangedSearches) and pool.work > self.recipe.work:
            pool.work = 0
            if not rebuilds.is_busy and not self._has_hierarchy_for(pool.last_start):
                rebuilds.build(rebuilds.span_for(pool.last_start), None)
                return self._for_single_trips()
        return pool

    def _summits_for(self, fastest: Path) -> Pool[Summits] | None:
        """The old hierarchy knows the good vias as long as the changes make little difference to the trip."""
        if self.usual.summits is None:
            return None
        usual = self.usual.time_between(fastest.source, fastest.target, fastest.departure, False)
        is_similar = abs(usual - fastest.arrival) <= _LITTLE_DIFFERENCE * (fastest.arrival - fastest.departure)
        return self.usual.summits if is_similar else None

    @property
    def _plain_searches(self) -> Pool[Dijkstra]:
        return self._searches

    def _for_paths(self, searches: list[Search]) -> list[Search]:
        own = self.rebuilds.for_paths
        if own is None or (layout := own.engine.baseline.layout) is None:
            return searches
        return [WindowedSearch(layout, own.start, own.end, search) for search in searches]

    def _for_single_trips(self) -> Pool[Search]:
        """The searches of the latest hierarchy."""
        kept, made = self.rebuilds.kept, self._made_for_single_trips
        if not (self.recipe and kept) or kept[0].span.length > self.backend.period:
            return self._searches
        engine, span, *_ = kept[0]
        if self.axis.repeats:
            return engine.edge_searches.pool
        if made is None or made[0] is not engine:
            baseline = Baseline(self.network, engine.edge_searches, True, span.start)
            self._made_for_single_trips = made = engine, ChangedSearches(self.network, baseline, self.touched[:0])
        return made[1]

    @cached_property
    def _lengths(self) -> Lengths:
        return Lengths(self.network.edge_metres())


def engine_for_roads(stored: StoredHierarchy) -> RoadEngine:
    """Changes with dates are built in for one period only, so they need searches of their own."""
    network = stored.network
    if not isinstance(network, PlainNetwork):
        raise HierarchyFileError("the file is damaged: its roads are a timetable")
    engine = RoadEngine(network, None, stored)
    if isinstance(network, ChangedNetwork) and network.changes.origin is not None:
        return ChangedEngine(network.changes, engine, np.empty(0, np.int64), Recipe.of(stored), is_hierarchy=True)
    return engine
