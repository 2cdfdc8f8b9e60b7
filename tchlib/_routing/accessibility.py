"""Counts the opportunities that can be reached from each origin, without ever holding all the travel times."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.place_frames import is_frame
from tchlib._model.time_axis import Seconds
from tchlib._routing.decay import Counting, Weights
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import MEAN, Question
from tchlib._routing.studies import Study, Workers
from tchlib._util.text import counted, listing
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def find_accessibility(
    engine: Engine,
    origins: Any,
    destinations: Any,
    opportunities: Any,
    question: Question,
    counting: Counting,
    workers: Workers,
) -> "pd.DataFrame":
    import pandas as pd

    keys: dict[str, Any] = {"cutoff": counting.cutoffs}
    engine.network.check_durations(counting.given_cutoffs, "the cutoff")
    if len(question.percentiles) > 1:
        keys["percentile"] = np.array(question.percentiles, object if MEAN in question.percentiles else float)
    if MEAN not in question.percentiles:  # which the longer times count for too
        question = question._replace(limit=min(question.limit, counting.longest))
    columns = _columns_of(opportunities, origins if destinations is None else destinations, ["id", *keys])
    study = Study(engine, origins, destinations, question, workers)
    weights = np.array([_checked_weights(name, values, study.destination_ids) for name, values in columns.items()])

    sums = np.zeros((len(study.origin_ids), len(keys["cutoff"]), len(question.columns), len(columns)))
    for block in study.blocks(lambda some: partial(_add_up, weights[:, some], counting.cutoffs, counting.weights)):
        sums[block.origins] += block.values
    grids = np.meshgrid(*keys.values(), indexing="ij")
    rows = {name: np.tile(grid.ravel(), len(sums)) for name, grid in zip(keys, grids, strict=True)}
    ids = study.origin_ids.repeat(sums.shape[1] * sums.shape[2])
    return pd.DataFrame({"id": ids} | rows | dict(zip(columns, sums.reshape(-1, len(columns)).T, strict=True)))


def _add_up(weights: NDArray[np.float64], cutoffs: list[float], decay: Weights, times: Seconds) -> NDArray[np.float64]:
    """By origin, cutoff, percentile and opportunity. A matrix product would round differently in each block size."""
    rows, weights = np.ascontiguousarray(times.swapaxes(1, 2)), np.ascontiguousarray(weights)
    return np.stack([np.einsum("opd,wd->opw", decay(rows, cutoff), weights) for cutoff in cutoffs], axis=1)


def _columns_of(opportunities: Any, destinations: Any, taken: list[str]) -> Mapping[Any, Any]:
    if not isinstance(opportunities, Mapping):
        if not is_frame(destinations):
            raise InputError(
                'the destinations are no frame, so give the opportunities as a dict: {"jobs": [120, 0, 35]}'
            )
        is_one = isinstance(opportunities, str) or not isinstance(opportunities, Iterable)
        names, titles = [opportunities] if is_one else list(opportunities), list(destinations.columns)
        for name in names:
            if titles.count(name) != 1:
                raise InputError(
                    f"opportunities name columns of the destinations, and {name!r} is not one of "
                    f"{listing(list(map(str, titles)))}, or is there twice"
                )
        opportunities = {name: destinations[name] for name in names}
    if not opportunities:
        raise InputError("give at least one column of opportunities")
    for name in set(opportunities) & set(taken):
        raise InputError(f"the result has a column {name!r} of its own, so the opportunities need another name")
    return opportunities


def _checked_weights(name: Any, values: Any, ids: "pd.Index") -> NDArray[np.float64]:
    import pandas as pd

    if np.shape(values) != (len(ids),):
        raise InputError(f"the opportunities {name!r} need a number for each of {counted(len(ids), 'destination')}")
    cells = pd.Series(np.asarray(values, object))
    weights = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    is_missing = cells.isna().to_numpy()
    for row in np.flatnonzero(~np.isfinite(weights) & ~is_missing)[:1]:
        raise InputError(
            f"{name!r} of the destination {ids[row : row + 1].tolist()[0]!r} is {cells[row]!r}, not a number"
        )
    if is_missing.any():
        warn_the_caller(f"{name!r} is missing for {counted(is_missing.sum(), 'destination')}, and counts as 0 there")
    return np.where(is_missing, 0, weights)
