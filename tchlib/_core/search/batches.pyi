from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places, Search
from tchlib._core.search.lengths import Lengths

_SearchT = TypeVar("_SearchT", bound=Search)

def run_batch(
    searches: list[_SearchT],
    sources: Places,
    targets: Places,
    pairs: NDArray[np.int64],
    times: NDArray[np.float64],
    backward: bool,
) -> NDArray[np.float64]: ...
def target_space(search: Search, targets: Places) -> object: ...
def run_rows(
    searches: list[_SearchT],
    sources: Places,
    targets: Places,
    space: object,
    departures: NDArray[np.float64],
    limit: float,
    lengths: Lengths | None = None,
) -> NDArray[np.float64]: ...
def run_columns(
    searches: list[_SearchT], sources: Places, targets: Places, arrival: float, limit: float
) -> NDArray[np.float64]: ...
