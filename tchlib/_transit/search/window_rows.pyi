from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.access.direct_walks import DirectWalks
from tchlib._transit.access.point_walks import ListedWalks
from tchlib._transit.model.lines import Lines

MOST_DEPARTURES: int

def window_rows(
    lines: Lines,
    connections: NDArray[np.int32],
    first_walks: ListedWalks,
    last_walks: ListedWalks,
    direct: DirectWalks,
    times: NDArray[np.float64],
    ranks: Sequence[int] | None,
    limit: float,
    deadline: float,
    avx2: bool,
    threads: int,
) -> NDArray[np.float64]: ...
