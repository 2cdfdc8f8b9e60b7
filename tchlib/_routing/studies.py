"""Answers one question for all pairs of many places, a block of them at a time."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.search.batches import run_columns
from tchlib._core.threads import thread_count
from tchlib._model.place_frames import own_ids
from tchlib._model.places import flat_places
from tchlib._model.time_axis import Seconds
from tchlib._routing.doubts import check_access, check_ids
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._routing.matrices import CELLS_IN_A_BLOCK, measure_rows, search_rows
from tchlib._routing.questions import Question
from tchlib._routing.reach import in_reach
from tchlib._transit.lane_rows import SEARCHES_AT_ONCE
from tchlib._transit.many_to_many import ManyToMany
from tchlib._transit.network import TransitNetwork
from tchlib._util.geo import points_among
from tchlib._util.progress import progress_bar

_SEARCHES_IN_A_BLOCK = 4096  # for each thread, so that progress shows even with few destinations

# Turns a block's numbers, by origin, destination and column, into what is kept of them. It runs where the block does.
Summary: TypeAlias = Callable[[Seconds], NDArray[np.float64]]


class Workers(NamedTuple):
    threads: int | None = None
    executor: Executor | None = None
    progress: bool | None = None


class Block(NamedTuple):
    """It has all destinations in reach, or, for a deadline, all origins in reach."""

    origins: NDArray[np.int64]  # positions, ascending
    destinations: NDArray[np.int64]
    values: NDArray[np.float64]


class Study:
    """Places that are out of reach are in no block."""

    def __init__(self, engine: Engine, origins: Any, destinations: Any, question: Question) -> None:
        self._engine, self.question = engine, question
        starts = flat_places(origins, "origins", may_be_nowhere=True)
        ends = starts if destinations is None else flat_places(destinations, "destinations", True)
        self.origin_ids = own_ids(origins, starts)
        self.destination_ids = self.origin_ids if destinations is None else own_ids(destinations, ends)
        check_ids(self.origin_ids, starts, "origins")
        if destinations is not None and destinations is not origins:
            check_ids(self.destination_ids, ends, "destinations")
        self._origins, self._destinations = map(np.flatnonzero, in_reach(engine.network, starts, ends, "inf"))
        # Each search starts at one place of a block, and serves all places at the other end.
        starts, ends = starts[self._origins], ends[self._destinations]
        self._searched, shared = (ends, starts) if question.arrives_by else (starts, ends)
        self._shared = engine.network.places(shared, leaving=question.arrives_by)
        engine.network.snap(self._searched[~points_among(self._searched)[0]], True)  # an unknown id fails at once
        check_access(engine.network, np.concatenate([starts, ends], dtype=object), question)

    def blocks(
        self, workers: Workers, summary_for: Callable[[NDArray[np.int64]], Summary] | None = None
    ) -> Iterator[Block]:
        """In order. `summary_for` is told the destinations of each block."""
        threads = thread_count(workers.threads) if workers.executor is None else threads_per_block(workers.threads)
        count, size = len(self._searched) if len(self._shared) else 0, self._block_size(threads, workers.executor)
        parts = [slice(first, first + size) for first in range(0, count, size)]
        places = [
            (self._origins, self._destinations[part])
            if self.question.arrives_by
            else (self._origins[part], self._destinations)
            for part in parts
        ]
        tasks = (
            (self._searched[part], self._shared, self.question, threads, summary_for and summary_for(destinations))
            for part, (_, destinations) in zip(parts, places, strict=True)
        )
        if workers.executor is None:
            results: Generator[Seconds, None, None] = (_answer(self._engine, *task) for task in tasks)
        else:
            cells = size * len(self._shared) * len(self.question.columns)
            results = run_blocks(self._engine, _answer, tasks, cells, workers.executor)
        with progress_bar(workers.progress, "routing", count, "places") as show, closing(results):
            for part, (origins, destinations), values in zip(parts, places, results, strict=True):
                yield Block(origins, destinations, values)
                show(min(part.stop, count))

    def _block_size(self, threads: int, executor: Executor | None) -> int:
        departures, is_timetable = len(self.question.times), isinstance(self._engine.network, TransitNetwork)
        numbers = max(len(self._shared), 1) * (len(self.question.columns) if is_timetable else departures)
        least = threads * (SEARCHES_AT_ONCE if is_timetable else max(8 // departures, 1))
        most = min(CELLS_IN_A_BLOCK // numbers, threads * _SEARCHES_IN_A_BLOCK // departures)
        size = most if executor is None else block_size(len(self._searched), least, most)
        return least * max(size // least, 1)


def _answer(
    engine: Engine, searched: NDArray[Any], shared: Places, question: Question, threads: int, summary: Summary | None
) -> NDArray[np.float64]:
    own = engine.network.places(searched, leaving=not question.arrives_by)
    ends = (shared, own) if question.arrives_by else (own, shared)
    search = _on_timetable if isinstance(engine.network, TransitNetwork) else _on_roads
    values = search(engine, *ends, question, threads)
    return values if summary is None else summary(values)


def _on_timetable(engine: Engine, sources: Places, targets: Places, question: Question, threads: int) -> Seconds:
    journeys = ManyToMany(cast(TransitNetwork, engine.network), sources, targets, question.limit, threads)
    if question.arrives_by:
        return journeys.arriving_by(question.times[0], question.max_rides)[..., None]
    if question.details:
        return journeys.with_details(question.times[0], question.max_rides)
    return journeys.in_window(question.times, question.ranks, question.max_rides)


def _on_roads(engine: Engine, sources: Places, targets: Places, question: Question, threads: int) -> Seconds:
    if question.arrives_by:
        with engine.searches(min(threads, len(targets))) as searches:
            return run_columns(searches, sources, targets, question.times[0], question.limit)[..., None]
    times = np.broadcast_to(question.times[:, None], (len(question.times), len(sources)))
    if question.details:
        return np.moveaxis(measure_rows(engine, sources, targets, times[0], question.limit, threads), 0, -1)
    by_departure = search_rows(engine, sources, targets, times, question.limit, threads)
    by_departure.partition(question.ranks, axis=0)
    return np.moveaxis(by_departure[question.ranks], 0, -1)
