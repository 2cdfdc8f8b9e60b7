from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.access.direct_walks import DirectWalks
from tchlib._transit.access.point_walks import ListedWalks
from tchlib._transit.model.lines import Lines

SEARCHES_AT_ONCE: int
HAS_AVX2: bool

class LaneRows:
    def __init__(
        self,
        lines: Lines,
        nearby_order: NDArray[np.int32],
        first_walks: ListedWalks,
        last_walks: ListedWalks,
        direct: DirectWalks,
        avx2: bool,
        threads: int,
    ) -> None: ...
    def run(
        self,
        starts: NDArray[Any],
        times: NDArray[Any],
        ranks: Sequence[int] | None,
        limit: float,
        last_moment: int,
        most_rides: int,
    ) -> NDArray[np.float64]: ...
