"""A network's ways as straight segments, for maps."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NO_ID = -1
ROADSIDE = 60.0  # metres beside a street that count as reached with it


class Ways(NamedTuple):
    segments: NDArray[np.float64]  # by segment, end, and latitude or longitude
    ends: NDArray[Any]  # by segment: the positions of the ids between which it lies, or NO_ID


class Area(NamedTuple):
    """What can be reached in some time."""

    segments: NDArray[np.float64]  # as in `Ways`; each is reached with its roadside
    centres: NDArray[np.float64]  # of discs
    radii: NDArray[np.float64]  # metres


def beginnings(segments: NDArray[np.float64], shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """So much of each segment from its start on. Those with a negative share, or without coordinates, are left out."""
    is_kept = (shares >= 0) & ~np.isnan(segments).any(axis=(1, 2))
    starts, spans = segments[is_kept, 0], segments[is_kept, 1] - segments[is_kept, 0]
    spans[:, 1] -= 360 * np.round(spans[:, 1] / 360)  # across the date line
    return np.stack([starts, starts + np.minimum(shares[is_kept], 1)[:, None] * spans], axis=1)
