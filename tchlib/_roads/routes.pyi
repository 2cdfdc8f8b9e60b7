from tchlib._model.network import Path
from tchlib._results.route import Route
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.segments import Segments

class RouteMaker:
    def __init__(self, segments: Segments, hidden: HiddenNodes | None, details: EdgeDetails) -> None: ...
    def route(self, path: Path, period: float) -> Route: ...
