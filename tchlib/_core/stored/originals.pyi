import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.stored.layout import Layout

NO_RECORD: int

def original_edges(layout: Layout, edge_count: int) -> NDArray[np.uint32]: ...
def read_functions(layout: Layout, records: NDArray[np.uint32]) -> Functions: ...
def constant_times(layout: Layout, edge_count: int) -> NDArray[np.float64]: ...
