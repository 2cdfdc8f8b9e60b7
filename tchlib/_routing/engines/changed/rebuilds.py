"""The hierarchies that changed roads build for themselves, once searching takes longer than that."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.threads import ThreadPool
from tchlib._model.time_axis import Window
from tchlib._roads.changes.changes import MARGIN
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.planned_stretches import Span
from tchlib._routing.engines.baseline import Baseline
from tchlib._routing.engines.roads import RoadEngine
from tchlib._storage.contracting import contracted
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib.errors import InputError

_MOST_KEPT = 2
_MOST_UNROLLED = 1e8  # edges times periods

# Work is counted in the nodes that Dijkstra's search settles in the same time.
_WORK_FOR_AN_ARC = 10
_WORK_FOR_A_WORD = 0.3


class Recipe(NamedTuple):
    """How the hierarchy of some roads is built anew."""

    order: NDArray[np.uint32]
    epsilon: float
    work: float  # that it takes
    reach: float  # the seconds that most trips take at most

    @classmethod
    def of(cls, stored: StoredHierarchy) -> Self:
        work = _WORK_FOR_AN_ARC * stored.counts().hierarchy_edges + _WORK_FOR_A_WORD * stored.function_words
        reach = float(stored.arrays["reach"][0]) if "reach" in stored.arrays else 0.0
        return cls(stored.arrays["order"], stored.backend.epsilon, work, reach or stored.backend.period / 32)


class Rebuilt(NamedTuple):
    """An engine whose functions have the changes in them. It is right for the trips between two times."""

    engine: RoadEngine
    span: Span
    start: float
    end: float


class Rebuilds:
    """Without a recipe, what is built is a graph."""

    def __init__(
        self,
        network: ChangedNetwork,
        baseline: Baseline,
        recipe: Recipe | None,
        kept: tuple[Rebuilt, ...],
        for_paths: Rebuilt | None,
    ) -> None:
        self._network, self._baseline, self._period = network, baseline, network.changes.plans.period
        self.recipe, self.kept = recipe, kept  # the latest first
        self.for_paths = for_paths  # which lacks the ways of all other hours
        self.is_busy = False  # other threads go on searching meanwhile

    def span_for(self, time: float, backward: bool = False) -> Span:
        """It starts no earlier than a closure does, lest the road seem to open again a period later."""
        changes, period = self._network.changes, self._period
        if changes.origin is None:
            return Span(0, period)
        last_change = changes.dates[changes.dates <= time].max(initial=time - period / 4)
        return Span(time - period / 2 if backward else last_change, period)

    def find(self, start: float, end: float) -> Rebuilt | None:
        return next((own for own in self.kept if own.start <= start and end <= own.end), None)

    def covering(self, start: float, end: float) -> Rebuilt:
        """One that is right between these times."""
        if rebuilt := self.find(start, end):
            return rebuilt
        period = self._period
        fits_one_period = end <= self._network.changes.true_until(start, period)
        count = 1 if fits_one_period else math.ceil((end - start + 2 * MARGIN) / period)
        if count * self._baseline.edge_nodes.shape[1] > _MOST_UNROLLED:
            raise InputError(
                f"a trip of this profile waits for {count:,} periods, which are too many: ask for single trips"
            )
        return self.build(Span(start, count * period), None)

    def build(self, span: Span, threads: int | None) -> Rebuilt:
        self.is_busy = True
        try:
            engine = self._engine_with(self.edges_during(span), threads)
        finally:
            self.is_busy = False
        changes = self._network.changes
        rebuilt = Rebuilt(engine, span, -math.inf if changes.origin is None else span.start, changes.true_until(*span))
        self.kept = (rebuilt, *self.kept)[:_MOST_KEPT]
        return rebuilt

    def build_for_paths(self, start: float, end: float, threads: int | None) -> None:
        """One for a few hours takes a fraction of the time."""
        span = self.span_for(start)
        if end - start > self._period / 2:
            self.build(span, threads)
            return
        end = min(end, self._network.changes.true_until(*span))
        self.for_paths = Rebuilt(self._engine_with(self.edges_during(span), threads, (start, end)), span, start, end)

    def edges_during(self, span: Span) -> Edges:
        tails, heads = self._baseline.edge_nodes
        functions = self._network.all_functions(span, self._baseline.lost_edges)
        return Edges(self._network.segments.node_count, tails, heads, functions)

    def _engine_with(self, edges: Edges, threads: int | None, hours: Window | None = None) -> RoadEngine:
        network = self._network.usual
        if self.recipe is None:
            return RoadEngine(network, edges, None)
        functions = edges.functions.adopted_by(edges.functions.backend.with_epsilon(self.recipe.epsilon))
        edges = Edges(edges.node_count, edges.tails, edges.heads, functions)
        with ThreadPool(threads) as pool:
            return RoadEngine(network, None, contracted(network, edges, self.recipe.order, pool, hours=hours))
