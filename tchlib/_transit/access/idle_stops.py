"""Finds the points whose stops in reach have no service for hours, while others a longer walk away do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.access.point_walks import PointWalks
from tchlib._transit.model.schedule import Schedule
from tchlib._util.geo import SpatialIndex, points_among
from tchlib._util.ragged import mask_of, ranges, spread
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller

LONG_WAIT = 3 * 3600  # seconds


def warn_of_idle_stops(schedule: Schedule, walks: PointWalks, places: NDArray[Any], start: float) -> None:
    """For the hours from `start` on. All the places must be in reach."""
    points = np.unique(points_among(places)[1], axis=0)
    stranded = _stranded_points(schedule, walks, points, start, start + LONG_WAIT)
    for lat, lon in points[stranded[:1]].tolist():
        warn_the_caller(
            f"the stops within the access radius of {counted(len(stranded), 'place')}, such as {lat},{lon}, have no "
            f"service for {LONG_WAIT // 3600} hours or more, so the times include that wait, although stops further "
            f"away have; import the feed with an access_radius above {walks.rules.access_radius:,.0f} m"
        )


def _stranded_points(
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
    first, substops, *_ = walks.walks_from(walks.spots_of(points[suspects]), True)
    rows, stops = spread(np.diff(first))[0], schedule.parent_stop[substops]
    return suspects[np.setdiff1d(rows[is_idle[stops]], rows[is_served[stops]])]
