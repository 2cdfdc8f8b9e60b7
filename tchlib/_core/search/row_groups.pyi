import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.spaces import TargetSpace
from tchlib._core.stored.layout import Layout

HAS_AVX2: bool

def sweep_rows(
    layout: Layout,
    threads: int,
    sources: Places,
    targets: Places,
    space: TargetSpace,
    departures: NDArray[np.float64],
    limit: float,
    lengths: Lengths | None = None,
) -> NDArray[np.float64]: ...
