"""Checks the arguments of a table or an accessibility study, and makes a `Question` of them."""

import math
from typing import Any

import numpy as np

from tchlib._model.time_axis import Seconds, TimeAxis, checked_window
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import Question
from tchlib._util.arguments import as_duration, as_numbers
from tchlib.errors import InputError

_MOST_DEPARTURES = 7 * 24 * 60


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
) -> Question:
    if sum(time is not None for time in (departure, arrive_by, window)) != 1:
        raise InputError("give one of departure, arrive_by and window")
    shares, rides = _checked_percentiles(percentiles), engine.checked_max_rides(max_rides)
    if details and departure is None:
        raise InputError("details describe one trip for each pair, so they take a departure")
    if window is not None:
        times = _departures_in(engine.axis, window, step)
    elif shares != (50,):
        raise InputError("percentiles are taken over the departures of a window, and none is given")
    else:
        times, shares = engine.axis.arrivals(arrive_by) if departure is None else engine.axis.departures(departure), ()
        if times.ndim:
            raise InputError("a table has one departure or deadline; for many departures, give a window")
    further = engine.detail_columns() if details else ()
    return Question(
        times.reshape(-1), arrive_by is not None, shares, engine.network.checked_limit(limit), rides, further
    )


def _departures_in(axis: TimeAxis, window: Any, step: Any) -> Seconds:
    (start, end), seconds = checked_window(axis, window), as_duration(step, "step")
    if end == start:
        raise InputError(f"the window from {window[0]} to {window[1]} has no departure, since its end is left out")
    if not seconds * _MOST_DEPARTURES >= end - start:
        raise InputError(f"the step must be positive, and give at most {_MOST_DEPARTURES:,} departures in the window")
    return axis.departures(start + seconds * np.arange(max(math.ceil((end - start) / seconds - 1e-9), 1)))


def _checked_percentiles(percentiles: Any) -> tuple[float, ...]:
    shares = as_numbers(percentiles, "percentiles").ravel()
    if not (len(shares) and ((shares >= 0) & (shares <= 100)).all()):
        raise InputError(f"percentiles must be numbers from 0 to 100, not {percentiles!r}")
    return tuple(dict.fromkeys(shares.round(12).tolist()))
