import numpy as np
from numpy.typing import NDArray

def project(
    positions: NDArray[np.float64],
    candidates: NDArray[np.int64],
    starts: NDArray[np.float64],
    spans: NDArray[np.float64],
) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
