import numpy as np
from numpy.typing import NDArray

from tchlib._util.polylines import Polylines

def bearings_of(
    lines: Polylines,
    own_edges: NDArray[np.int64],
    start_at_bends: NDArray[np.uint8],
    segments: NDArray[np.int64],
    backward: bool,
) -> NDArray[np.float64]: ...
