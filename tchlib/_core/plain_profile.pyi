from tchlib._core.curve import Curve
from tchlib._core.dijkstra import PlainGraph
from tchlib._core.search import Places

def plain_profile(graph: PlainGraph, source: Places, target: Places, start: float, end: float) -> Curve: ...
