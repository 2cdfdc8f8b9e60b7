"""Distances along the earth's surface."""

import numpy as np
from numpy.typing import NDArray


def metres_between(here: NDArray[np.float64], there: NDArray[np.float64]) -> NDArray[np.float64]:
    """Between rows of latitude and longitude, on the sphere that the library measures on."""
    import pyproj

    return pyproj.Geod(a=6_371_000, f=0).inv(here[:, 1], here[:, 0], there[:, 1], there[:, 0])[2]
