import numpy as np
from numpy.typing import NDArray

def in_groups(keys: NDArray[np.int64], first: NDArray[np.int64]) -> NDArray[np.int64]: ...
