"""The point-to-point queries that graphs and hierarchies share."""

import math
import os
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Search
from tchlib._core.search.batches import run_batch
from tchlib._core.threads import thread_count
from tchlib._model.network import Atlas
from tchlib._results.route import Route
from tchlib._routing.executors import block_size, run_blocks
from tchlib._util.clock import PLAIN_NUMBERS, Time
from tchlib._util.ids import as_array
from tchlib.errors import InputError
from tchlib.protocol import Backend

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SINGLE_TIMES = PLAIN_NUMBERS | {str}
_QUERIES_WORTH_A_THREAD = 16
_MOST_QUERIES_IN_A_BLOCK = 50_000
_INSTANT = 1e-7  # seconds: more than rounding adds to a path


class Router(ABC):
    """Answers queries in the caller's terms, from any number of threads."""

    def __init__(self, atlas: Atlas, backend: Backend) -> None:
        self._atlas = atlas
        self._backend = backend
        self._idle_searches: list[Search] = []  # a thread takes one out, and puts it back when done
        self._token = os.urandom(16)  # by which an executor's workers know this router again
        self._saved_as: tuple[str, int] | None = None

    @abstractmethod
    def _new_search(self) -> Search: ...

    @property
    def nodes(self) -> NDArray[Any]:
        """The ids of the nodes or stops, ascending."""
        return self._atlas.ids.values

    @property
    def period(self) -> float:
        """The seconds after which travel times repeat; for a timetable, the length of its window."""
        return self._backend.period

    def earliest_arrival(
        self,
        source: Any,
        target: Any,
        departure: Any,
        *,
        threads: int | None = None,
        executor: "Executor | None" = None,
    ) -> Any:
        """The earliest arrival in seconds, or `inf` if there is no path.

        Scalars give a float. Arrays broadcast against each other, and run on `threads` threads.
        With an `executor`, they run in blocks on its workers, by default on one thread each.

        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.earliest_arrival("a", "c", "08:00")
        28875.0
        >>> graph.earliest_arrival("b", ["a", "b", "c"], 0)
        array([inf,  0., 45.])
        """
        if type(departure) in _SINGLE_TIMES:
            atlas = self._atlas
            start, end = atlas.node_of(source, True), atlas.node_of(target, False)
            if start >= 0 and end >= 0:
                seconds = atlas.departure(departure)
                search = self._take_search()
                arrival = search.between_nodes(start, end, seconds)
                self._idle_searches.append(search)
                return arrival
        return self._spread(source, target, self._atlas.departures(departure), threads, executor, backward=False)

    def latest_departure(
        self, source: Any, target: Any, arrival: Any, *, threads: int | None = None, executor: "Executor | None" = None
    ) -> Any:
        """The latest departure in seconds that arrives in time, or `-inf`. Arrays work as in `earliest_arrival`.

        >>> tchlib.Graph.from_edges([("a", "b", 30)]).latest_departure("a", "b", "08:00")
        28770.0
        """
        latest = self._spread(source, target, self._atlas.arrivals(arrival), threads, executor, backward=True)
        last = self._atlas.last_departure
        return min(latest, last) if isinstance(latest, float) else np.minimum(latest, last)

    def route(self, source: Any, target: Any, departure: Time | None = None, *, arrive_by: Time | None = None) -> Any:
        """The fastest `Route`, or on a timetable the `Journey`; None if there is none.

        Give either the departure, or `arrive_by` to leave as late as possible.

        >>> route = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)]).route("a", "c", 100)
        >>> route.nodes, route.times
        (['a', 'b', 'c'], [100.0, 130.0, 175.0])
        """
        if (departure is None) == (arrive_by is None):
            raise InputError("give either a departure or arrive_by")
        if arrive_by is None:
            return self._route(source, target, self._atlas.departure(departure))[0]
        latest = self.latest_departure(source, target, arrive_by)
        if not isinstance(latest, float):
            raise InputError("a route has one source, one target and one time")
        if latest == -math.inf:
            return None
        route, arrival = self._route(source, target, latest)
        deadline = float(self._atlas.arrivals(arrive_by)) + _INSTANT
        if arrival > deadline:  # a steep rise has magnified the rounding of the departure
            earlier, arrival = self._route(source, target, math.nextafter(latest - _INSTANT, -math.inf))
            route = earlier if arrival <= deadline else route
        return route

    def _route(self, source: Any, target: Any, departure: float) -> tuple[Any, float]:
        """The route or None, and its arrival in seconds."""
        sources, targets = self._single(source), self._single(target)
        start, end = self._atlas.places(sources.ravel(), True), self._atlas.places(targets.ravel(), False)
        search = self._take_search()
        arrival, steps = search.path_between(start, end, departure)
        self._idle_searches.append(search)
        direct = self._atlas.direct_times(sources, targets)
        if direct is not None and departure + float(direct) <= min(arrival, self._horizon):
            arrival, steps = departure + float(direct), None
        if arrival == math.inf:
            return None, arrival
        route = self._atlas.describe(source, target, departure, arrival, steps)
        if isinstance(route, Route) and route.period != self.period:
            route = replace(route, period=self.period)
        return route, arrival

    @staticmethod
    def _single(place: Any) -> NDArray[Any]:
        array = as_array(place)
        if array.ndim:
            raise InputError(f"this takes one place, not {array.size}; for a position, use tchlib.Point(lat=, lon=)")
        return array

    def _spread(
        self,
        source: Any,
        target: Any,
        times: NDArray[np.float64],
        threads: int | None,
        executor: "Executor | None",
        backward: bool,
    ) -> Any:
        """A batch, here or on the executor."""
        sources, targets = as_array(source), as_array(target)
        try:
            shape = np.broadcast_shapes(sources.shape, targets.shape, times.shape)
        except ValueError:
            shapes = f"{sources.shape}, {targets.shape} and {times.shape}"
            raise InputError(f"sources, targets and times of shapes {shapes} do not broadcast") from None
        count = math.prod(shape)
        if executor is None or not shape or not count:
            return self._batch(sources, targets, times, threads, backward)

        size, each = block_size(count, _QUERIES_WORTH_A_THREAD, _MOST_QUERIES_IN_A_BLOCK), self._per_block(threads)
        columns, starts = np.broadcast_arrays(sources, targets, times), range(0, count, size)
        blocks = ((*(column.flat[start : start + size] for column in columns), each, backward) for start in starts)
        results = np.empty(count)
        for start, block in zip(starts, run_blocks(self, "_batch", blocks, size, executor), strict=True):
            results[start : start + size] = block
        return results.reshape(shape)

    @staticmethod
    def _per_block(threads: int | None) -> int:
        """An executor has a worker for each core already."""
        return 1 if threads is None else thread_count(threads)

    def _batch(
        self,
        sources: NDArray[Any],
        targets: NDArray[Any],
        times: NDArray[np.float64],
        threads: int | None,
        backward: bool,
    ) -> Any:
        shape = np.broadcast_shapes(sources.shape, targets.shape, times.shape)
        pairs = np.empty((*shape, 2), np.int64)
        pairs[..., 0] = np.arange(sources.size).reshape(sources.shape)
        pairs[..., 1] = np.arange(targets.size).reshape(targets.shape)
        starts, ends = self._atlas.places(sources.ravel(), True), self._atlas.places(targets.ravel(), False)
        flat_times = np.broadcast_to(times, shape).ravel()

        thread_total = min(thread_count(threads), flat_times.size // _QUERIES_WORTH_A_THREAD + 1)
        searches = [self._take_search() for _ in range(thread_total)]
        results = run_batch(searches, starts, ends, pairs.reshape(-1, 2), flat_times, backward).reshape(shape)
        self._idle_searches += searches

        direct = self._atlas.direct_times(sources, targets)
        if direct is not None and backward:
            leaves = np.minimum(times, self._horizon) - direct
            results = np.where(leaves >= 0, np.maximum(results, leaves), results)
        elif direct is not None:
            results = np.where(times + direct <= self._horizon, np.minimum(results, times + direct), results)
        return results if shape else float(results)

    @property
    def _horizon(self) -> float:
        return math.inf if self._backend.periodic else self._backend.period

    @property
    def _last_start(self) -> float:
        """Where the departures of interest end: a timetable's window runs on only for the sake of the arrivals."""
        return min(self._atlas.last_departure, self.period)

    def _take_search(self) -> Search:
        try:
            return self._idle_searches.pop()
        except IndexError:
            return self._new_search()
