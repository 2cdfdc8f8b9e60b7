import numpy as np
from numpy.typing import NDArray

def assign_lines(
    pattern: NDArray[np.int32],
    call_count: NDArray[np.int32],
    start: NDArray[np.int32],
    timing: NDArray[np.int32],
    is_entered: NDArray[np.uint8],
    goes_on: NDArray[np.uint8],
    arrivals: NDArray[np.int32],
    departures: NDArray[np.int32],
    change_time: NDArray[np.float64],
) -> NDArray[np.int32]: ...
