"""On which days a feed's trips run, and in which time zone."""

import datetime
import re
import zoneinfo

import gtfs_kit
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.plan import Plan
from tchlib.errors import InputError
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.contents import WEEKDAYS
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.routes import known_by_id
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
    """When each `service_id` of a feed's trips runs."""

    def __init__(self, source: Source, trips: Table, plan: Plan, report: Report) -> None:
        """An added line may also name a service of the plan. Without calendars, any other runs every day."""
        self.of_trip, self.ids = trips.column("service_id")
        self._plan, self._active_on = plan, dict[datetime.date, NDArray[np.bool_]]()
        self._known, self._is_daily = np.full(len(self.ids), UNKNOWN, np.int32), np.zeros(len(self.ids), bool)
        has_calendars = len(source["calendar"]) or len(source["calendar_dates"]) or not source.is_addition
        self._calendars = _Calendars(source, report) if has_calendars else None
        is_listed = self._calendars.lists(self.ids) if self._calendars else self._is_daily
        if source.is_addition:
            known = known_by_id(plan, plan.services.id, plan.services.feed).of(self.ids)
            self._known = np.where(is_listed, UNKNOWN, known)
            self._is_daily = (self._known == UNKNOWN) & ((self.ids == "") | (not has_calendars))
        is_unknown = ~(is_listed | self._is_daily) & (self._known == UNKNOWN)
        what = "has no days in the calendars, so the trip never runs"
        report.repaired(trips, is_unknown[self.of_trip], "service_id", what)

    def runs_on(self, date: datetime.date) -> NDArray[np.bool_]:
        """For each of the ids."""
        if date not in self._active_on:
            days, day = self._plan.days, (date - self._plan.calendar.date).days
            is_active = self._is_daily | np.isin(self._known, days.service[days.day == day])
            if self._calendars:
                is_active |= fields.positions(self.ids, self._calendars.active_on(date)) != UNKNOWN
            self._active_on[date] = is_active
        return self._active_on[date]

    def may_run(self, first: datetime.date, days: int) -> NDArray[np.bool_]:
        """The same for several days, quickly and generously."""
        if not self._calendars:
            return self._is_daily
        return self._calendars.lists(self.ids, f"{first:%Y%m%d}", f"{first + datetime.timedelta(days):%Y%m%d}")

    def date_range(self) -> str:
        return self._calendars.date_range() if self._calendars else "has no trip that runs then"


class _Calendars:
    """The two calendar files, tidied for gtfs-kit to interpret."""

    def __init__(self, source: Source, report: Report) -> None:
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
        self._report_faults(weekly, exceptions, report)

    def active_on(self, day: datetime.date) -> NDArray[np.object_]:
        date = f"{day:%Y%m%d}"
        exceptions = self._exceptions.iloc[self._exceptions_on[date]] if date in self._exceptions_on else None
        feed = gtfs_kit.Feed("m", calendar=self._calendar if len(self._calendar) else None, calendar_dates=exceptions)
        return np.array(list(set(feed.get_active_services(date))), object)

    def lists(self, ids: NDArray[np.object_], first: str = "0", last: str = "99999999") -> NDArray[np.bool_]:
        """Which of the services have a row, or an added day, that touches these dates."""
        weekly, added = self._calendar, self._exceptions[self._exceptions["exception_type"] == _ADDED]
        starts, ends, dates = (
            own.to_numpy(object) for own in (weekly["start_date"], weekly["end_date"], added["date"])
        )
        listed = {*weekly["service_id"][(starts <= last) & (first <= ends)]}
        listed |= {*added["service_id"][(first <= dates) & (dates <= last)].unique()}
        return np.array([name in listed for name in ids.tolist()], bool)

    def _report_faults(self, weekly: Table, exceptions: Table, report: Report) -> None:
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
