"""Checks the arguments of a table or an accessibility study, and makes a `Question` of them."""

import math
import numbers
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np

from tchlib._model.time_axis import Seconds, TimeAxis, checked_window
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import MEAN, Percentile, Question
from tchlib._util.arguments import as_duration, as_numbers
from tchlib._util.clock import Time
from tchlib._util.ids import as_array
from tchlib._util.ragged import offsets
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

Windows: TypeAlias = tuple[Time, Time] | Collection[tuple[Time, Time]]

_MOST_DEPARTURES = 7 * 24 * 60
_MOST_DRAWS = 200


def ask(
    engine: Engine,
    departure: Any = None,
    arrive_by: Any = None,
    window: Any = None,
    step: Any = 60,
    percentiles: Any = (50,),
    limit: Any = None,
    max_rides: Any = None,
    details: bool = False,
    draws: Any = 0,
    seed: Any = 0,
) -> Question:
    if sum(time is not None for time in (departure, arrive_by, window)) != 1:
        raise InputError("give one of departure, arrive_by and window")
    shares, rides = _checked_percentiles(percentiles), engine.checked_max_rides(max_rides)
    if details and departure is None:
        raise InputError("details describe one trip for each pair, so they take a departure")
    later_windows: list[int] = []
    draws, seed = _whole_number(draws, "draws", _MOST_DRAWS), _whole_number(seed, "seed", 2**64 - 1)
    if window is not None:
        each = [_departures_in(engine.axis, own, step) for own in _windows(window)]
        times, later_windows = np.concatenate(each), offsets(np.array([len(own) for own in each]))[1:-1].tolist()
        if len(times) > _MOST_DEPARTURES:
            raise InputError(f"the windows have {len(times):,} departures, and the limit is {_MOST_DEPARTURES:,}")
        if draws and not engine.drawn(draws, seed):
            warn_the_caller("no line has a headway without exact_times=1, so the draws change nothing")
            draws = 0
    elif shares != (50,) or draws:
        raise InputError(
            f"{'draws' if draws else 'percentiles'} are taken over the departures of a window, and none is given"
        )
    else:
        times, shares = engine.axis.arrivals(arrive_by) if departure is None else engine.axis.departures(departure), ()
        if times.ndim:
            raise InputError("a table has one departure or deadline; for many departures, give a window")
    further = engine.detail_columns() if details else ()
    longest, pooled = engine.network.checked_limit(limit), (tuple(later_windows), draws, seed)
    return Question(times.reshape(-1), arrive_by is not None, shares, longest, rides, further, *pooled)


def _windows(window: Any) -> list[Any]:
    """One pair of a start and an end, or several."""
    listed = list(window) if isinstance(window, list | tuple | np.ndarray) and np.iterable(window) else []
    return listed if listed and all(isinstance(own, list | tuple) or np.ndim(own) for own in listed) else [window]


def _whole_number(value: Any, name: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 0 <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from 0 to {most:,}, not {value!r}")
    return int(value)


def _departures_in(axis: TimeAxis, window: Any, step: Any) -> Seconds:
    (start, end), seconds = checked_window(axis, window), as_duration(step, "step")
    if end == start:
        raise InputError(f"the window from {window[0]} to {window[1]} has no departure, since its end is left out")
    if not seconds * _MOST_DEPARTURES >= end - start:
        raise InputError(f"the step must be positive, and give at most {_MOST_DEPARTURES:,} departures in the window")
    return axis.departures(start + seconds * np.arange(max(math.ceil((end - start) / seconds - 1e-9), 1)))


def _checked_percentiles(percentiles: Any) -> tuple[Percentile, ...]:
    listed = as_array(percentiles).ravel().tolist()
    is_mean = [isinstance(share, str) and share.strip().lower() == MEAN for share in listed]
    shares = as_numbers([0 if mean else share for share, mean in zip(listed, is_mean, strict=True)], "percentiles")
    if not (shares.ndim == 1 and len(shares) and ((shares >= 0) & (shares <= 100)).all()):
        raise InputError(f'percentiles must be numbers from 0 to 100, or "mean", not {percentiles!r}')
    return tuple(
        dict.fromkeys(MEAN if mean else share for share, mean in zip(shares.round(12).tolist(), is_mean, strict=True))
    )
