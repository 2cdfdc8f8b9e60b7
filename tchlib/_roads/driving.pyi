import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib.protocol import Backend

def from_speeds(
    backend: Backend,
    first_slot: NDArray[np.int64],
    starts: NDArray[np.float64],
    speeds: NDArray[np.float64],
    profiles: NDArray[np.int64],
    lengths: NDArray[np.float64],
    free_speeds: NDArray[np.float64],
) -> Functions: ...
def link_chains(functions: Functions, first: NDArray[np.int64]) -> Functions: ...
