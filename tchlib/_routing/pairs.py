"""Earliest arrivals and latest departures between pairs of places, one or many at a time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.threads import thread_count
from tchlib._model.places import as_places
from tchlib._model.time_axis import Seconds
from tchlib._routing.engines import Engine
from tchlib._routing.engines.base import QUERIES_WORTH_A_THREAD
from tchlib._routing.executors import Executor, block_size, run_blocks, threads_per_block
from tchlib._util.clock import SINGLE_TIMES
from tchlib.errors import InputError

_MOST_QUERIES_IN_A_BLOCK = 50_000


def earliest_arrivals(
    engine: Engine, source: object, target: object, departure: object, threads: int | None, executor: Executor | None
) -> float | Seconds:
    if type(departure) in SINGLE_TIMES:  # arrays would cost more than the search between two ids
        network = engine.network
        start, end = network.node_of(source, True), network.node_of(target, False)
        if start >= 0 and end >= 0:
            return engine.arrival(start, end, engine.axis.departure(departure))
        if ends := _lone_places(engine, source, target):
            return engine.time_between(*ends, engine.axis.departure(departure), False)
    arrivals = _search_pairs(engine, source, target, engine.axis.departures(departure), False, threads, executor)
    return arrivals if arrivals.ndim else float(arrivals)


def latest_departures(
    engine: Engine, source: object, target: object, arrivals: Seconds, threads: int | None, executor: Executor | None
) -> float | Seconds:
    last = engine.axis.last_departure
    if not arrivals.ndim and (ends := _lone_places(engine, source, target)):
        return min(engine.time_between(*ends, float(arrivals), True), last)
    latest = _search_pairs(engine, source, target, arrivals, True, threads, executor)
    return np.minimum(latest, last) if latest.ndim else min(float(latest), last)


def _lone_places(engine: Engine, source: object, target: object) -> tuple[Places, Places] | None:
    start = engine.network.lone_place(source, True)
    end = start and engine.network.lone_place(target, False)
    return (start, end) if start and end else None


def _search_pairs(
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

    if not backward:
        engine.expect(times, count, None, threads)
    size, each = block_size(count, QUERIES_WORTH_A_THREAD, _MOST_QUERIES_IN_A_BLOCK), threads_per_block(threads)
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
    pairs = np.empty((*times.shape, 2), np.int64)
    pairs[..., 0] = np.arange(sources.size).reshape(sources.shape)
    pairs[..., 1] = np.arange(targets.size).reshape(targets.shape)
    places, count = engine.network.places, thread_count(threads)
    ends = places(sources.ravel(), True, count), places(targets.ravel(), False, count)
    return engine.pairs(*ends, pairs.reshape(-1, 2), times.ravel(), backward, threads).reshape(times.shape)
