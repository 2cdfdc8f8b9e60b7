import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.stored.layout import Layout

class ChangedEdges:
    may_be_faster: bool
    def __init__(
        self,
        wholes: Places,
        ends: NDArray[np.uint32],
        every_period: NDArray[np.float64],
        dated: NDArray[np.float64],
        period: float,
        is_in_doubt: bool,
    ) -> None: ...
    def mark_records(self, layout: Layout, tails: NDArray[np.uint32], heads: NDArray[np.uint32]) -> None: ...
    def arrivals(self, entries: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def differ(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.bool_]: ...
