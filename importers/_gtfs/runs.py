"""Lays a feed's trips out over the calendar's days: a run is one start of a trip on one service day."""

import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model import limits
from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.parameters import LATEST_TIME, SERVICE_DAY
from tchlib._transit.model.plan import AFTER, BEFORE
from tchlib._transit.model.plan_tables import ServiceDays
from tchlib._util.clock import DAY
from tchlib._util.ragged import last_of_each, pair_keys, spread
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.repairs import LONGEST_OVERNIGHT_HOP
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.service import Service
from tchlib.importers._gtfs.trips import NOT_A_TIME, Trips

_END_OF_NIGHT = 5 * 3600


class DailyStarts(NamedTuple):
    """As the plan's `Starts`, by trip and time, but for all the feed's trips."""

    trip: NDArray[np.int64]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    headway: NDArray[np.int64]
    until: NDArray[np.int64]


def daily_starts(trips: Trips, frequencies: Table, report: Report) -> DailyStarts:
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
    single, (leaves, arrives) = np.flatnonzero(is_sound), trips.spans()
    trip, none = np.concatenate([single, repeated[rows]], dtype=np.int64), np.zeros(len(single))
    start = np.concatenate([leaves[single], begin[rows] + turn * headway[rows]], dtype=np.float64)
    promised = (np.append(none, np.where(is_rough, own, 0)[rows]) for own in (np.minimum(headway, LATEST_TIME), end))
    columns = np.array([trip, start, start + arrives[trip] - leaves[trip], *promised], np.int64)
    return DailyStarts(*columns[:, last_of_each(pair_keys(columns[0], columns[1]))])


def runs_in_calendar(
    starts: DailyStarts, trips: Trips, service: Service, zone: ZoneInfo, calendar: Calendar, name: str
) -> tuple[ServiceDays, bool]:
    """The service days that come near the calendar, and whether anything runs on its own days.

    The runs are counted here, before the plan lists them.
    """
    hops, last_end = (np.diff(trips.first_call) - 1)[starts.trip], int(starts.end.max())
    days, has_service, run_count, connection_count = [], False, 0, 0
    # Three days more on either side cover the plan's margins, and a feed in another zone than the calendar's.
    for day in range(-(last_end // SERVICE_DAY) - 3, calendar.length // SERVICE_DAY + 4):
        date = calendar.date + datetime.timedelta(day)
        origin = calendar.start_of_service(date, zone)
        if not -BEFORE - last_end <= origin <= calendar.length + AFTER:
            continue
        is_running = service.runs_on(date)
        days.append(ServiceDays.of(np.flatnonzero(is_running), day, origin))
        is_inside = (starts.end >= -origin) & (starts.start <= calendar.length - origin)
        is_inside &= is_running[service.of_trip[starts.trip]]
        is_on_the_days = (origin + starts.start < calendar.end_of_days) | (0 <= day < calendar.days)
        has_service |= bool((is_inside & is_on_the_days).any())

        run_count, connection_count = run_count + int(is_inside.sum()), connection_count + int(hops[is_inside].sum())
        limits.require_at_most(run_count, limits.MOST_RUNS, f"{name} has too many runs", "import fewer days")
        what = f"{name} has too many connections"
        limits.require_at_most(connection_count, limits.MOST_CONNECTIONS, what, "import fewer days")
    return ServiceDays.of_tuples().then(*days), has_service
