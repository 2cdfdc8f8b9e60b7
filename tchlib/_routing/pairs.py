"""Earliest arrivals and latest departures between pairs of places, one or many at a time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.batches import run_batch
from tchlib._core.threads import thread_count
from tchlib._model.places import as_places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines import Engine
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._util.clock import PLAIN_NUMBERS
from tchlib.errors import InputError

_SINGLE_TIMES = PLAIN_NUMBERS | {str}
_QUERIES_WORTH_A_THREAD = 16
_MOST_QUERIES_IN_A_BLOCK = 50_000


def earliest_arrivals(
    engine: Engine, source: object, target: object, departure: object, threads: int | None, executor: Executor | None
) -> float | Seconds:
    if type(departure) in _SINGLE_TIMES:  # arrays would cost more than the search between two ids
        network = engine.network
        start, end = network.node_of(source, True), network.node_of(target, False)
        if start >= 0 and end >= 0:
            seconds, search = engine.axis.departure(departure), engine.take_search()
            arrival = search.between_nodes(start, end, seconds)
            engine.idle_searches.append(search)
            return arrival
    arrivals = search_pairs(engine, source, target, engine.axis.departures(departure), False, threads, executor)
    return arrivals if arrivals.ndim else float(arrivals)


def latest_departures(
    engine: Engine, source: object, target: object, arrivals: Seconds, threads: int | None, executor: Executor | None
) -> float | Seconds:
    latest = search_pairs(engine, source, target, arrivals, True, threads, executor)
    last = engine.axis.last_departure
    return np.minimum(latest, last) if latest.ndim else min(float(latest), last)


def search_pairs(
    engine: Engine,
    source: object,
    target: object,
    times: Seconds,
    backward: bool,
    threads: int | None,
    executor: Executor | None,
) -> Seconds:
    """The time at the other end, here or on the executor. The places and the times broadcast."""
    sources, targets = as_places(source, "sources"), as_places(target, "targets")
    try:
        shape = np.broadcast_shapes(sources.shape, targets.shape, times.shape)
    except ValueError:
        shapes = f"{sources.shape}, {targets.shape} and {times.shape}"
        raise InputError(f"sources, targets and times of shapes {shapes} do not broadcast") from None
    count, times = math.prod(shape), np.broadcast_to(times, shape)
    if executor is None or not shape or not count:
        return _search_block(engine, sources, targets, times, backward, threads)

    size, each = block_size(count, _QUERIES_WORTH_A_THREAD, _MOST_QUERIES_IN_A_BLOCK), threads_per_block(threads)
    columns, starts = np.broadcast_arrays(sources, targets, times), range(0, count, size)
    blocks = ((*(column.flat[start : start + size] for column in columns), backward, each) for start in starts)
    results = np.empty(count)
    for start, block in zip(starts, run_blocks(engine, _search_block, blocks, size, executor), strict=True):
        results[start : start + size] = block
    return results.reshape(shape)


def _search_block(
    engine: Engine, sources: NDArray[Any], targets: NDArray[Any], times: Seconds, backward: bool, threads: int | None
) -> Seconds:
    """`times` has the shape of the result."""
    network, last_moment = engine.network, engine.axis.last_moment
    pairs = np.empty((*times.shape, 2), np.int64)
    pairs[..., 0] = np.arange(sources.size).reshape(sources.shape)
    pairs[..., 1] = np.arange(targets.size).reshape(targets.shape)
    starts, ends = network.places(sources.ravel(), True), network.places(targets.ravel(), False)

    count = min(thread_count(threads), times.size // _QUERIES_WORTH_A_THREAD + 1)
    with engine.searches(count) as searches:
        results = run_batch(searches, starts, ends, pairs.reshape(-1, 2), times.ravel(), backward).reshape(times.shape)

    longest = np.minimum(times, last_moment) - results if backward else results - times
    direct = network.direct_times(starts, pairs[..., 0], ends, pairs[..., 1], longest)
    if direct is None:
        return results
    if backward:
        leaves = np.minimum(times, last_moment) - direct
        return np.where(leaves >= 0, np.maximum(results, leaves), results)
    return np.where(times + direct <= last_moment, np.minimum(results, times + direct), results)
