"""The hops of all vehicles from one call to the next, in the order of time."""

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.schedule import Schedule
from tchlib._util.ragged import spread


def count_connections(schedule: Schedule, earliest: float, latest: float) -> int:
    """Those of the runs that are under way at some time in between."""
    return int(_runs_between(schedule, earliest, latest)[1].sum())


def connections_between(schedule: Schedule, earliest: float, latest: float) -> NDArray[np.int32]:
    """Rows of departure, arrival, run and the call left. Within a second, those that take no time come first."""
    runs, hops = _runs_between(schedule, earliest, latest)
    which, place = (column.astype(np.int32) for column in spread(hops))
    first_calls, rows = schedule.first_call[schedule.line_of(runs)], schedule.run_timing[runs][which] + place
    starts = schedule.run_start[runs][which]
    departures, arrivals = starts + schedule.departures[rows], starts + schedule.arrivals[rows + 1]
    kept = np.flatnonzero((earliest <= departures) & (departures <= arrivals) & (arrivals <= latest))
    kept = kept[np.argsort((2 * departures + (arrivals > departures))[kept], kind="stable")]
    which = which[kept]
    return np.stack(
        [departures[kept], arrivals[kept], runs[which], first_calls[which] + place[kept]], axis=1, dtype=np.int32
    )


def _runs_between(schedule: Schedule, earliest: float, latest: float) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    runs = np.arange(len(schedule.run_start), dtype=np.int32)
    leaves = schedule.run_start + schedule.departures[schedule.run_timing]
    runs = runs[(schedule.run_ends(runs) >= earliest) & (leaves <= latest)]
    return runs, np.diff(schedule.first_call).astype(np.int64)[schedule.line_of(runs)] - 1
