import numpy as np
from numpy.typing import ArrayLike, NDArray

LONGEST_EDGE: int
UNITS_PER_DEGREE: float
SPOT: np.dtype[np.void]

class StreetGraph:
    def __init__(
        self,
        junctions: NDArray[np.int32],
        first_vertex: NDArray[np.int32],
        vertices: NDArray[np.int32],
        along: NDArray[np.int32],
        private_areas: NDArray[np.int32],
        ahead: NDArray[np.int32] | None = None,
        behind: NDArray[np.int32] | None = None,
    ) -> None: ...

class Walker:
    def __init__(self, graph: StreetGraph | None) -> None: ...
    def metres_between(
        self,
        origins: NDArray[np.void],
        rows: NDArray[np.int64],
        targets: NDArray[np.void],
        columns: NDArray[np.int64],
        limits: ArrayLike,
    ) -> NDArray[np.float64]: ...
    def line_between(
        self, origins: NDArray[np.void], row: int, targets: NDArray[np.void], column: int, limit: float
    ) -> tuple[float, list[tuple[float, float]]]: ...
