from typing import Any

import numpy as np
from numpy.typing import NDArray

class Polylines:
    def __init__(
        self,
        coordinates: NDArray[np.float64],
        ends: NDArray[Any],
        first_bend: NDArray[np.int64] | None = None,
        bends: NDArray[np.float64] | None = None,
        stated: NDArray[np.float64] | None = None,
    ) -> None: ...
    def __len__(self) -> int: ...
    def metres(self, lines: NDArray[np.int64]) -> NDArray[np.float64]: ...
    def longest_segment(self, lines: NDArray[np.int64]) -> float: ...
    def bends_between(self, line: int, start: float, end: float) -> NDArray[np.float64]: ...

def as_positions(points: NDArray[np.float64]) -> list[list[float]] | None: ...
