"""Travel times from each of some places to all of some others."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.batches import run_rows
from tchlib._core.threads import thread_count
from tchlib._model.places import Place, flat_places, one_place
from tchlib._model.time_axis import Seconds, TimeAxis
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._util.clock import Duration, Time, to_seconds
from tchlib.errors import InputError

_CELLS_IN_A_BLOCK = 1 << 20
_ROWS_WORTH_A_BLOCK = 8  # each block works out anew what its rows share


def find_matrix(
    engine: Engine,
    sources: object,
    targets: object,
    departure: object,
    departures: object,
    threads: int | None,
    executor: Executor | None,
) -> Seconds:
    starts, ends = flat_places(sources, "sources"), flat_places(targets, "targets")
    times = _departures_by_source(engine.axis, len(starts), departure, departures)
    if executor is None or not times.size * len(ends):
        return _search_rows(engine, starts, ends, times, math.inf, threads)
    results, done = np.empty((times.size, len(ends))), 0
    for block in matrix_blocks(engine, starts, ends, times, threads, executor):
        results[done : done + len(block)] = block
        done += len(block)
    return results.reshape(*times.shape, len(ends))


def times_to_all(engine: Engine, source: Place, departure: Time, limit: Duration | None) -> Seconds:
    longest = math.inf if limit is None or limit == math.inf else to_seconds(limit)
    if longest < 0:
        raise InputError(f"the limit {limit} is negative")
    times = np.array([engine.axis.departure(departure)])
    return _search_rows(engine, one_place(source).ravel(), engine.network.ids.values, times, longest, threads=1)[0]


def matrix_blocks(
    engine: Engine,
    sources: NDArray[Any],
    targets: NDArray[Any],
    times: Seconds,
    threads: int | None,
    executor: Executor | None,
) -> Iterator[Seconds]:
    """A row for each of the times, whose last axis is the sources', in blocks and in order."""
    size = _CELLS_IN_A_BLOCK // max(len(targets), 1)
    if executor is None:
        size = max(size, _ROWS_WORTH_A_BLOCK * thread_count(threads))
    else:
        size, threads = block_size(times.size, _ROWS_WORTH_A_BLOCK, size), threads_per_block(threads)
    origins = np.broadcast_to(sources, times.shape)
    blocks = (
        (origins.flat[start : start + size], targets, times.flat[start : start + size], math.inf, threads)
        for start in range(0, times.size, size)
    )
    if executor is None:
        return (_search_rows(engine, *block) for block in blocks)
    return run_blocks(engine, _search_rows, blocks, size * len(targets), executor)


def _departures_by_source(axis: TimeAxis, source_count: int, departure: object, departures: object) -> Seconds:
    if (departure is None) == (departures is None):
        raise InputError("give either departure or departures")
    times = axis.departures(departure if departures is None else departures)
    if departures is not None and times.ndim == 1:
        return np.broadcast_to(times[:, None], (len(times), source_count))
    if departures is None and times.shape in ((), (1,), (source_count,)):
        return np.broadcast_to(times, source_count)
    raise InputError(
        f"times of shape {times.shape} do not fit: departure is one time, or one for each of the "
        f"{source_count} sources; departures= takes a list of times for all of them"
    )


def _search_rows(
    engine: Engine, sources: NDArray[Any], targets: NDArray[Any], times: Seconds, limit: float, threads: int | None
) -> Seconds:
    starts = engine.network.places(sources, True)
    ends, space = engine.select_targets(targets)
    searches = [engine.take_search() for _ in range(min(thread_count(threads), max(times.size, 1)))]
    aligned = np.require(times, requirements="A")  # Dask unpickles arrays in place, at any address
    results = run_rows(searches, starts, ends, space, aligned, limit)
    engine.idle_searches += searches
    longest = np.minimum(results.max(axis=0, initial=0) if times.ndim > 1 else results, limit)
    direct = engine.network.direct_times(starts, np.arange(len(starts))[:, None], ends, np.arange(len(ends)), longest)
    if direct is None:
        return results
    in_time = (direct <= limit) & (times[..., None] + direct <= engine.axis.last_moment)
    return np.where(in_time, np.minimum(results, direct), results)
