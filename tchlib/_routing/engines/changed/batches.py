"""Shares out the trips or rows of a batch among the old hierarchy, the searches and new hierarchies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.time_axis import Seconds
from tchlib._roads.planned_stretches import Span
from tchlib._roads.road_places import RoadPlaces
from tchlib._routing.engines.changed.rebuilds import Rebuilds, Rebuilt
from tchlib._routing.engines.changed.searches import ChangedSearches
from tchlib._routing.engines.roads import RoadEngine

Items = NDArray[np.int64]  # the positions of trips or rows in a batch
Locator = Callable[[Places], Places]  # fits places to the hierarchy that is asked


class Found(NamedTuple):
    """For each trip or row that a hierarchy has answered."""

    first: Seconds
    last: Seconds  # the times between which it has read the functions
    lacks_a_path: NDArray[np.bool_]


@dataclass
class Batch:
    """`by_hierarchy` and `by_search` keep their answers, and a later one replaces an earlier one."""

    times: Seconds
    by_hierarchy: Callable[[RoadEngine, Locator, Items], Found]
    by_search: Callable[[list[Any], Items], None]
    are_dated: bool  # the changes
    threads: int
    sample: int = 1  # so many trips or rows tell what the others will take
    worth_a_thread: int = 1
    backward: bool = False
    limit: float = math.inf

    def answer(self, usual: RoadEngine, searches: ChangedSearches, rebuilds: Rebuilds) -> None:
        """First by the hierarchies that there are. The rest is searched in growing parts, which tell what it takes."""
        left, recipe = np.argsort(self.times, kind="stable"), rebuilds.recipe
        for rebuilt in rebuilds.kept:
            left = self._by_rebuilt(rebuilt, left)
        if recipe is not None and usual.baseline.layout and len(left):
            left = self._by_usual(usual, searches, min(2 * recipe.reach, self.limit), left)
        size, hopeless_until = len(left) if recipe is None else 1, -math.inf
        while len(left):
            part, left = left[:size], left[size:]
            work_for_each = self._by_searches(searches, part) / len(part)
            size = min(max(2 * size, self.threads), 256 * self.threads)
            if recipe is None or len(part) < self.sample or not len(left) or self.times[left[0]] < hopeless_until:
                continue
            span = rebuilds.span_for(self.times[left[0]], self.backward)
            count = int(self.times[left].searchsorted(span.start + span.length)) if self.are_dated else len(left)
            if max(work_for_each * count, searches.work) > recipe.work and not rebuilds.is_busy:
                left = self._by_rebuilt(rebuilds.build(span, self.threads), left)
                hopeless_until, searches.work = span.start + span.length, 0

    def _by_searches(self, pool: ChangedSearches, part: Items) -> int:
        """Returns the work that it took."""
        with pool.lend(min(self.threads, -(-len(part) // self.worth_a_thread))) as searches:
            self.by_search(searches, part)
            return sum(search.work for search in searches)

    def _by_usual(self, usual: RoadEngine, searches: ChangedSearches, reach: float, left: Items) -> Items:
        """Returns those that it cannot answer."""
        differ, first = searches.edges.differ, self.times[left] - reach * self.backward
        is_done = ~differ(first, first + reach)
        for chosen, zero in self._by_period(left, is_done, usual.backend.period):
            found = self.by_hierarchy(usual, partial(during, span=None, zero=zero), left[chosen])
            is_done[chosen] = ~differ(found.first, found.last) & ~(found.lacks_a_path & searches.may_open_roads)
        return left[~is_done]

    def _by_rebuilt(self, rebuilt: Rebuilt, left: Items) -> Items:
        """Returns those that it cannot answer."""
        engine, span, start, end = rebuilt
        is_done = (start <= self.times[left]) & (self.times[left] <= end)
        for chosen, zero in self._by_period(left, is_done, span.length):
            found = self.by_hierarchy(engine, partial(during, span=span, zero=zero), left[chosen])
            is_done[chosen] = (start <= found.first) & (found.last <= end)
        return left[~is_done]

    def _by_period(self, left: Items, is_chosen: NDArray[np.bool_], period: float) -> list[tuple[Items, float]]:
        """A hierarchy counts time from the start of each trip's period, so the dates of its places must too."""
        chosen = np.flatnonzero(is_chosen)
        zeros = np.floor(self.times[left[chosen]] / period) * period if self.are_dated else np.zeros(len(chosen))
        return [(chosen[zeros == zero], zero) for zero in np.unique(zeros).tolist()]


def during(places: Places, span: Span | None, zero: float) -> Places:
    return places.during(span, zero) if isinstance(places, RoadPlaces) else places
