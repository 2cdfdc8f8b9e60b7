import numpy as np
from numpy.typing import NDArray

from tchlib._core.stored.layout import Layout

class Lengths:
    def __init__(self, edge_metres: NDArray[np.float64], layout: Layout | None = None) -> None: ...
