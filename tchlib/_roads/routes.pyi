import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Path
from tchlib._results.route import Route
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.segments import Segments

class RouteMaker:
    def __init__(self, segments: Segments, hidden: HiddenNodes | None, details: EdgeDetails) -> None: ...
    def route(self, network: object, path: Path, period: float) -> Route: ...
    def route_along(
        self,
        network: object,
        steps: NDArray[np.void],
        first: tuple[int, float, float] | None,
        last: tuple[int, float, float] | None,
        spots: tuple[tuple[float, float] | None, ...],
        departure: float,
        arrival: float,
        period: float,
    ) -> Route: ...
