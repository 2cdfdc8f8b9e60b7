import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._transit.model.nodes import Nodes
from tchlib._transit.model.schedule import Schedule

class Access:
    def __init__(self, schedule: Schedule, nodes: Nodes) -> None: ...
    def walks_of(self, places: Places, all_the_way: bool) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
