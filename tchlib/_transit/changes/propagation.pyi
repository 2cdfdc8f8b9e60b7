import numpy as np
from numpy.typing import NDArray

USED: int
OFF_THE_TRIP: int
ABSURD: int
LONGEST_DELAY: int
CALL: np.dtype[np.void]

def propagate(
    calls: NDArray[np.void],
    first_call: NDArray[np.int64],
    updates: NDArray[np.void],
    first_update: NDArray[np.int64],
    trip_delays: NDArray[np.int32],
    station_of: NDArray[np.int32],
    is_platform: NDArray[np.uint8],
) -> NDArray[np.uint8]: ...
