"""The questions beyond one trip: profiles, matrices, isochrones and via points."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, constant_curve
from tchlib._core.search.base import Places
from tchlib._core.search.batches import run_rows, target_space
from tchlib._core.threads import thread_count
from tchlib._model.ttf import as_epsilon
from tchlib._results.isochrone import Isochrone
from tchlib._results.profile import Profile
from tchlib._routing.executors import block_size, run_blocks
from tchlib._routing.router import Router
from tchlib._util.clock import Time, to_seconds, to_seconds_array
from tchlib._util.ids import as_array
from tchlib.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CELLS_IN_A_BLOCK = 1 << 20
_ROWS_WORTH_A_BLOCK = 8  # each block works out anew what its rows share


class Planner(Router):
    """What graphs and hierarchies answer besides single trips."""

    @abstractmethod
    def _profile(self, source: Places, target: Places, start: float, end: float, epsilon: float) -> Curve: ...

    def profile(
        self, source: Any, target: Any, *, window: tuple[Time, Time] | None = None, epsilon: float = 0.0
    ) -> Profile:
        """The travel time as a function of the departure: all day, or from the window's start to its end.

        With `epsilon`, it is quicker to find, and lies between the exact profile and 1 + epsilon times that.

        >>> graph = tchlib.Graph.from_edges([(0, 1, tchlib.TTF(["07:00", "08:00", "10:00"], [60, 200, 60]))])
        >>> profile = tchlib.build(graph).profile(0, 1, window=("08:00", "09:00"))
        >>> profile("08:00"), profile.best_departure, profile.min()
        (200.0, 32400.0, 130.0)
        """
        sources, targets = self._single(source), self._single(target)
        start, end = self._window(window)
        backend, first, last = self._backend, start, end + 1
        if backend.periodic:
            first = start % self.period
            first, last = (first, first + end - start) if 0 < end - start <= self.period - first else (0, self.period)
        places = self._atlas.places(sources.ravel(), True), self._atlas.places(targets.ravel(), False)
        curve = self._profile(*places, first, min(last, self.period), as_epsilon(epsilon))
        direct = self._atlas.direct_times(sources, targets)
        if direct is not None:
            curve = curve.minimum(constant_curve(backend, float(direct)), 0, self.period)[0]
        return Profile(curve, self._atlas, (start, end))

    def matrix(
        self,
        sources: Any,
        targets: Any,
        departure: Any = None,
        *,
        departures: Any = None,
        threads: int | None = None,
        executor: "Executor | None" = None,
    ) -> NDArray[np.float64]:
        """Travel times from each source, a row, to each target, a column; `inf` where there is no path.

        `departure` is one time, or one for each source. With `departures` instead, there is a matrix for each
        of those times, along a new first axis. With an `executor`, blocks of rows run on its workers, by default
        on one thread each.

        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> tchlib.build(graph).matrix(["a", "b"], ["a", "c"], "08:00")
        array([[ 0., 75.],
               [inf, 45.]])
        """
        sources, targets = _flat(sources, "sources"), _flat(targets, "targets")
        times = self._departures_by_source(len(sources), departure, departures)
        if executor is None or not times.size * len(targets):
            return self._rows(sources, targets, times, math.inf, threads)
        results, done = np.empty((times.size, len(targets))), 0
        for block in self._matrix_blocks(sources, targets, times, threads, executor):
            results[done : done + len(block)] = block
            done += len(block)
        return results.reshape(*times.shape, len(targets))

    def travel_times_from(self, source: Any, departure: Time, *, limit: Time | None = None) -> NDArray[np.float64]:
        """The travel time to each of `nodes`; `inf` without a path, or if it takes longer than `limit` seconds.

        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> tchlib.build(graph).travel_times_from("a", "08:00", limit=60)
        array([ 0., 30., inf])
        """
        longest = math.inf if limit is None or limit == math.inf else to_seconds(limit)
        if longest < 0:
            raise InputError(f"the limit {limit} is negative")
        times = np.array([self._atlas.departure(departure)])
        return self._rows(self._single(source).ravel(), self.nodes, times, longest, threads=1)[0]

    def isochrone(self, source: Any, departure: Time, *, limit: Time | None = None) -> Isochrone:
        """The nodes that `travel_times_from` reaches, the nearest first, ready for GeoJSON or a map.

        >>> graph = tchlib.Graph.from_edges([("c", "b", 30), ("b", "a", 45)])
        >>> reached = graph.isochrone("c", "08:00", limit=60)
        >>> reached.nodes.tolist(), reached.travel_times.tolist()
        (['c', 'b'], [0.0, 30.0])
        """
        times = self.travel_times_from(source, departure, limit=limit)
        return Isochrone(self._atlas, self.period, self._atlas.departure(departure), times)

    def route_via(
        self, places: Sequence[Any], departure: Time | None = None, stay: Any = 0, *, arrive_by: Time | None = None
    ) -> list[Any] | None:
        """A route from each of the places to the next, or None if one is impossible.

        Each starts when the one before has ended, plus `stay`: one duration, or one for each place in between.
        With `arrive_by` in place of the departure, the first starts as late as possible.

        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "a", 45)])
        >>> [route.arrival for route in graph.route_via(["a", "b", "a"], 0, stay=600)]
        [30.0, 675.0]
        """
        if (departure is None) == (arrive_by is None):
            raise InputError("give either a departure or arrive_by")
        stops, stays = _flat(places, "places"), to_seconds_array(stay, to_seconds)
        if len(stops) < 2:
            raise InputError("a route needs two places at least")
        if stays.shape not in ((), (len(stops) - 2,)) or (stays < 0).any():
            raise InputError(f"stay must be one duration or {len(stops) - 2}, and none may be negative")
        self._atlas.places(stops, True)  # an unknown place is an error even if an earlier leg is impossible
        rests = [*np.broadcast_to(stays if self._backend.periodic else np.ceil(stays), len(stops) - 2).tolist(), 0.0]
        time = self._atlas.departure(departure) if arrive_by is None else self._latest_start(stops, rests, arrive_by)
        if time == -math.inf:
            return None
        routes = []
        for leg, rest in enumerate(rests):
            route, arrival = self._route(stops.item(leg), stops.item(leg + 1), time)
            if route is None:
                return None
            routes.append(route)
            time = arrival + rest
        return routes

    def _latest_start(self, stops: NDArray[Any], rests: list[float], arrive_by: Time) -> float:
        times = self._atlas.arrivals(arrive_by)
        if times.ndim:
            raise InputError("a route has one time to arrive by")
        time = float(times)
        for leg in reversed(range(len(rests))):
            time -= rests[leg]
            if time == -math.inf or (time < 0 and not self._backend.periodic):
                return -math.inf
            ends = self._single(stops.item(leg)), self._single(stops.item(leg + 1))
            time = self._batch(*ends, np.array(time), threads=1, backward=True)
        return min(time, self._atlas.last_departure)  # later legs may start after a timetable's last day

    def _window(self, window: tuple[Time, Time] | None) -> tuple[float, float]:
        if window is None:
            return 0.0, self._last_start
        if isinstance(window, str) or np.shape(as_array(window)) != (2,):
            raise InputError(f"a window is a start and an end, not {window!r}")
        start, end = self._span(*window)
        return start, min(end, start + self.period, self._atlas.last_departure)

    def _span(self, first: Time, last: Time) -> tuple[float, float]:
        start, end = self._atlas.departure(first), float(self._atlas.arrivals(last))
        if self._backend.periodic and start - self.period < end < start:  # 22:00 to 02:00
            end += self.period
        if end < start:
            raise InputError(f"the window ends at {last}, before it starts at {first}")
        return start, end

    def _departures_by_source(self, source_count: int, departure: Any, departures: Any) -> NDArray[np.float64]:
        if (departure is None) == (departures is None):
            raise InputError("give either departure or departures")
        times = self._atlas.departures(departure if departures is None else departures)
        if departures is not None and times.ndim == 1:
            return np.broadcast_to(times[:, None], (len(times), source_count))
        if departures is None and times.shape in ((), (1,), (source_count,)):
            return np.broadcast_to(times, source_count)
        raise InputError(
            f"times of shape {times.shape} do not fit: departure is one time, or one for each of the "
            f"{source_count} sources; departures= takes a list of times for all of them"
        )

    def _matrix_blocks(
        self,
        sources: NDArray[Any],
        targets: NDArray[Any],
        times: NDArray[np.float64],
        threads: int | None,
        executor: "Executor | None",
    ) -> Iterator[NDArray[np.float64]]:
        """A row for each of the times, whose last axis is the sources', in blocks and in order."""
        size = _CELLS_IN_A_BLOCK // max(len(targets), 1)
        if executor is None:
            size = max(size, _ROWS_WORTH_A_BLOCK * thread_count(threads))
        else:
            size, threads = block_size(times.size, _ROWS_WORTH_A_BLOCK, size), self._per_block(threads)
        origins = np.broadcast_to(sources, times.shape)
        blocks = (
            (origins.flat[start : start + size], targets, times.flat[start : start + size], math.inf, threads)
            for start in range(0, times.size, size)
        )
        if executor is None:
            return (self._rows(*block) for block in blocks)
        return run_blocks(self, "_rows", blocks, size * len(targets), executor)

    def _rows(
        self,
        sources: NDArray[Any],
        targets: NDArray[Any],
        times: NDArray[np.float64],
        limit: float,
        threads: int | None,
    ) -> NDArray[np.float64]:
        starts = self._atlas.places(sources, True)
        ends, space = self._everywhere if targets is self.nodes else self._destinations(targets)
        searches = [self._take_search() for _ in range(min(thread_count(threads), max(times.size, 1)))]
        aligned = np.require(times, requirements="A")  # Dask unpickles arrays in place, at any address
        results = run_rows(searches, starts, ends, space, aligned, limit)
        self._idle_searches += searches
        direct = self._atlas.direct_times(sources[:, None], targets[None, :])
        if direct is not None:
            in_time = (direct <= limit) & (times[..., None] + direct <= self._horizon)
            results = np.where(in_time, np.minimum(results, direct), results)
        return results

    def _destinations(self, targets: NDArray[Any]) -> tuple[Places, object]:
        ends, search = self._atlas.places(targets, False), self._take_search()
        space = target_space(search, ends)
        self._idle_searches.append(search)
        return ends, space

    @cached_property
    def _everywhere(self) -> tuple[Places, object]:
        return self._destinations(self.nodes)


def _flat(places: Any, what: str) -> NDArray[Any]:
    array = as_array(places)
    if array.ndim > 1:
        raise InputError(f"the {what} must be a flat list, not of shape {array.shape}")
    return array.reshape(-1) if array.ndim == 0 else array
