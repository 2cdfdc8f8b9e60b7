from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._streets.walker import Walker
from tchlib._transit.lines import Lines
from tchlib._transit.point_walks import ListedWalks, Sites

SEARCHES_AT_ONCE: int

class LaneRows:
    def __init__(
        self,
        lines: Lines,
        avx2: bool,
        walkers: list[Walker],
        first_walks: ListedWalks,
        last_walks: ListedWalks,
        stop_walks: ListedWalks,
    ) -> None: ...
    def walk_between(self, start_sites: Sites, end_sites: Sites, walk_speed: float, longest_walk: float) -> None: ...
    def run(
        self,
        starts: NDArray[Any],
        times: NDArray[Any],
        ranks: Sequence[int],
        limit: float,
        last_moment: int,
        most_rides: int,
    ) -> NDArray[np.float64]: ...
