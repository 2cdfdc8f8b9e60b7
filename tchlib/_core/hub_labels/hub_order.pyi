from typing import Any

from numpy.typing import NDArray

from tchlib._core.search.dijkstra import PlainGraph
from tchlib._core.threads import ThreadPool

def order_hubs(
    graph: PlainGraph,
    hubs: NDArray[Any],
    sources: NDArray[Any],
    targets: NDArray[Any],
    sample_size: int,
    pool: ThreadPool,
) -> NDArray[Any]: ...
