from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places, Search
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.spaces import Space

_SearchT = TypeVar("_SearchT", bound=Search)

def run_batch(
    searches: list[_SearchT],
    sources: Places,
    targets: Places,
    pairs: NDArray[np.int64],
    times: NDArray[np.float64],
    backward: bool,
) -> NDArray[np.float64]: ...
def run_rows(
    searches: list[_SearchT],
    sources: Places,
    targets: Places,
    space: Space | None,
    departures: NDArray[np.float64],
    limit: float,
    lengths: Lengths | None = None,
    backward: bool = False,
) -> NDArray[np.float64]: ...
