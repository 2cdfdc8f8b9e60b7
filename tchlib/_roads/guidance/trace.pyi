import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._util.polylines import Polylines

VERTEX: np.dtype[np.void]

def trace(parts: Places, times: NDArray[np.float64], lines: Polylines | None) -> NDArray[np.void]: ...
