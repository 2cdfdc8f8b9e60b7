from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.direct_walks import DirectWalks
from tchlib._transit.lines import Lines
from tchlib._transit.point_walks import ListedWalks

SEARCHES_AT_ONCE: int
HAS_AVX2: bool

class LaneRows:
    def __init__(
        self,
        lines: Lines,
        sweep: NDArray[np.int32],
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
        ranks: Sequence[int],
        limit: float,
        last_moment: int,
        most_rides: int,
    ) -> NDArray[np.float64]: ...
