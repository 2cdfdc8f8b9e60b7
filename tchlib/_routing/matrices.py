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
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._routing.reach import Mask, in_reach, widened
from tchlib._util.clock import Duration, Time
from tchlib.errors import InputError

CELLS_IN_A_BLOCK = 1 << 20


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
    search, longest = _search_for(engine, in_metres), engine.network.checked_limit(limit)
    starts, located, times, rows, columns = _asked(
        engine, sources, targets, departure, departures, off_network, threads
    )
    times = times[..., rows]
    if executor is None or not times.size * len(located):
        results = search(engine, starts, located, times, longest, threads)
    else:
        results, done = np.empty((times.size, len(located))), 0
        for block in _blocks(engine, search, starts, located, times, longest, threads, executor):
            results[done : done + len(block)] = block
            done += len(block)
    return widened(results.reshape(*times.shape, len(located)), rows, columns)


def times_to_all(engine: Engine, source: Place, departure: Time, limit: Duration | None) -> Seconds:
    longest, times = engine.network.checked_limit(limit), np.array([engine.axis.departure(departure)])
    everything = engine.locate_targets(engine.network.ids.values)
    return _locate_and_search(engine, one_place(source).ravel(), everything, times, longest, threads=1)[0]


def matrix_in_parts(
    engine: Engine,
    sources: object,
    targets: object,
    departure: object,
    departures: object,
    limit: object,
    off_network: str,
    threads: int | None,
    executor: Executor | None,
    in_metres: bool,
) -> Iterator[Seconds]:
    search, longest = _search_for(engine, in_metres), engine.network.checked_limit(limit)
    starts, located, times, rows, columns = _asked(
        engine, sources, targets, departure, departures, off_network, threads
    )
    blocks = _blocks(engine, search, starts, located, times[..., rows], longest, threads, executor)
    return _with_the_places_out_of_reach(blocks, np.broadcast_to(rows, times.shape).ravel(), columns)


def _asked(
    engine: Engine,
    sources: object,
    targets: object,
    departure: object,
    departures: object,
    off_network: str,
    threads: int | None,
) -> tuple[NDArray[Any], Places, Seconds, Mask, Mask]:
    """The sources and the targets in reach, the departures of all sources, and which rows and columns are in reach."""
    may_be_nowhere = isinstance(off_network, str) and off_network == "inf"
    starts, ends = flat_places(sources, "sources", may_be_nowhere), flat_places(targets, "targets", may_be_nowhere)
    times = _departures_by_source(engine.axis, len(starts), departure, departures)
    rows, columns = in_reach(engine.network, starts, ends, off_network)
    located = engine.locate_targets(ends if columns.all() else ends[columns], thread_count(threads))
    return starts[rows], located, times, rows, columns


def _search_for(engine: Engine, in_metres: bool) -> Callable[..., Seconds]:
    if not in_metres:
        return _locate_and_search
    if not isinstance(engine, RoadEngine):
        raise InputError("distances are for roads, and this is a timetable")
    engine.network.edge_metres()  # which refuses a graph without lengths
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
    engine.expect(times, times.size, limit, threads)
    least = engine.block_needs(departures=1, columns=1)[0]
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
        yield widened(block, rows[done:end], columns)
        done = end
    size = max(CELLS_IN_A_BLOCK // max(len(columns), 1), 1)
    for first in range(done, len(rows), size):
        yield np.full((min(size, len(rows) - first), len(columns)), np.inf)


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
    starts = engine.network.places(sources, True, thread_count(threads))
    return engine.rows(starts, targets, *_for_rows(times, limit, threads))


def _locate_and_measure(
    engine: RoadEngine, sources: NDArray[Any], targets: Places, times: Seconds, limit: float, threads: int | None
) -> NDArray[np.float64]:
    starts = engine.network.places(sources, True)
    return engine.rows(starts, targets, *_for_rows(times, limit, threads), measured=True)[1].copy()


def _for_rows(times: Seconds, limit: float, threads: int | None) -> tuple[Seconds, float, int]:
    aligned = np.require(times, requirements="A")  # Dask unpickles arrays in place, at any address
    return aligned, limit, min(thread_count(threads), max(times.size, 1))
