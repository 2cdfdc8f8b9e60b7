from tchlib._core.edges import Edges
from tchlib._core.search.base import Search

class PlainGraph:
    def __init__(self, edges: Edges) -> None: ...

class Dijkstra(Search):
    def __init__(self, graph: PlainGraph) -> None: ...
