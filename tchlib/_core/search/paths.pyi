from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.search.tally import Tally

TRIP: np.dtype[np.void]

class Paths:
    arrivals: NDArray[np.float64]
    def __init__(
        self,
        searches: list[Any],
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        departures: NDArray[np.float64],
        segments: NDArray[np.int32],
        report: Callable[[float], object] | None,
    ) -> None: ...
    def rows(self) -> NDArray[np.void]: ...
    def tally(self, weights: NDArray[np.float64], step: float) -> Tally: ...

class Entries:
    def add(self, paths: Paths) -> None: ...
    def arrays(self) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.int32], NDArray[np.float64]]: ...
