from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._util.polylines import Polylines

class LineIndex:
    def __init__(
        self,
        lines: Polylines,
        order: NDArray[np.uint32],
        kinds: NDArray[np.uint8],
        boxes: NDArray[np.uint32],
        choices: Sequence[tuple[int, float, float]],
    ) -> None: ...
    def nearest(self, points: NDArray[np.float64], limit: float) -> NDArray[np.void]: ...

def index_arrays(
    lines: Polylines, chosen: NDArray[Any], kinds: NDArray[Any]
) -> tuple[NDArray[np.uint32], NDArray[np.uint8], NDArray[np.uint32]]: ...
def index_of_segments(
    starts: NDArray[np.float64],
    ends: NDArray[np.float64],
    kinds: ArrayLike = 1,
    choices: Sequence[tuple[int, float, float]] = ...,
) -> LineIndex: ...
