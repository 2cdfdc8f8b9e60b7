from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.alternatives.vias import Vias
from tchlib._core.search.base import Search

class Chooser:
    def __init__(self, segments: NDArray[np.int32], owners: NDArray[np.uint32]) -> None: ...
    def choose(
        self, search: Search, vias: Vias, path: Any, deadline: float, others: int
    ) -> list[tuple[float, float, NDArray[np.void]]]: ...
