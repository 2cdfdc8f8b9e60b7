from tchlib._core.search.alternatives.vias import Vias
from tchlib._core.search.dijkstra import Dijkstra

class Plateaus(Vias):
    def __init__(self, ahead: Dijkstra, behind: Dijkstra) -> None: ...
