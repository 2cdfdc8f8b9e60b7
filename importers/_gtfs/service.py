"""On which days a feed's trips run, and in which time zone."""

import datetime
import re
import zoneinfo

import gtfs_kit
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib.errors import InputError
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.contents import WEEKDAYS
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.source import Source

_DATE = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:\.0+)?|[-/.](\d\d?)[-/.](\d\d?)(?:[T ]00:00(?::00)?)?)", re.ASCII)
_ADDED, _REMOVED = 1, 2


def read_time_zone(source: Source, report: Report) -> zoneinfo.ZoneInfo:
    agency = source["agency"].take(fields.is_given(source["agency"], "agency_timezone"))
    if not len(agency):
        raise InputError(f"{agency.name} gives no agency_timezone")
    zones = agency.convert("agency_timezone", _time_zone)
    report.repaired(agency, zones != zones[0], "agency_timezone", f"is ignored: a feed has one zone, here {zones[0]}")
    return zones[0]


class Service:
    """The two calendar files, tidied for gtfs-kit to interpret."""

    def __init__(self, source: Source, trips: Table, report: Report) -> None:
        weekly, exceptions = source["calendar"], source["calendar_dates"]
        self._calendar = pd.DataFrame(
            {
                "service_id": weekly["service_id"],
                **{day: _one_of(weekly, day, (0, 1), blank=0) for day in WEEKDAYS},
                **{column: weekly.convert(column, _date) for column in ("start_date", "end_date")},
            }
        )
        self._exceptions = pd.DataFrame(
            {
                "service_id": exceptions["service_id"],
                "date": exceptions.convert("date", _date),
                "exception_type": _one_of(exceptions, "exception_type", (_ADDED, _REMOVED)),
            }
        )
        self._exceptions_on = self._exceptions.groupby("date").indices
        self._service_of_trip, self._services = trips.column("service_id")
        self._active_on: dict[datetime.date, NDArray[np.bool_]] = {}
        self._report_faults(weekly, exceptions, trips, report)

    def runs_on(self, day: datetime.date) -> NDArray[np.bool_]:
        """By trip."""
        if day not in self._active_on:
            self._active_on[day] = self._active_services(day)
        return self._active_on[day][self._service_of_trip]

    def _active_services(self, day: datetime.date) -> NDArray[np.bool_]:
        date = f"{day:%Y%m%d}"
        exceptions = self._exceptions.iloc[self._exceptions_on[date]] if date in self._exceptions_on else None
        feed = gtfs_kit.Feed("m", calendar=self._calendar if len(self._calendar) else None, calendar_dates=exceptions)
        return pd.Index(self._services, dtype="object").isin(feed.get_active_services(date))

    def _report_faults(self, weekly: Table, exceptions: Table, trips: Table, report: Report) -> None:
        added = self._exceptions["service_id"][self._exceptions["exception_type"] == _ADDED]
        known = np.union1d(weekly.column("service_id").texts, added.drop_duplicates().to_numpy(object))
        is_unknown = fields.references(trips, "service_id", known) == UNKNOWN
        report.repaired(trips, is_unknown, "service_id", "has no days in the calendars, so the trip never runs")

        is_backwards = (self._calendar["end_date"] < self._calendar["start_date"]).to_numpy()
        report.repaired(weekly, is_backwards, "end_date", "is before start_date, so the row has no days")
        for table, rows, key, what in (
            (weekly, self._calendar, ["service_id"], "has rows that differ, and runs on the days of all"),
            (
                exceptions,
                self._exceptions,
                ["service_id", "date"],
                "is both added and removed on one day, and does not run",
            ),
        ):
            report.repaired(table, (rows.duplicated(key) & ~rows.duplicated()).to_numpy(), "service_id", what)

    def date_range(self) -> str:
        weekly = self._calendar[self._calendar[WEEKDAYS].any(axis=1)]
        added = self._exceptions["date"][self._exceptions["exception_type"] == _ADDED]
        dates = {*weekly["start_date"], *weekly["end_date"], *added.unique()}
        if not dates:
            return "has no day of service"
        first, last = (datetime.date.fromisoformat(date) for date in (min(dates), max(dates)))
        return f"runs from {first} to {last}"


def _time_zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in zoneinfo.available_timezones():
            if known.casefold() == name.casefold().replace(" ", "_"):
                return zoneinfo.ZoneInfo(known)
        raise InputError(f"{name[:80]!r} is not a time zone such as 'Europe/Berlin'") from None


def _date(text: str) -> str:
    """As YYYYMMDD. A date with the year last is refused, since its day and month could be either way round."""
    if written := _DATE.fullmatch(text):
        try:
            return datetime.date(*(int(part) for part in written.groups() if part)).isoformat().replace("-", "")
        except ValueError:
            pass
    raise InputError(f"{text[:80]!r} is not a date: write it as YYYYMMDD")


def _one_of(table: Table, column: str, allowed: tuple[int, int], blank: int | None = None) -> NDArray[np.int8]:
    values = table.numbers(column, blank)
    table.refuse(~np.isin(values, allowed), column, f"is neither {allowed[0]} nor {allowed[1]}")
    return values.astype(np.int8)
