import numpy as np
from numpy.typing import NDArray

ENTRY: np.dtype[np.void]
CHANGE: np.dtype[np.void]

class Plans:
    first_timeline: NDArray[np.int64]
    first_entry: NDArray[np.int64]
    entries: NDArray[np.void]
    count: int
    have_dates: bool
    period: float
    def __init__(
        self,
        first_timeline: NDArray[np.int64],
        first_entry: NDArray[np.int64],
        entries: NDArray[np.void],
        period: float,
    ) -> None: ...
    def earlier_by(self, seconds: float) -> Plans: ...

def make_plans(first_change: NDArray[np.int64], changes: NDArray[np.void], period: float) -> Plans: ...
