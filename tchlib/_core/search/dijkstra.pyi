import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.search.base import Search
from tchlib._core.search.changed_edges import ChangedEdges
from tchlib._core.stored.layout import Layout

class PlainGraph:
    def __init__(self, edges: Edges) -> None: ...
    @staticmethod
    def of_hierarchy(
        layout: Layout, tails: NDArray[np.uint32], heads: NDArray[np.uint32], records: NDArray[np.uint32]
    ) -> PlainGraph: ...

class Dijkstra(Search):
    changed: ChangedEdges | None
    work: int
    last_start: float
    def __init__(self, graph: PlainGraph) -> None: ...
    def follow(self, changed: ChangedEdges) -> None: ...
