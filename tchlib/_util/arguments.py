"""Checks of the numbers that callers pass."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
