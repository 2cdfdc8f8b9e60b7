"""Chooses the search for each question about changed roads.

    a trip      the old hierarchy where the changes cannot matter, else A* on the graph, or Dijkstra if roads got faster
    a row       the old hierarchy where it meets no hour with a change, else Dijkstra
    many        the same, until a new hierarchy would be quicker
    a profile   a new hierarchy

Roads that were changed from a graph have no hierarchy, and so take Dijkstra's search for all.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, constant_curve, curve_at
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_batch, run_rows
from tchlib._core.search.lengths import Lengths
from tchlib._core.threads import ThreadPool, thread_count
from tchlib._model.network import Arrays
from tchlib._model.road_clock import NEVER
from tchlib._model.time_axis import PeriodicAxis, Seconds, Window
from tchlib._roads.changes.changes import MARGIN, Changes
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.changes.planned import Span
from tchlib._roads.road_places import RoadPlaces
from tchlib._routing.engines.base import QUERIES_WORTH_A_THREAD, Engine
from tchlib._routing.engines.changed.baseline import Baseline, Recipe
from tchlib._routing.engines.changed.searches import ChangedSearches
from tchlib._routing.engines.pool import Pool
from tchlib._routing.engines.question import Question
from tchlib._routing.engines.roads import RoadEngine
from tchlib._storage.contracting import contracted
from tchlib._util.lazy import cached_property
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError
from tchlib.protocol import Backend

Items = NDArray[np.int64]  # the positions of trips or rows in a batch

_WORK_FOR_A_TRIP = 500  # in a hierarchy; see `Recipe`
_TRIPS_TO_JUDGE_BY = 8
_MOST_REBUILT = 2
_MOST_UNROLLED = 1e8  # edges times periods


class Rebuilt(NamedTuple):
    """An engine whose functions have the changes in them. It is right for the trips between two times."""

    engine: RoadEngine
    span: Span
    start: float
    end: float


class Found(NamedTuple):
    """For each trip or row that a hierarchy has answered."""

    first: Seconds
    last: Seconds  # the times between which it has read the functions
    lacks_a_path: NDArray[np.bool_]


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
    ) -> None:
        self.usual, self.touched, self.recipe, self._rebuilt = usual, touched, recipe, rebuilt
        Engine.__init__(
            self, ChangedNetwork(usual.baseline.network, changes), None, usual.stored if is_hierarchy else None
        )
        self._is_rebuilding = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (
            self.network.changes,
            self.usual,
            self.touched,
            self.recipe,
            bool(self.stored),
            self._rebuilt,
        )

    @property
    def nbytes(self) -> int:
        return self.usual.nbytes + sum(array.nbytes for array in self.network.changes.to_parts()[1].values())

    @property
    def edge_count(self) -> int:
        return len(self.network.segments.edge_nodes)

    def make_graph(self) -> tuple[ChangedNetwork, Edges]:
        """With the changes of the first period."""
        return self.network, self._edges_during(Span(0, self.backend.period))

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
            self._rebuild(self._span_for(first, False), threads)

    def pairs(
        self, sources: Places, targets: Places, pairs: Items, times: Seconds, backward: bool, threads: int | None
    ) -> Seconds:
        results, count = np.empty(len(times)), thread_count(threads)

        def by_hierarchy(engine: RoadEngine, located: Callable[[Places], Places], trips: Items) -> Found:
            own = times[trips]
            results[trips] = found = engine.pairs(
                located(sources), located(targets), pairs[trips], own, backward, count
            )
            lacks_a_path = np.isinf(found)
            found = np.where(lacks_a_path & (not backward), own, found)
            return Found(np.minimum(own, found), np.maximum(own, found), lacks_a_path)

        def by_search(searches: list[Any], trips: Items) -> None:
            results[trips] = run_batch(searches, sources, targets, pairs[trips], times[trips], backward)

        self._answer(
            times, by_hierarchy, by_search, count, _Batch(_TRIPS_TO_JUDGE_BY, QUERIES_WORTH_A_THREAD, backward)
        )
        return results

    def rows(
        self, sources: Places, targets: Places, times: Seconds, limit: float, threads: int, measured: bool = False
    ) -> Seconds:
        departures, results = times.ravel(), np.empty((1 + measured, times.size, len(targets)))
        are_all = targets is vars(self).get("_all_targets")

        def by_hierarchy(engine: RoadEngine, located: Callable[[Places], Places], rows: Items) -> Found:
            ends = engine.locate_targets(engine.network.ids.values) if are_all else located(targets)
            starts, own = located(sources.take(rows % len(sources))), departures[rows]
            found = engine.rows(starts, ends, own, limit, min(threads, len(rows)), measured)
            results[:, rows], found = found, found[0] if measured else found
            has_path = found < np.inf
            longest, lacks_a_path = found.max(axis=1, initial=0, where=has_path), ~has_path.all(axis=1)
            longest = np.where(lacks_a_path & (limit < np.inf), limit, longest)
            return Found(own, own + longest, lacks_a_path & (limit == np.inf))

        def by_search(searches: list[Any], rows: Items) -> None:
            starts, lengths = sources.take(rows % len(sources)), self._lengths if measured else None
            results[:, rows] = run_rows(searches, starts, targets, None, departures[rows], limit, lengths)

        self._answer(departures, by_hierarchy, by_search, threads, _Batch(1, 1, False, limit))
        return results.reshape(*[2] * measured, *times.shape, len(targets))

    def table(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[np.float64]:
        has_few_sources = 2 * _WORK_FOR_A_TRIP * len(sources) < self.network.segments.node_count
        if not (question.arrives_by and self.recipe and has_few_sources):
            return super().table(sources, targets, question, threads)
        pairs, deadline = np.indices((len(sources), len(targets))).reshape(2, -1).T.copy(), question.times[0]
        times = deadline - self.pairs(sources, targets, pairs, np.full(len(pairs), deadline), True, threads)
        return np.where(times <= question.limit, times, np.inf).reshape(len(sources), len(targets), 1)

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        if self.axis.repeats:
            return self._covering(0, 0).engine.profile(source, target, window, epsilon)
        start, end = window
        with self._searches.lend() as (search,):
            last, arrival = end, search.between(source, target, end)
            if arrival == math.inf:  # some road closes for good, perhaps within the window
                deadline = np.array([self.network.changes.dates.max(initial=end) + NEVER / 1e3])
                last = run_batch([search], source, target, np.zeros((1, 2), np.int64), deadline, True).item() - 1e-7
                if last < start:
                    return constant_curve(PiecewiseLinear(self.backend.period), math.inf)
                arrival = search.between(source, target, last)
        engine, span, *_ = self._covering(start, arrival)
        axis, own = PeriodicAxis(span.length), (start, last)
        ends = _during(source, span, 0), _during(target, span, 0)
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

    def _answer(
        self,
        times: Seconds,
        by_hierarchy: Callable[[RoadEngine, Callable[[Places], Places], Items], Found],
        by_search: Callable[[list[Any], Items], None],
        threads: int,
        batch: "_Batch",
    ) -> None:
        """First by the hierarchies that there are. The rest is searched in growing parts, which tell what it takes."""
        left = np.argsort(times, kind="stable")
        for rebuilt in self._rebuilt:
            left = self._by_rebuilt(rebuilt, left, times, by_hierarchy)
        if self.recipe is not None and self.usual.baseline.layout and len(left):
            left = self._by_usual(left, times, by_hierarchy, batch, self.recipe)
        size, hopeless_until = len(left) if self.recipe is None else 1, -math.inf
        while len(left):
            part, left = left[:size], left[size:]
            with self._searches.lend(min(threads, -(-len(part) // batch.worth_a_thread))) as searches:
                by_search(searches, part)
                work = sum(search.work for search in searches)
            size = min(max(2 * size, threads), 256 * threads)
            if self.recipe is None or len(part) < batch.sample or not len(left) or times[left[0]] < hopeless_until:
                continue
            span = self._span_for(times[left[0]], batch.backward)
            count = len(left) if self.axis.repeats else times[left].searchsorted(span.start + span.length)
            if max(work / len(part) * count, self._searches.work / 2) > self.recipe.work and not self._is_rebuilding:
                left = self._by_rebuilt(self._rebuild(span, threads), left, times, by_hierarchy)
                hopeless_until = span.start + span.length

    def _by_usual(self, left: Items, times: Seconds, by_hierarchy: Any, batch: "_Batch", recipe: Recipe) -> Items:
        """Returns those that it cannot answer."""
        differ, reach = self._searches.edges.differ, min(2 * recipe.reach, batch.limit)
        first = times[left] - reach * batch.backward
        is_done = ~differ(first, first + reach)
        for chosen, zero in self._by_period(np.flatnonzero(is_done), times[left], self.backend.period):
            found = by_hierarchy(self.usual, lambda places, zero=zero: _during(places, None, zero), left[chosen])
            may_have_opened = self._searches.edges.may_be_faster and len(self.touched) > 0
            is_done[chosen] = ~differ(found.first, found.last) & ~(found.lacks_a_path & may_have_opened)
        return left[~is_done]

    def _by_rebuilt(self, rebuilt: Rebuilt, left: Items, times: Seconds, by_hierarchy: Any) -> Items:
        """Returns those that it cannot answer."""
        engine, span, start, end = rebuilt
        is_done = (start <= times[left]) & (times[left] <= end)
        for chosen, zero in self._by_period(np.flatnonzero(is_done), times[left], span.length):
            found = by_hierarchy(engine, lambda places, zero=zero: _during(places, span, zero), left[chosen])
            is_done[chosen] = (start <= found.first) & (found.last <= end)
        return left[~is_done]

    def _by_period(self, chosen: Items, times: Seconds, period: float) -> list[tuple[Items, float]]:
        """A hierarchy counts time from the start of each trip's period, so the dates of its places must too."""
        zeros = np.zeros(len(chosen)) if self.axis.repeats else np.floor(times[chosen] / period) * period
        return [(chosen[zeros == zero], zero) for zero in np.unique(zeros).tolist()]

    def _has_hierarchy_for(self, time: float) -> bool:
        assert self.recipe is not None
        times = np.array([time]), np.array([time + 2 * self.recipe.reach])
        is_usual = self.usual.baseline.layout and not self._searches.edges.differ(*times).item()
        return is_usual or any(own.start <= time <= own.end for own in self._rebuilt)

    def _span_for(self, time: float, backward: bool) -> Span:
        """It starts no earlier than a closure does, lest the road seem to open again a period later."""
        period = self.backend.period
        if self.axis.repeats:
            return Span(0, period)
        dates = self.network.changes.dates
        return Span(time - period / 2 if backward else dates[dates <= time].max(initial=time - period / 4), period)

    def _covering(self, start: float, end: float) -> Rebuilt:
        """An engine that is right between these times."""
        period, changes = self.backend.period, self.network.changes
        has_them_built_in = self.usual.baseline.layout and not self.axis.repeats and not len(self.touched)
        if has_them_built_in and start >= 0 and end <= changes.true_until(0, period):
            return Rebuilt(self.usual, Span(0, period), start, end)
        for rebuilt in self._rebuilt:
            if rebuilt.start <= start and end <= rebuilt.end:
                return rebuilt
        count = 1 if end <= changes.true_until(start, period) else math.ceil((end - start + 2 * MARGIN) / period)
        if count * self.usual.baseline.edge_nodes.shape[1] > _MOST_UNROLLED:
            raise InputError(
                f"a trip of this profile waits for {count:,} periods, which are too many: ask for single trips"
            )
        return self._rebuild(Span(start, count * period), None)

    def _rebuild(self, span: Span, threads: int | None) -> Rebuilt:
        self._is_rebuilding = True  # other threads go on searching meanwhile
        try:
            network, edges = self.network.usual, self._edges_during(span)
            if self.recipe is None:
                engine = RoadEngine(network, edges, None)
            else:
                functions = edges.functions.adopted_by(edges.functions.backend.with_epsilon(self.recipe.epsilon))
                with ThreadPool(threads) as pool:
                    stored = contracted(
                        network, Edges(edges.node_count, edges.tails, edges.heads, functions), self.recipe.order, pool
                    )
                engine = RoadEngine(network, None, stored)
        finally:
            self._is_rebuilding = False
        start = -math.inf if self.axis.repeats else span.start
        rebuilt = Rebuilt(engine, span, start, self.network.changes.true_until(*span))
        self._rebuilt, self._searches.work = (rebuilt, *self._rebuilt)[:_MOST_REBUILT], 0
        vars(self).pop("_for_single_trips", None)
        return rebuilt

    def _edges_during(self, span: Span) -> Edges:
        baseline = self.usual.baseline
        return Edges(
            self.network.segments.node_count,
            *baseline.edge_nodes,
            self.network.all_functions(span, baseline.lost_edges),
        )

    def _backend_of_graph(self) -> Backend:
        return self.usual.backend

    @cached_property
    def _searches(self) -> ChangedSearches:
        return ChangedSearches(self.network, self.usual.baseline, self.touched)

    @property
    def _between_ids(self) -> Pool[Search]:  # type: ignore[override]
        pool = self._for_single_trips
        if self.recipe and isinstance(pool, ChangedSearches) and pool.work > 2 * self.recipe.work:
            pool.work = 0
            if not self._is_rebuilding and not self._has_hierarchy_for(pool.last_start):
                self._rebuild(self._span_for(pool.last_start, False), None)
        return self._for_single_trips

    @cached_property
    def _for_single_trips(self) -> Pool[Search]:
        if not (self.recipe and self._rebuilt) or self._rebuilt[0].span.length > self.backend.period:
            return self._searches
        engine, span, *_ = self._rebuilt[0]
        if self.axis.repeats:
            return engine.edge_searches.pool
        baseline = Baseline(self.network, engine.edge_searches, True, span.start)
        return ChangedSearches(self.network, baseline, self.touched[:0])

    @cached_property
    def _lengths(self) -> Lengths:
        return Lengths(self.network.edge_metres())


class _Batch(NamedTuple):
    sample: int  # so many trips or rows tell what the others will take
    worth_a_thread: int
    backward: bool
    limit: float = math.inf


def _during(places: Places, span: Span | None, zero: float) -> Places:
    return places.during(span, zero) if isinstance(places, RoadPlaces) else places
