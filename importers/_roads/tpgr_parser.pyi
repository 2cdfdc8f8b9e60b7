from typing import Any

from numpy.typing import NDArray

class EdgeParser:
    line: int
    edge_count: int
    point_count: int
    def __init__(self, node_count: int, first_line: int) -> None: ...
    def feed(self, text: bytes) -> None: ...
    def finish(self) -> tuple[NDArray[Any], ...]: ...
