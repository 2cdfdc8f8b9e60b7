import numpy as np
from numpy.typing import NDArray

from tchlib._util.line_index import LineIndex

AT_NODE: float
LEAST_ALIGNMENT: float
SPOT: np.dtype[np.void]

class SpotFinder:
    def __init__(self, index: LineIndex, next_edge: NDArray[np.uint32], limit: float) -> None: ...
    def spots(self, points: NDArray[np.float64]) -> NDArray[np.void]: ...
    def spots_ahead(
        self, points: NDArray[np.float64], headings: NDArray[np.float64], limits: NDArray[np.float64]
    ) -> NDArray[np.void]: ...
    def spots_near(
        self, lat: float, lon: float, count: int, limit: float, heading: float, tolerance: float
    ) -> list[tuple[float, float, float, int, float | None]]: ...
    def edges_through(
        self, found: NDArray[np.void]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]: ...
