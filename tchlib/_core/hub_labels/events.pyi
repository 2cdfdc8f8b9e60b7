from typing import Any

from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.threads import ThreadPool

class NoLabels(Exception): ...

class Events:
    count: int
    def __init__(
        self,
        edges: Edges,
        sources: NDArray[Any],
        targets: NDArray[Any],
        hubs: NDArray[Any],
        end_of_days: int,
        pool: ThreadPool,
    ) -> None: ...
