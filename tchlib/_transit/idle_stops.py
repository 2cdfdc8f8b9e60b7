"""Finds the points whose stops in reach have no service for hours, while others a longer walk away do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.point_walks import PointWalks
from tchlib._transit.schedule import Schedule
from tchlib._util.geo import SpatialIndex
from tchlib._util.ragged import mask_of, ranges

LONG_WAIT = 3 * 3600  # seconds


def stranded_points(
    schedule: Schedule, walks: PointWalks, points: NDArray[np.float64], start: float, end: float
) -> NDArray[np.int64]:
    """Their positions, for the service between two times. Straight lines rule most out, without any streets."""
    if not len(points):
        return np.empty(0, np.int64)
    runs = np.flatnonzero(schedule.run_start <= end).astype(np.int32)
    lines = schedule.line_of(runs := runs[schedule.run_ends(runs) >= start])
    which, calls = ranges(schedule.first_call[lines], schedule.first_call[lines + 1])
    rows = calls + (schedule.run_timing[runs] - schedule.first_call[lines])[which]
    times = schedule.run_start[runs][which] + schedule.departures[rows]
    is_served = mask_of(len(schedule.parent_stop), schedule.call_stop[calls[(start <= times) & (times <= end)]])
    is_idle = mask_of(len(is_served), schedule.call_stop) & ~is_served
    rules, entrances = walks.rules, walks.entrances

    def metres_to(is_wanted: NDArray[np.bool_]) -> NDArray[Any]:
        located = entrances.coordinates[is_wanted[entrances.stops] & ~np.isnan(entrances.coordinates[:, 0])]
        return SpatialIndex(located).nearest(points)[1] if len(located) else np.full(len(points), np.inf)

    if not is_idle.any():
        return np.empty(0, np.int64)
    to_service = metres_to(is_served)
    may_be = (to_service > rules.access_radius / 3) & (to_service <= rules.metres_within(rules.direct_walk))
    suspects = np.flatnonzero(may_be & (metres_to(is_idle) <= rules.access_radius))
    rows, substops, _ = walks.substops_near(walks.spots_of(points[suspects]), True)
    stops = schedule.parent_stop[substops]
    return suspects[np.setdiff1d(rows[is_idle[stops]], rows[is_served[stops]])]
