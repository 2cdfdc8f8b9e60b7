"""Trips added up by the segments that they drive."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.tally import Tally
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.executors import Executor
from tchlib._routing.trips import Block, Report, Trips
from tchlib._util.arguments import as_duration
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def find_loads(
    trips: Trips, step: Any, threads: int | None, executor: Executor | None, progress: bool | None
) -> "pd.DataFrame":
    import pandas as pd

    seconds = math.inf if step is None else as_duration(step, "step")
    if not seconds:
        raise InputError("the step must be positive")
    total, missing = Tally(), [np.empty(0, np.int64)]
    # Trips of the same hour read the same parts of the functions, and fill the same few intervals.
    order = np.argsort(trips.departures, kind="stable")
    for numbers, (sums, lacks_a_path) in trips.run(_load_block, (seconds,), threads, executor, progress, order):
        total.add(sums)
        missing.append(numbers[lacks_a_path])
    trips.warn_of_missing(np.concatenate(missing), "and load no road")
    segments, intervals, loads = total.take_columns()
    columns = {"segment": segments, "load": loads} | ({} if step is None else {"time": intervals * seconds})
    return pd.DataFrame(columns, copy=False)


def _load_block(
    engine: RoadEngine, block: Block, step: float, threads: int, report: Report = None
) -> tuple[NDArray[np.void], NDArray[np.bool_]]:
    paths = block.paths(engine, block.located(engine), threads, report)
    return paths.tally(block.weights, step).sums(), np.isinf(paths.arrivals)
