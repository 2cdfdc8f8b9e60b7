from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.threads import Team

def contract(
    edges: Edges, order: NDArray[np.uint32], team: Team, report: Callable[[int], object], most_pairs: int, exact: bool
) -> dict[str, NDArray[Any]]: ...
