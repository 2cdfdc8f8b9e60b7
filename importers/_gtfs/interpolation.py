"""Times for the calls at which a feed leaves them blank."""

import numpy as np
from numpy.typing import NDArray

from tchlib._util.geo import haversine

Floats = NDArray[np.float64]


def fill_blank_times(
    arrivals: Floats, departures: Floats, along_shape: Floats, stops: NDArray[np.int32], coordinates: Floats
) -> tuple[Floats, Floats]:
    """Spread the time from one timed call to the next over the calls between, to the nearest second.

    The calls are sorted, and each trip's first and last are timed. The measure is the distance along the shape;
    if the gap lacks that, the straight lines from stop to stop; and if they have no length, the number of hops.
    """
    is_blank = np.isnan(arrivals)
    blank, timed = np.flatnonzero(is_blank), np.flatnonzero(~is_blank)
    gap = np.searchsorted(timed, blank)
    before, after = timed[gap - 1], timed[gap]

    share = (blank - before) / (after - before)
    straight = haversine(coordinates[stops[:-1]], coordinates[stops[1:]])
    with np.errstate(invalid="ignore", over="ignore"):
        for hops in (straight, np.diff(along_shape)):
            is_sound = (hops >= 0) & (hops < 1e9)
            faults = np.concatenate([[0], np.cumsum(~is_sound)])
            # Extended precision, or the sum over a whole feed would blur the metres within one gap.
            covered = np.concatenate([[0], np.cumsum(np.where(is_sound, hops, 0), dtype=np.longdouble)])
            length = covered[after] - covered[before]
            is_usable = (faults[after] == faults[before]) & (length > 0)
            share = np.where(is_usable, (covered[blank] - covered[before]) / length, share)

    arrivals, departures = arrivals.copy(), departures.copy()
    elapsed = share * (arrivals[after] - departures[before])
    arrivals[blank] = departures[blank] = departures[before] + np.floor(elapsed + (0.5 + 1e-6))  # halves round up
    return arrivals, departures
