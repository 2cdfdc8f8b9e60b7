import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._roads.spots import SpotFinder
from tchlib._roads.stretches import Stretches

class LonePoint(Places):
    @property
    def spot(self) -> tuple[float, float]: ...
    @property
    def edges(self) -> list[int]: ...

class PointLocator:
    def __init__(
        self,
        finder: SpotFinder,
        edge_nodes: NDArray[np.uint32],
        target_nodes: NDArray[np.uint32] | None,
        stretches: Stretches,
        speeds: NDArray[np.float64],
        constants: NDArray[np.float64],
        period: float,
    ) -> None: ...
    def locate(self, lat: float, lon: float, leaving: bool) -> Places | None: ...
