from typing import Any

from numpy.typing import NDArray

from tchlib._core.search.dijkstra import PlainGraph
from tchlib._core.threads import Team

def order_hubs(
    graph: PlainGraph, hubs: NDArray[Any], sources: NDArray[Any], targets: NDArray[Any], sample_size: int, team: Team
) -> NDArray[Any]: ...
