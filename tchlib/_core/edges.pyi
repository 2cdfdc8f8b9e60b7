import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib.errors import InputError
from tchlib.protocol import Backend

MOST_NODES: int
MOST_EDGES: int

class FunctionError(InputError):
    index: int
    reason: str
    def __init__(self, index: int, reason: str) -> None: ...

class Functions:
    backend: Backend
    first_point: NDArray[np.int64]
    points: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    def __init__(
        self,
        backend: Backend,
        first_point: NDArray[np.int64],
        points: NDArray[np.float64],
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
    ) -> None: ...
    def __len__(self) -> int: ...
    def adopted_by(self, backend: Backend) -> Functions: ...
    def in_points(self) -> Functions: ...
    def take(self, indices: ArrayLike) -> Functions: ...
    def replacing(self, indices: ArrayLike, others: Functions) -> Functions: ...

class Edges:
    node_count: int
    functions: Functions
    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]
    def __init__(self, node_count: int, tails: ArrayLike, heads: ArrayLike, functions: Functions) -> None: ...
    def __len__(self) -> int: ...
