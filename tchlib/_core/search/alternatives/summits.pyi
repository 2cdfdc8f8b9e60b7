from tchlib._core.search.alternatives.vias import Vias
from tchlib._core.stored.layout import Layout

class Summits(Vias):
    def __init__(self, layout: Layout) -> None: ...
