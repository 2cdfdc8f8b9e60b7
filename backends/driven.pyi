import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Functions
from tchlib.backends.linear import BoundedLinear
from tchlib.protocol import Backend

class DrivenLinear(BoundedLinear):
    @property
    def speeds(self) -> NDArray[np.float64]: ...
    def __init__(self, period: float, epsilon: float, speeds: NDArray[np.float64]) -> None: ...
    def plain(self) -> Backend: ...
    def driving(self, rows: NDArray[np.int64], lengths: NDArray[np.float64]) -> Functions: ...

in_points = Functions.in_points
curve_in_points = Curve.in_points
