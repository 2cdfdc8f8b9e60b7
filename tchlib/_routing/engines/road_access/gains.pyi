import numpy as np
from numpy.typing import NDArray

def keep_gains(
    starts: NDArray[np.int64],
    hubs: NDArray[np.int64],
    to_hubs: NDArray[np.float64],
    rows: NDArray[np.int64],
    legs: NDArray[np.float64],
    ends: NDArray[np.int64],
    best: NDArray[np.float64],
    best_hubs: NDArray[np.int64],
    best_legs: NDArray[np.float64],
) -> None: ...
