from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.stored.layout import Layout

class GuidedSearch(Dijkstra):
    def __init__(self, graph: PlainGraph, layout: Layout) -> None: ...
