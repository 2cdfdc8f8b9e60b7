"""Many trips on roads, whose paths are found block by block so that few are in memory at a time."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.search.paths import Paths
from tchlib._core.threads import thread_count
from tchlib._model.place_frames import is_frame_of_places
from tchlib._model.places import as_places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.roads import RoadEngine, Sample
from tchlib._routing.executors import Executor, Task, run_blocks, threads_per_block
from tchlib._util.arguments import as_numbers
from tchlib._util.progress import part_of, progress_bar
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

Numbers = NDArray[np.int64]  # of trips, counted along the flattened shape
Report = Callable[[float], object] | None  # is told the share of a block that is done

# The blocks depend on the number of trips alone, because their sums are rounded.
_BLOCKS_WANTED, _FEWEST_IN_A_BLOCK, _MOST_IN_A_BLOCK = 8, 64, 4096
_NUMBERS_IN_A_PATH = 1000  # roughly
_TRIPS_TO_JUDGE_BY = 8


class Block(NamedTuple):
    """Some trips, each with a row in `pairs` that points to its source and its target."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    pairs: NDArray[np.int64]
    departures: Seconds
    weights: NDArray[np.float64]

    def located(self, engine: RoadEngine) -> tuple[Places, Places]:
        return engine.network.places(self.sources, True), engine.network.places(self.targets, False)

    def paths(self, engine: RoadEngine, ends: tuple[Places, Places], threads: int, report: Report) -> Paths:
        return engine.paths(*ends, self.pairs, self.departures, threads, report)


class _Side:
    """The sources or the targets. A frame's rows become points only when they are due, since those take memory."""

    def __init__(self, places: Any, what: str) -> None:
        self._what, self._is_frame = what, is_frame_of_places(places) and len(places) > _MOST_IN_A_BLOCK
        self._places: Any = places if self._is_frame else as_places(places, what)
        self.shape = (len(places),) if self._is_frame else self._places.shape

    def of_trips(self, numbers: Numbers, shape: tuple[int, ...]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """The places of some trips, and each trip's position among them."""
        rows, positions = numbers, np.arange(len(numbers))
        if math.prod(self.shape) < math.prod(shape):
            axes = np.unravel_index(numbers, shape)[len(shape) - len(self.shape) :]
            repeated = np.ravel_multi_index(axes, self.shape, mode="clip") if axes else 0 * numbers
            rows, positions = np.unique(repeated, return_inverse=True)
        return as_places(self._places.iloc[rows], self._what) if self._is_frame else self._places.flat[rows], positions


class Trips:
    """The four arguments broadcast."""

    def __init__(self, engine: RoadEngine, sources: Any, targets: Any, departures: Any, weights: Any = None) -> None:
        self._engine, self._sides = engine, (_Side(sources, "sources"), _Side(targets, "targets"))
        times, shares = engine.axis.departures(departures), _checked_weights(weights)
        shapes = {"sources": self._sides[0].shape, "targets": self._sides[1].shape, "departures": times.shape}
        shapes |= {} if weights is None else {"weights": shares.shape}
        try:
            self._shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            told = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
            raise InputError(f"the shapes do not broadcast: {told}") from None
        self.count = math.prod(self._shape)
        self.departures, self._weights = (np.broadcast_to(own, self._shape).reshape(-1) for own in (times, shares))

    def run(
        self,
        task: Task,
        options: tuple[Any, ...],
        threads: int | None,
        executor: Executor | None,
        progress: bool | None,
        order: Numbers | None = None,
    ) -> Iterator[tuple[Numbers, Any]]:
        """The trips of each block, and what the task makes of the engine, the block, the options and the threads."""
        size = min(max(-(-self.count // _BLOCKS_WANTED), _FEWEST_IN_A_BLOCK), _MOST_IN_A_BLOCK)
        starts, engine = range(0, self.count, size), self._engine
        threads = thread_count(threads) if executor is None else threads_per_block(threads)

        def numbers_from(start: int) -> Numbers:
            return np.arange(start, min(start + size, self.count)) if order is None else order[start : start + size]

        with progress_bar(progress, "routing", self.count, "trips") as show:
            self._prepare_engine(threads if executor is None else None)
            blocks = ((self._block(numbers_from(start)), *options, threads) for start in starts)
            if executor is None:
                reports = (part_of(show, start, min(size, self.count - start)) for start in starts)
                results: Iterator[Any] = (task(engine, *own, tell) for own, tell in zip(blocks, reports, strict=True))
            else:
                results = run_blocks(engine, task, blocks, size * _NUMBERS_IN_A_PATH, executor)
            for start, result in zip(starts, results, strict=True):
                show(min(start + size, self.count))
                yield numbers_from(start), result

    def warn_of_missing(self, numbers: Numbers, consequence: str) -> None:
        if len(numbers):
            first = self._block(numbers.min(keepdims=True))
            source, target = first.sources.tolist()[0], first.targets.tolist()[0]
            warn_the_caller(
                f"{len(numbers):,} of {self.count:,} trips have no path, {consequence}; the first is trip "
                f"{numbers.min()}, from {source} to {target}"
            )

    def _prepare_engine(self, threads: int | None) -> None:
        """Once for all blocks, so that one kind of search decides all ties."""
        if self.count > _FEWEST_IN_A_BLOCK:
            sample = self._block(np.linspace(0, self.count - 1, _TRIPS_TO_JUDGE_BY).astype(np.int64))
            located = Sample(*sample.located(self._engine), sample.pairs, sample.departures)
            self._engine.expect_paths(located, self.departures, threads)

    def _block(self, numbers: Numbers) -> Block:
        (sources, starts), (targets, ends) = (side.of_trips(numbers, self._shape) for side in self._sides)
        pairs = np.column_stack([starts, ends])
        return Block(sources, targets, pairs, self.departures[numbers], self._weights[numbers])


def _checked_weights(weights: Any) -> NDArray[np.float64]:
    checked = as_numbers(1 if weights is None else weights, "weights")
    for trip in np.flatnonzero(~((checked >= 0) & (checked < np.inf)))[:1]:
        raise InputError(f"weights must be finite and not negative, but number {trip} is {checked.flat[trip]:g}")
    return checked
