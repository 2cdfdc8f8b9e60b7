import numpy as np
from numpy.typing import NDArray

ABSENT: int
STOP_UPDATE: np.dtype[np.void]

def flatten(message: bytes) -> tuple[NDArray[np.int64], NDArray[np.void], list[bytes]]: ...
