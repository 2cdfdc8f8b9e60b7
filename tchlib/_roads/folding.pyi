import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.plans import Plans

def folded_curves(
    stretches: NDArray[np.void],
    edge_metres: NDArray[np.float64],
    first_point: NDArray[np.int64],
    points: NDArray[np.float64],
    plans: Plans,
    start: float,
    span: float,
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]: ...
