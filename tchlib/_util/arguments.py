"""Checks of the numbers that callers pass."""

import math
import numbers
from collections.abc import Iterable
from datetime import time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import to_seconds
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError


def as_numbers(values: Any, what: str) -> NDArray[np.float64]:
    try:
        return np.asarray(values, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers ({error})") from None


def as_epsilon(epsilon: object) -> float:
    if not isinstance(epsilon, numbers.Real) or not 0 <= float(epsilon) < math.inf:
        raise InputError(f"epsilon must be zero or a positive number, not {epsilon!r}")
    return float(epsilon)


def as_duration(duration: object, what: str) -> float:
    try:
        seconds = to_seconds(duration)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if seconds < 0:
        raise InputError(f"the {what} {duration} is negative")
    return seconds


def as_durations(durations: object, what: str) -> list[float]:
    """One or more, without repeats."""
    listed = list(durations) if isinstance(durations, Iterable) and not isinstance(durations, str) else [durations]
    if not listed:
        raise InputError(f'give at least one {what}, such as "0:30"')
    return list(dict.fromkeys(as_duration(duration, what) for duration in listed))


def as_limit(limit: object) -> float:
    """The longest travel time of interest."""
    return (
        math.inf
        if limit is None or (isinstance(limit, numbers.Real) and limit == math.inf)
        else as_duration(limit, "limit")
    )


def warn_of_minutes(durations: object, what: str, most: float) -> None:
    """Other routers take minutes, so bare numbers up to the most are likely those."""
    listed = list(durations) if isinstance(durations, Iterable) and not isinstance(durations, str) else [durations]
    are_bare = not any(isinstance(own, timedelta | np.timedelta64 | time) or ":" in str(own) for own in listed)
    if are_bare and 0 < (longest := max(map(as_limit, listed))) <= most and (2 * longest).is_integer():
        clock, is_whole = f"{longest // 60:.0f}:{longest % 60 // 1:02.0f}", longest.is_integer()
        minutes, seconds = (clock, f"0:0{clock}") if is_whole else (f"{clock}:30", f"0:0{clock}.5")
        warn_the_caller(
            f'{what} is in seconds, and {longest:g} looks like minutes: write minutes as "{minutes}", and seconds as '
            f'"{seconds}"'
        )
