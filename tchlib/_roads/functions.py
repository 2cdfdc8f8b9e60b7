"""Puts sets of travel-time functions together."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib.backends import intake
from tchlib.protocol import Backend


def constants(backend: Backend, seconds: NDArray[np.float64]) -> Functions:
    return intake.from_breakpoints(backend, np.arange(len(seconds) + 1), np.zeros(len(seconds)), seconds)


def closing(functions: Functions, are_closed: NDArray[np.bool_]) -> Functions:
    """With infinite ones in place of some."""
    never = Functions(functions.backend, np.zeros(2, np.int64), np.empty((0, 2)), *np.full((2, 1), np.inf))
    return concatenate([functions, never]).take(np.where(are_closed, len(functions), np.arange(len(functions))))


def concatenate(parts: list[Functions]) -> Functions:
    return Functions(
        parts[0].backend,
        offsets(np.concatenate([np.diff(part.first_point) for part in parts])),
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def portions(
    wholes: Functions, indices: NDArray[np.int64], before: NDArray[np.float64], shares: NDArray[np.float64]
) -> Functions:
    """Portion i takes `shares[i]` of the time of `wholes[indices[i]]`, once the share `before[i]` has passed.

    Portions that follow each other link up to exactly their whole.
    """
    backend, first = wholes.backend, wholes.first_point
    is_constant = (first[indices] == first[indices + 1]) | (shares < 1e-9)
    # The point at the period's end repeats the first.
    owners, members = ranges(first[indices], np.where(is_constant, first[indices], first[indices + 1] - 1))
    x, y = wholes.points[members].T
    x, y = (x + before[owners] * y) % backend.period, shares[owners] * y
    fixed = np.flatnonzero(is_constant)
    owners, x = np.append(owners, fixed), np.append(x, np.zeros(len(fixed)))
    y = np.append(y, wholes.lower[indices[fixed]] * shares[fixed])
    order = np.lexsort((x, owners))
    order = order[starts_of_runs(owners[order], x[order])]
    sizes = np.bincount(owners[order], minlength=len(indices))
    return intake.from_breakpoints(backend, offsets(sizes), x[order], y[order])
