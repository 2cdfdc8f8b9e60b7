from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.settings import Settings
from tchlib._core.threads import ThreadPool

def contract(
    edges: Edges,
    order: NDArray[np.uint32],
    pool: ThreadPool,
    report: Callable[[int], object],
    settings: Settings,
    exact: bool,
    hours: tuple[float, float] | None = None,
) -> dict[str, NDArray[Any]]: ...
