from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.threads import ThreadPool

def order_nodes(
    edges: Edges, pool: ThreadPool, report: Callable[[int], object], most_pairs: int, sampled: bool = True
) -> NDArray[np.uint32]: ...
