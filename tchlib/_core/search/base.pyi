import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Functions
from tchlib._core.search.plans import Plans
from tchlib.protocol import Backend

APPROACH: np.dtype[np.void]
TERMINAL: np.dtype[np.void]
STEP: np.dtype[np.void]
ROUNDING: float

class Places:
    first_terminal: NDArray[np.int64]
    terminals: NDArray[np.void]
    def __init__(self, nodes: ArrayLike, offsets: ArrayLike = 0.0, first_terminal: ArrayLike | None = None) -> None: ...
    @staticmethod
    def of_node(node: int) -> Places: ...
    def put_on_edges(
        self,
        approaches: NDArray[np.void],
        first_stretch: NDArray[np.int64],
        stretches: NDArray[np.void],
        first_point: NDArray[np.int64],
        points: NDArray[np.float64],
        period: float,
        plans: Plans | None = None,
        since: float | None = None,
    ) -> None: ...
    def take(self, places: NDArray[np.int64]) -> Places: ...
    def terminal_functions(self, backend: Backend) -> Functions | None: ...
    def __len__(self) -> int: ...

class Search:
    def between(self, source: Places, target: Places, time: float, backward: bool = False) -> float: ...
    def between_nodes(self, source: int, target: int, departure: float) -> float: ...
    def path_between(
        self, source: Places, target: Places, departure: float
    ) -> tuple[float, NDArray[np.void] | None]: ...
