"""Travel times and distances from each of some places to all of some others."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.threads import thread_count
from tchlib._model.places import Place, flat_places, one_place
from tchlib._model.time_axis import Seconds, TimeAxis
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._routing.reach import Mask, in_reach, widened
from tchlib._transit.lane_rows import SEARCHES_AT_ONCE
from tchlib._transit.many_to_many import ManyToMany
from tchlib._transit.network import TransitNetwork
from tchlib._util.clock import Duration, Time
from tchlib.errors import InputError

CELLS_IN_A_BLOCK = 1 << 20
_ROWS_WORTH_A_BLOCK = 8  # each block works out anew what its rows share
_ROWS_WORTH_LANES = 32  # for each thread; fewer rows of a timetable are quicker one by one


def find_matrix(
    engine: Engine,
    sources: object,
    targets: object,
    departure: object,
    departures: object,
    limit: object,
    off_network: str,
    threads: int | None,
    executor: Executor | None,
    in_metres: bool = False,
) -> Seconds:
    """Travel times, or the lengths of the same ways."""
    search = _search_for(engine, in_metres)
    may_be_nowhere, longest = isinstance(off_network, str) and off_network == "inf", engine.network.checked_limit(limit)
    starts, ends = flat_places(sources, "sources", may_be_nowhere), flat_places(targets, "targets", may_be_nowhere)
    times = _departures_by_source(engine.axis, len(starts), departure, departures)
    rows, columns = in_reach(engine.network, starts, ends, off_network)
    starts, times = starts[rows], times[..., rows]
    located = engine.locate_targets(ends if columns.all() else ends[columns])
    if executor is None or not times.size * len(located):
        results = search(engine, starts, located, times, longest, threads)
    else:
        results, done = np.empty((times.size, len(located))), 0
        for block in _blocks(engine, search, starts, located, times, longest, threads, executor):
            results[done : done + len(block)] = block
            done += len(block)
    return widened(widened(results.reshape(*times.shape, len(located)), columns, times.ndim), rows, times.ndim - 1)


def times_to_all(engine: Engine, source: Place, departure: Time, limit: Duration | None) -> Seconds:
    longest, times = engine.network.checked_limit(limit), np.array([engine.axis.departure(departure)])
    everything = engine.locate_targets(engine.network.ids.values)
    return _locate_and_search(engine, one_place(source).ravel(), everything, times, longest, threads=1)[0]


def matrix_blocks(
    engine: Engine,
    sources: NDArray[Any],
    targets: NDArray[Any],
    times: Seconds,
    limit: object,
    off_network: str,
    threads: int | None,
    executor: Executor | None,
    in_metres: bool = False,
) -> Iterator[Seconds]:
    """A row for each of the times, whose last axis is the sources', in blocks and in order."""
    search = _search_for(engine, in_metres)
    rows, columns = in_reach(engine.network, sources, targets, off_network)
    located = engine.locate_targets(targets[columns])
    blocks = _blocks(
        engine, search, sources[rows], located, times[..., rows], engine.network.checked_limit(limit), threads, executor
    )
    return _with_the_places_out_of_reach(blocks, np.broadcast_to(rows, times.shape).ravel(), columns)


def search_rows(
    engine: Engine, sources: Places, targets: Places, times: Seconds, limit: float, threads: int | None
) -> Seconds:
    """A row for each of the times, whose last axis is the sources'."""
    network, space, count = engine.network, engine.target_space(targets), min(thread_count(threads), max(times.size, 1))
    asks_in_pairs = space is True
    if (
        isinstance(network, TransitNetwork)
        and times.size >= _ROWS_WORTH_LANES * count
        and not asks_in_pairs
        and len(targets)
    ):
        rows = np.broadcast_to(np.arange(len(sources)), times.shape).ravel()
        results = ManyToMany(network, sources, targets, limit, count).leaving(rows, times.reshape(-1, 1), [0])
        return results.reshape(*times.shape, len(targets))
    aligned = np.require(times, requirements="A")  # Dask unpickles arrays in place, at any address
    results = engine.rows(count, sources, targets, space, aligned, limit)
    longest = np.minimum(results.max(axis=0, initial=0) if times.ndim > 1 else results, limit)
    direct = network.direct_times(sources, np.arange(len(sources))[:, None], targets, np.arange(len(targets)), longest)
    if direct is None:
        return results
    return np.where(times[..., None] + direct <= engine.axis.last_moment, np.minimum(results, direct), results)


def measure_rows(
    engine: Engine, sources: Places, targets: Places, times: Seconds, limit: float, threads: int | None
) -> NDArray[np.float64]:
    """On roads, `search_rows` with a first axis for the travel times and the metres."""
    lengths, space, count = engine.lengths, engine.target_space(targets), min(thread_count(threads), max(times.size, 1))
    return engine.rows(count, sources, targets, space, np.require(times, requirements="A"), limit, lengths)


def _search_for(engine: Engine, in_metres: bool) -> Callable[..., Seconds]:
    if not in_metres:
        return _locate_and_search
    engine.require_lengths()
    return _locate_and_measure


def _blocks(
    engine: Engine,
    search: Callable[..., Seconds],
    sources: NDArray[Any],
    targets: Places,
    times: Seconds,
    limit: float,
    threads: int | None,
    executor: Executor | None,
) -> Iterator[Seconds]:
    size = CELLS_IN_A_BLOCK // max(len(targets), 1)
    least = SEARCHES_AT_ONCE if isinstance(engine.network, TransitNetwork) else _ROWS_WORTH_A_BLOCK
    if executor is None:
        size = max(size, least * thread_count(threads))
    else:
        size, threads = block_size(times.size, least, size), threads_per_block(threads)
    origins = np.broadcast_to(sources, times.shape)
    blocks = (
        (origins.flat[start : start + size], targets, times.flat[start : start + size], limit, threads)
        for start in range(0, times.size, size)
    )
    if executor is None:
        return (search(engine, *block) for block in blocks)
    return run_blocks(engine, search, blocks, size * len(targets), executor)


def _with_the_places_out_of_reach(blocks: Iterator[Seconds], rows: Mask, columns: Mask) -> Iterator[Seconds]:
    searched, done = np.flatnonzero(rows), 0
    for block in blocks:
        end, searched = searched[len(block) - 1] + 1, searched[len(block) :]
        yield widened(widened(block, columns, 1), rows[done:end], 0)
        done = end
    if done < len(rows):
        yield np.broadcast_to(np.inf, (len(rows) - done, len(columns)))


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


def _locate_and_search(
    engine: Engine, sources: NDArray[Any], targets: Places, times: Seconds, limit: float, threads: int | None
) -> Seconds:
    return search_rows(engine, engine.network.places(sources, True), targets, times, limit, threads)


def _locate_and_measure(
    engine: Engine, sources: NDArray[Any], targets: Places, times: Seconds, limit: float, threads: int | None
) -> NDArray[np.float64]:
    return measure_rows(engine, engine.network.places(sources, True), targets, times, limit, threads)[1].copy()
