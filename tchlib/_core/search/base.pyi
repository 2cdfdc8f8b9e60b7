import numpy as np
from numpy.typing import ArrayLike, NDArray

TERMINAL: np.dtype[np.void]
STEP: np.dtype[np.void]
ROUNDING: float

class Places:
    def __init__(self, nodes: ArrayLike, offsets: ArrayLike = 0.0, first_terminal: ArrayLike | None = None) -> None: ...
    def __len__(self) -> int: ...

class Search:
    def between_nodes(self, source: int, target: int, departure: float) -> float: ...
    def path_between(
        self, source: Places, target: Places, departure: float
    ) -> tuple[float, NDArray[np.void] | None]: ...
