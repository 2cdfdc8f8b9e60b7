"""Lays a feed's trips out over the calendar's days: a run is one start of a trip on one service day."""

import datetime
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._util.clock import DAY
from tchlib._util.ragged import spread
from tchlib.importers._gtfs import fields, limits
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.repairs import LONGEST_OVERNIGHT_HOP
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.service import Service
from tchlib.importers._gtfs.trips import NOT_A_TIME, Trips

_END_OF_NIGHT = 5 * 3600


def daily_starts(trips: Trips, frequencies: Table, report: Report) -> pd.DataFrame:
    """Each `trip`'s `start` and `end` in its service day, in order of time. One with a headway has many."""
    repeated = fields.references(frequencies, "trip_id", trips.table["trip_id"])
    report.repaired(frequencies, repeated == UNKNOWN, "trip_id", "is not in trips.txt, so the row is skipped")
    begin, end = fields.times(frequencies, "start_time"), fields.times(frequencies, "end_time")
    headway = fields.counts(frequencies, "headway_secs")
    if not report.strict:
        ends_at_night = (end < np.minimum(begin, _END_OF_NIGHT)) | (end + DAY < begin + LONGEST_OVERNIGHT_HOP)
        ends_at_night &= begin < end + DAY
        report.repaired(frequencies, ends_at_night, "end_time", "is before start_time, and is read as the next day's")
        end = end + DAY * ends_at_night

    has_headway = np.isfinite(headway) & (headway >= 1) & (headway == np.floor(headway))
    is_countable = has_headway & np.isfinite(begin) & np.isfinite(end) & (begin < end)
    counts = np.zeros(len(frequencies))
    counts[is_countable] = np.ceil((end[is_countable] - begin[is_countable]) / headway[is_countable])
    what = f"{frequencies.name} starts too many trips a day"
    limits.require_at_most(counts.sum(), limits.MOST_HEADWAY_STARTS, what, "check headway_secs and end_time")

    is_sound = np.append(trips.is_sound, False)  # the last is for UNKNOWN
    for wrong, column, cause in (
        (~(begin <= LATEST_TIME), "start_time", NOT_A_TIME),
        (~(end <= LATEST_TIME), "end_time", NOT_A_TIME),
        (end < begin, "end_time", "is before start_time (after midnight, write 24:10:00)"),
        (~has_headway, "headway_secs", "is not a whole number from 1 up, in plain digits"),
    ):
        if (rows := np.flatnonzero(wrong & is_sound[repeated])).size:
            report.skipped_for_cell(frequencies, rows[0], column, cause, len(np.unique(repeated[rows])))
            is_sound[repeated[rows]] = False
    report.repaired(frequencies, is_sound[repeated] & (counts == 0), "end_time", "is start_time, so no trip starts")
    is_rough = is_sound[repeated] & (counts > 0) & (fields.numbers(frequencies, "exact_times") != 1)
    what = "has a headway without exact_times=1, but runs at exact times from start_time on, so waits are only examples"
    report.repaired(frequencies, is_rough, "trip_id", what)
    rows, turn = spread(np.where(is_sound[repeated], counts, 0).astype(np.int64))

    is_sound[repeated] = False  # the times in stop_times.txt are only a pattern for these
    single, first_departure = np.flatnonzero(is_sound), trips.at_first_call("departure")
    trip = np.concatenate([single, repeated[rows]])
    start = np.concatenate([first_departure[single], begin[rows] + turn * headway[rows]]).astype(np.int64)
    duration = trips.at_last_call("arrival") - first_departure
    starts = pd.DataFrame({"trip": trip, "start": start, "end": start + duration[trip]})
    return starts.drop_duplicates().sort_values(["start", "end", "trip"], ignore_index=True)


def runs_in_calendar(
    starts: pd.DataFrame, trips: Trips, service: Service, zone: ZoneInfo, calendar: Calendar, name: str
) -> pd.DataFrame:
    """The `trip`, `day`, `start` and `end` of the runs that touch the calendar, by day and then by time.

    `turn` is a run's position among those of its block on its service day, also those outside the calendar's days.
    """
    trip, start, end = (starts[column].to_numpy() for column in ("trip", "start", "end"))
    hops, block = (np.diff(trips.first_call) - 1)[trip], trips.table.column("block_id").codes[trip]

    def service_days() -> Iterator[tuple[int, int, NDArray[np.bool_], NDArray[np.bool_]]]:
        """Each day, the second that it counts from, the starts that run on it, and those of them in the calendar."""
        # Two days more on either side cover clock changes, and a feed in another zone than the calendar's.
        for day in range(-int(end.max(initial=0) // 86400) - 2, calendar.length // 86400 + 3):
            date = calendar.date + datetime.timedelta(day)
            origin = calendar.start_of_service(date, zone)
            is_inside = (end >= -origin) & (start <= calendar.length - origin)
            if is_inside.any() and (trips_running := service.runs_on(date)).any():
                is_running = trips_running[trip]
                yield day, origin, is_running, is_running & is_inside

    run_count = connection_count = 0
    for *_, is_kept in service_days():
        run_count, connection_count = run_count + int(is_kept.sum()), connection_count + int(hops[is_kept].sum())
        limits.require_at_most(run_count, limits.MOST_RUNS, f"{name} has too many runs", "import fewer days")
        what = f"{name} has too many connections"
        limits.require_at_most(connection_count, limits.MOST_CONNECTIONS, what, "import fewer days")

    days = [np.empty((5, 0), np.int32)]
    for day, origin, is_running, is_kept in service_days():
        turn = pd.Series(trip[is_running]).groupby(block[is_running]).cumcount().to_numpy()[is_kept[is_running]]
        columns = [trip[is_kept], np.full(len(turn), day), start[is_kept] + origin, end[is_kept] + origin, turn]
        days.append(np.array(columns, np.int32))
    return pd.DataFrame(np.concatenate(days, axis=1).T, columns=["trip", "day", "start", "end", "turn"])
