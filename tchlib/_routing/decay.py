"""What an opportunity counts for, by its travel time and a cutoff."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._model.time_axis import Seconds
from tchlib._util.arguments import as_duration, as_durations, as_numbers, warn_of_minutes
from tchlib._util.text import listing
from tchlib.errors import InputError

Decay: TypeAlias = Callable[[NDArray[np.float64], float], ArrayLike]
Weights: TypeAlias = Callable[[Seconds, float], NDArray[np.float64]]


class Counting(NamedTuple):
    weights: Weights
    cutoffs: list[float]
    given_cutoffs: Any
    longest: float  # beyond which nothing counts


def checked_decay(decay: Any, width: Any, cutoffs: Any) -> Counting:
    named = {"step": _step, "linear": _linear, "exponential": _exponential}
    if not (callable(decay) or (isinstance(decay, str) and decay in (*named, "logistic"))):
        raise InputError(f"decay must be one of {listing([*named, 'logistic'])}, or a function, not {decay!r}")
    cutoffs = list(cutoffs) if isinstance(cutoffs, Iterator) else cutoffs
    seconds = as_durations(cutoffs, "cutoff")
    if callable(decay):
        return Counting(partial(_of_the_user, _taking_two(decay)), seconds, cutoffs, math.inf)
    if decay != "step" and min(seconds) == 0:
        raise InputError(f"{decay} decay needs a cutoff above zero")
    if decay == "logistic":
        if not (deviation := as_duration(width, "decay_width")):
            raise InputError("logistic decay needs a decay_width above zero")
        warn_of_minutes(width, "decay_width", 30)
        return Counting(partial(_logistic, deviation), seconds, cutoffs, math.inf)
    return Counting(named[decay], seconds, cutoffs, math.inf if decay == "exponential" else max(seconds))


def _step(times: Seconds, cutoff: float) -> NDArray[np.float64]:
    return (times <= cutoff).astype(np.float64)


def _linear(times: Seconds, cutoff: float) -> NDArray[np.float64]:
    return np.maximum(1 - times / cutoff, 0)


def _exponential(times: Seconds, cutoff: float) -> NDArray[np.float64]:
    return np.exp2(times / -cutoff)


def _logistic(deviation: float, times: Seconds, cutoff: float) -> NDArray[np.float64]:
    """1 / (1 + exp(x)), in a form that cannot overflow."""
    return np.exp(-np.logaddexp(0, (times - cutoff) * math.pi / (math.sqrt(3) * deviation)))


def _of_the_user(decay: Decay, times: Seconds, cutoff: float) -> NDArray[np.float64]:
    """The function sees no infinite time, and what is out of reach counts for nothing."""
    is_reached, weights = np.isfinite(times), np.zeros(times.shape)
    own = as_numbers(decay(times[is_reached], cutoff), "the results of the decay function")
    if own.shape != (is_reached.sum(),):
        raise InputError(f"the decay function must give a number for each time, and gave the shape {own.shape}")
    for row in np.flatnonzero(~np.isfinite(own))[:1]:
        raise InputError(f"the decay function gives {own[row]} for a travel time of {times[is_reached][row]:g} s")
    weights[is_reached] = own
    return weights


def _taking_two(decay: Decay) -> Decay:
    try:
        inspect.signature(decay).bind(None, None)
    except TypeError:
        example = "lambda times, cutoff: 1 / (1 + times / cutoff)"
        raise InputError(f"a decay function takes the travel times and the cutoff, as in {example}") from None
    except ValueError:  # some compiled functions do not tell
        pass
    return decay
