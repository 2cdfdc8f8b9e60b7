from tchlib._core.curve import Curve
from tchlib._core.search.base import Places
from tchlib._core.search.dijkstra import PlainGraph

def plain_profile(graph: PlainGraph, source: Places, target: Places, start: float, end: float) -> Curve: ...
