"""A backend may have rows of speeds that its functions share. Callers need not know which backends do."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib.backends.driven import DrivenLinear
from tchlib.protocol import Backend


def with_speed_rows(backend: Backend, speeds: NDArray[np.float64]) -> Backend:
    """Each row has a speed for each of the period's equal slots. At 0, cars stand still."""
    return DrivenLinear(backend.period, backend.epsilon, speeds)


def speed_rows_of(backend: Backend) -> NDArray[np.float64]:
    return backend.speeds if isinstance(backend, DrivenLinear) else np.empty((0, 0))


def driving(backend: Backend, rows: NDArray[np.int64], lengths: NDArray[np.float64]) -> Functions:
    """The functions of roads that have these of the backend's rows, and these lengths."""
    if not isinstance(backend, DrivenLinear):
        raise IndexError("a road lacks its speeds")
    return backend.driving(rows, lengths)


def likely_tch_bytes(functions: Functions) -> int:
    """On roads. The factors are fitted to the benchmarks' graphs, and mostly right within a half or double."""
    speeds, stretch_count = speed_rows_of(functions.backend), int(np.count_nonzero(functions.points[:, 0] < 0))
    return 160 * len(functions.points) + 200 * speeds.size + 3 * speeds.shape[1] * stretch_count
