from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.walking import Spots, Walking

class NearbyStops:
    def __init__(
        self,
        walking: Walking,
        spots: Spots,
        substops: NDArray[np.int64],
        seconds_out: NDArray[np.float64],
        seconds_in: NDArray[np.float64],
        radius: float,
        speed: float,
    ) -> None: ...
    def of(
        self, points: Spots, are_left: Any, threads: int
    ) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32], NDArray[np.bool_]]: ...
