import numpy as np
from numpy.typing import NDArray

from tchlib._transit.schedule import Schedule

class LegSearch:
    def __init__(self, schedule: Schedule, stop_count: int) -> None: ...
    def rides(
        self,
        path_stops: NDArray[np.int32],
        first_walks: dict[int, int],
        last_walks: dict[int, int],
        departure: int,
        arrival: int,
    ) -> list[tuple[int, int, int, bool]]: ...
