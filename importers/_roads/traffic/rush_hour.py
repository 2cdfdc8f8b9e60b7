"""A synthetic rush hour, for main roads at the times for which no data names them."""

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY
from tchlib.errors import InputError
from tchlib.importers._roads.edges import RoadEdges

# From each hour on, the share of the free speed. These are made up, not measured.
_SHARES = {6: 0.85, 7: 0.55, 9: 0.85, 16: 0.6, 18.5: 0.85, 20: 1.0}
_MAIN_ROADS = {
    name + kind for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for kind in ("", "_link")
}


def rush_hour_curve(period: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times, and the share of the free speed from each on."""
    if period % DAY or period > 366 * DAY:
        raise InputError("the rush hour needs a period of whole days, and a year at most")
    starts = np.add.outer(np.arange(0, period, DAY), 3600 * np.array(list(_SHARES))).ravel()
    return starts, np.resize(list(_SHARES.values()), len(starts))


def are_main_roads(roads: RoadEdges) -> NDArray[np.bool_]:
    """All are, if the classes name none."""
    is_main = np.fromiter(map(_MAIN_ROADS.__contains__, () if roads.classes is None else roads.classes), bool)
    return is_main if is_main.any() else np.ones(len(roads.tails), bool)
