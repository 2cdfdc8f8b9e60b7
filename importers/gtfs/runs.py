"""Lays a feed's trips out over the window: a run is one start of a trip on one service day."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from tchlib.importers.gtfs import fields, limits
from tchlib.importers.gtfs.fields import UNKNOWN
from tchlib.importers.gtfs.report import Report
from tchlib.importers.gtfs.service import Service
from tchlib.importers.gtfs.trips import NOT_A_TIME, Trips
from tchlib.importers.tables import Table
from tchlib.transit.ragged import spread
from tchlib.transit.window import Window


def daily_starts(trips: Trips, frequencies: Table, report: Report) -> pd.DataFrame:
    """Each `trip`'s `start` and `end` in its service day, in order of time. One with a headway has many."""
    repeated = fields.references(frequencies, "trip_id", trips.table["trip_id"])
    report.repaired(frequencies, repeated == UNKNOWN, "trip_id", "is not in trips.txt, so the row is skipped")
    begin, end = fields.times(frequencies, "start_time"), fields.times(frequencies, "end_time")
    headway = fields.numbers(frequencies, "headway_secs")

    is_sound = np.append(trips.is_sound, False)  # the last is for UNKNOWN
    for wrong, column, cause in (
        (~np.isfinite(begin), "start_time", NOT_A_TIME),
        (~np.isfinite(end), "end_time", NOT_A_TIME),
        (end < begin, "end_time", "is before start_time (after midnight, write 24:10:00)"),
        (~np.isfinite(headway) | (headway < 1) | (headway != np.floor(headway)), "headway_secs", "is not 1, 2, 3, ..."),
    ):
        if (rows := np.flatnonzero(wrong & is_sound[repeated])).size:
            report.skipped_for_cell(frequencies, rows[0], column, cause, len(np.unique(repeated[rows])))
            is_sound[repeated[rows]] = False

    rows = np.flatnonzero(is_sound[repeated])
    counts = np.ceil((end[rows] - begin[rows]) / headway[rows])
    what = f"{frequencies.name} starts too many trips a day"
    limits.require_at_most(counts.sum(), limits.MOST_HEADWAY_STARTS, what, "check headway_secs and end_time")
    which, turn = spread(counts.astype(np.int64))
    rows = rows[which]

    is_sound[repeated] = False  # the times in stop_times.txt are only a pattern for these
    single, first_departure = np.flatnonzero(is_sound), trips.at_first_call("departure")
    trip = np.concatenate([single, repeated[rows]])
    start = np.concatenate([first_departure[single], begin[rows] + turn * headway[rows]]).astype(np.int64)
    duration = trips.at_last_call("arrival") - first_departure
    starts = pd.DataFrame({"trip": trip, "start": start, "end": start + duration[trip]})
    return starts.drop_duplicates().sort_values(["start", "end", "trip"], ignore_index=True)


def runs_in_window(
    starts: pd.DataFrame, trips: Trips, service: Service, zone: ZoneInfo, window: Window, name: str
) -> pd.DataFrame:
    """The `trip`, `day`, `start` and `end` of the runs that touch the window, by day and then by time.

    `turn` is a run's position among those of its block on its service day, also those outside the window.
    """
    trip, start, end = (starts[column].to_numpy() for column in ("trip", "start", "end"))
    hops, block = (np.diff(trips.first_call) - 1)[trip], trips.table.column("block_id").codes[trip]
    days, run_count, connection_count = [], 0, 0
    # Two days more on either side cover clock changes, and a feed in another zone than the window's.
    for day in range(-int(end.max(initial=0) // 86400) - 2, window.length // 86400 + 3):
        date = window.date + datetime.timedelta(day)
        origin = window.start_of_service(date, zone)
        is_inside = (end >= -origin) & (start <= window.length - origin)
        if not is_inside.any():
            continue
        running = np.flatnonzero(service.runs_on(date)[trip])
        kept = running[is_inside[running]]
        run_count, connection_count = run_count + len(kept), connection_count + int(hops[kept].sum())
        limits.require_at_most(run_count, limits.MOST_RUNS, f"{name} has too many runs", "import fewer days")
        what = f"{name} has too many connections"
        limits.require_at_most(connection_count, limits.MOST_CONNECTIONS, what, "import fewer days")
        turn = pd.Series(running).groupby(block[running]).cumcount().to_numpy()[is_inside[running]]
        columns = [trip[kept], np.full(len(kept), day), start[kept] + origin, end[kept] + origin, turn]
        days.append(np.array(columns, np.int32))
    runs = np.concatenate([np.empty((5, 0), np.int32), *days], axis=1)
    return pd.DataFrame(runs.T, columns=["trip", "day", "start", "end", "turn"])
