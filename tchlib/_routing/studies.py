"""Answers one question for all pairs of many places, a block of them at a time."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.threads import thread_count
from tchlib._model.place_frames import check_ids, own_ids
from tchlib._model.places import flat_places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import Question
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._routing.matrices import CELLS_IN_A_BLOCK
from tchlib._routing.reach import in_reach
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

    def __init__(self, engine: Engine, origins: Any, destinations: Any, question: Question, workers: Workers) -> None:
        self._engine, self.question, self._workers = engine, question, workers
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
        self._shared = engine.network.places(shared, question.arrives_by, thread_count(workers.threads))
        engine.network.snap(self._searched[~points_among(self._searched)[0]], True)  # an unknown id fails at once
        engine.check_access(np.concatenate([starts, ends], dtype=object), question)

    def blocks(self, summary_for: Callable[[NDArray[np.int64]], Summary] | None = None) -> Iterator[Block]:
        """In order. `summary_for` is told the destinations of each block."""
        workers = self._workers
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
        if len(parts) > 1 and not self.question.arrives_by:
            self._engine.expect(
                self.question.times, count * len(self.question.times), self.question.limit, workers.threads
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
        departures = self.question.sample_size
        each, for_a_pair = self._engine.block_needs(departures, len(self.question.columns))
        least, numbers = threads * each, max(len(self._shared), 1) * for_a_pair
        most = min(CELLS_IN_A_BLOCK // numbers, threads * _SEARCHES_IN_A_BLOCK // departures)
        size = most if executor is None else block_size(len(self._searched), least, most)
        return least * max(size // least, 1)


def _answer(
    engine: Engine, searched: NDArray[Any], shared: Places, question: Question, threads: int, summary: Summary | None
) -> NDArray[np.float64]:
    own = engine.network.places(searched, not question.arrives_by, threads)
    ends = (shared, own) if question.arrives_by else (own, shared)
    values = engine.table(*ends, question, threads)
    return values if summary is None else summary(values)
