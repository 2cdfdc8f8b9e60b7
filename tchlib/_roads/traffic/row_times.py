"""When the values of a traffic table hold: by the times, days and dates of its rows, or by its columns' titles."""

import datetime
import math
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.bare_times import SPREADSHEET_DATES, bare_to_seconds, days_to_seconds
from tchlib._roads.traffic.time_cells import Span, has_date, has_zone, is_in_utc, parse_days, parse_span, puts_day_first
from tchlib._roads.traffic.titles import TRAFFIC_QUANTITIES, Measure, measure_of
from tchlib._tables.cells import Table, is_number
from tchlib._tables.header import plain_name
from tchlib._util.clock import DAY, to_datetime
from tchlib.errors import InputError, TchlibWarning

TIME_COLUMNS = (
    "time|time_of_day|departure|departure_time|start|start_time|from_time|timestamp|measurement_tstamp|datetime"
    "|date_time|time_slot|interval|slot",
    "hour|hour_of_day|hour_of_week|start_hour",
    "minute",
    "end|end_time|until|to_time|end_hour",
    "end_date|to_date",
    "end_day|to_day",
    "day|weekday|day_of_week|dayofweek|dow|days|start_day|from_day",
    "day_of_month",
    "date|start_date|from_date",
    "month",
    "year",
)
DATE_COLUMNS = ("date", "year", "month", "day", "day_of_month")

_DATE_TITLES = ("date", "start_date", "end_date", "timestamp", "measurement_tstamp", "datetime", "date_time")
_DATED = ("time", "end", "date", "end_date")  # any of these columns may tell the order of day and month
_NO_TIME = Span(0, math.nan, False, (), is_timeless=True)
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()
_COMPACT_DATE = re.compile(r"^(20\d\d)(\d\d)(\d\d)$")
_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s*([(\[][^()\[\]]*[)\]])?")
_WORD_BEFORE_TIME = re.compile(r"(.*?)(?:(?<![a-z])(?:(hour|hr|h)|t|slot|at))?[ _]*", re.IGNORECASE)


class Times(NamedTuple):
    """Value i has the span `spans[span_of[i]]`, from `starts[i]` to `ends[i]` seconds after midnight."""

    spans: list[Span]
    span_of: NDArray[Any]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]

    @property
    def dates(self) -> NDArray[np.int64]:
        return np.array([span.date for span in self.spans], np.int64)[self.span_of]


def is_long(table: Table) -> bool:
    """Whether one road may have several rows, for different times."""
    return any(column in table for column in ("time", "hour", "day"))


def split_title(title: str, is_day_first: bool | None = True) -> tuple[Span, Measure | None] | None:
    """The time in the title of a wide table's column, and what else it says.

    >>> span, measure = split_title("Speed 08:00 (mph)")
    >>> span.start, measure.unit
    (28800.0, 0.44704)
    """
    parts, digit = _UNIT_IN_BRACKETS.fullmatch(title), re.search(r"\d", title)
    if not (parts and digit):
        return None
    for cut in range(min(digit.start(), 40) + 1):  # "tue 8:00" only seems to start with the prefix "t"
        head = _WORD_BEFORE_TIME.fullmatch(parts[1][:cut])
        words = f"{head[1] if head else '?'} {parts[2] or ''}".strip()
        measure = _value_in_title(words) if words else None
        with suppress(InputError):
            if head and (measure or not words):
                span = parse_span(parts[1][cut:], is_day_first)
                if span.is_bare and head[2]:
                    return Span(span.start * 3600, span.end * 3600, False, span.days), measure
                return span, measure
    return None


def _value_in_title(words: str) -> Measure | None:
    """Titles such as cost_1 and cost_2 are no times of day, so only the plainest words count, or a unit."""
    measure = measure_of(words) or measure_of(f"speed {words}") or measure_of(f"time {words}")
    if not measure or measure.side or measure.quantity not in TRAFFIC_QUANTITIES:
        return None
    return measure if measure.unit or measure.word not in ("cost", "weight", "duration") else None


def times_of_titles(spans: list[Span], table: Table, period: float | None) -> Times:
    """One row, which holds for all of the table's."""
    span_of = np.arange(len(spans))[None]
    starts, ends = _in_seconds(spans, table, period, are_titles=True)
    return Times(spans, span_of, starts[span_of], ends[span_of])


def times_of_rows(table: Table, period: float | None) -> Times:
    is_only_date = "hour" in table and not any(":" in text.removesuffix("T00:00:00") for text in table.peek("time"))
    column = "time" if "time" in table and not (is_only_date and _holds_dates(table, "time")) else "hour"
    if column not in table:
        zeros = np.zeros(len(table))
        return Times([_NO_TIME], zeros.astype(np.int64), zeros, zeros + math.nan)
    spans, span_of = _spans(table, column), table.column(column).codes
    end_spans, end_of = _spans(table, "end"), table.column("end").codes
    starts, ends = _in_seconds(spans + end_spans, table, period, are_hours=column == "hour")
    starts, ends = starts[span_of], starts[len(spans) + end_of] if "end" in table else ends[span_of]
    if column == "hour" and "minute" in table:
        starts = starts + 60 * table.numbers("minute")
    return Times(spans, span_of, starts, ends)


def with_clear_dates(table: Table) -> Table:
    """A first and a last date may have times in them, or else stand beside hours that repeat between the two."""
    if "end_date" not in table or "date" not in table:
        return table
    if table.peek("day"):  # which a typical week has anyway
        dates = table.titles["date"], table.titles["end_date"]
        return replace(table.without("date").without("end_date"), unknown=(*table.unknown, *dates))
    if "time" in table or "hour" in table:
        first, last = (np.array([own.date for own in _spans(table, column)]) for column in ("date", "end_date"))
        is_long = last[table.column("end_date").codes] - first[table.column("date").codes] > 1
        what = "ends one unbroken span; for the same hours on each day, give a column day in place of the dates"
        table.warn(is_long, "end_date", what)
    elif any(span.start for column in ("date", "end_date") for span in _spans(table, column)):
        return table.with_name("date", "time").with_name("end_date", "end")
    return table


def in_zone(table: Table, zone: datetime.tzinfo | None) -> Table:
    """With the local time in place of each that names its offset from UTC."""

    def local(text: str) -> str:
        with suppress(InputError):
            if has_zone(text) and (moment := to_datetime(re.sub(r"(?i)\s*utc$", "Z", text), zone)):
                return moment.isoformat()
        return text

    for column in _DATED if zone else ():
        table = table.with_texts(column, local)
    return table


def has_dates(table: Table) -> NDArray[np.bool_]:
    """For each row."""
    found = np.zeros(len(table), bool)
    for column in filter(table.__contains__, ("date", "month", "day", "time")):
        if column == "time" and table.peek(column):
            found |= np.array([span.date > 0 for span in _spans(table, column)])[table.column(column).codes]
        else:
            found |= table.convert(column, has_date if column == "day" else bool, bool)
    return found


def dates_of(table: Table, times: Times, is_timeless: bool) -> NDArray[np.int64] | None:
    """As ordinals, in the shape of the times or in one column."""
    if any(span.date for span in times.spans):
        for undated in np.flatnonzero((times.dates == 0).any(axis=1))[:1]:
            raise table.error(undated, "some times have a date, and this one has none")
        table.account_for(*DATE_COLUMNS)
        return times.dates
    if is_timeless and len(table.peek("date")) == 1:
        return None  # it only says when the table was made
    dates = dates_of_rows(table)
    return None if dates is None else dates[:, None]


def days_and_ends(
    table: Table, times: Times, dates: NDArray[np.int64] | None, first_day: int, are_events: bool = False
) -> tuple[NDArray[Any], list[tuple[int, ...]], NDArray[np.float64]]:
    """Each value's position in a list of weekdays, that list, and the seconds from its day's start to its end.

    The dated end of an event is taken to the second, and must follow its start.
    """
    days_of, day_lists, ends = times.span_of, [span.days for span in times.spans], times.ends
    if dates is not None:
        days_of, day_lists = (dates - 1) % 7, [(day,) for day in range(7)]
    elif "day" in table:
        days_of, day_lists = days_of_rows(table, first_day)
        days_of = days_of[:, None]
    if any(day_lists):
        is_all_day = np.array([span.is_timeless for span in times.spans])[times.span_of] & np.isnan(ends)
        ends = np.where(is_all_day, times.starts + DAY, ends)
    weekdays = np.array([days[0] if len(days) == 1 else -1 for days in day_lists])[days_of]
    return days_of, day_lists, with_days_of_ends(table, times._replace(ends=ends), dates, weekdays, are_events)


def with_days_of_ends(
    table: Table, times: Times, dates: NDArray[np.int64] | None, weekdays: NDArray[np.int64], are_events: bool = False
) -> NDArray[np.float64]:
    """The ends in seconds after the midnight before their starts. Those have these dates, and single weekdays or -1."""

    def by_row(column: str, values: list[Any]) -> NDArray[np.int64]:
        return np.array(values, np.int64)[table.column(column).codes][:, None] if column in table else np.array(0)

    def only(days: tuple[int, ...]) -> int:
        return -len(days) if days[1:] else days[0] + 1 if days else 0

    starts, ends = times.starts, times.ends
    is_last_minute = np.isin(ends % 3600, (3540, 3599)) & (dates is None) if are_events else ends % 3600 >= 3540
    ends = np.where(is_last_minute, np.ceil(ends / 3600) * 3600, ends)  # 08:59 means until nine
    spans = _spans(table, "end") if "end" in table else []
    named = _each_text(table, "end_day", lambda text: only(parse_days(text) if text else ()))
    end_days = np.array([only(span.end_days) for span in times.spans])[times.span_of]
    for more in (by_row("end", [only(span.days) for span in spans]), by_row("end_day", named)):
        end_days = np.where(more, more, end_days)
    end_dates = by_row("end_date", [span.date for span in _spans(table, "end_date")])
    end_dates = np.maximum(end_dates, by_row("end", [span.date for span in spans]))

    def refuse(is_wrong: NDArray[np.bool_], cause: str) -> None:
        for row in np.flatnonzero(np.atleast_2d(is_wrong).any(axis=1))[:1]:
            raise table.error(row, cause)

    refuse((end_days < 0) | ((end_days > 0) & (weekdays < 0)), "an end on a weekday needs one weekday at each end")
    refuse((end_dates > 0) & (dates is None), "the end has a date, and the start has none")
    refuse(((end_dates > 0) | (end_days > 0)) & np.isnan(ends), "the end has a day, but no time")
    later = np.where(end_days > 0, (end_days - 1 - weekdays) % 7, 0)
    later = later if dates is None else np.where(end_dates > 0, end_dates - dates, later)
    refuse(later < 0, "the end lies before the start")
    ends = ends + DAY * later
    refuse(are_events & (end_dates > 0) & (ends <= starts) & (starts > 0), "the change must end after it starts")
    return np.where(ends <= starts, ends + DAY * np.where(end_days > 0, 7, 1), ends)


def dates_of_rows(table: Table) -> NDArray[np.int64] | None:
    """As ordinals, from a column of dates, or from year, month and day."""
    for column in ("date", "day", "time"):
        if (column == "date" and table.peek(column)) or _holds_dates(table, column):
            dates = np.array([span.date for span in _spans(table, column)], np.int64)[table.column(column).codes]
            table.refuse(dates == 0, column, "is not a date such as 2026-06-02")
            table.account_for(*DATE_COLUMNS)
            return dates
    day = "day" if plain_name(table.titles.get("day", "")) == "day" and "day_of_month" not in table else "day_of_month"
    if not ("month" in table and (days := table.peek(day)) and all(map(is_number, days))):
        return None
    table.account_for("day")
    if "year" not in table:
        raise table.fault('a month and a day need a column "year" too, which tells the day of the week')
    parts = np.column_stack([table.whole_numbers(column) for column in ("year", "month", day)])
    _, first_rows, date_of_row = np.unique(parts @ [10**8, 10**4, 1], return_index=True, return_inverse=True)
    return np.array([_ordinal(table, row, *parts[row].tolist()) for row in first_rows], np.int64)[date_of_row]


def days_of_rows(table: Table, first_day: int) -> tuple[NDArray[Any], list[tuple[int, ...]]]:
    """Each row's position in a list of the weekdays that cells stand for."""
    codes, texts = table.column("day")
    numbers = {text for text in texts if is_number(text)}
    if numbers and ("0" in numbers) == ("7" in numbers):
        raise table.fault('the days may count from 0 or from 1: write them as names, such as "Mon"')
    numbered = {str(day + ("7" in numbers)): ((first_day + day) % 7,) for day in range(7)}
    return codes, _each_text(table, "day", lambda text: numbered.get(text) or parse_days(text or "all"))


def _holds_dates(table: Table, column: str) -> bool:
    texts = table.peek(column)[:1]
    return any(has_date(text) and not text.startswith(("1899", "1900")) for text in texts)


def _ordinal(table: Table, row: int, year: int, month: int, day: int) -> int:
    with suppress(ValueError, OverflowError):
        if year > 1900:
            return datetime.date(year, month, day).toordinal()
    raise table.error(row, f"there is no day {day} in month {month} of the year {year}")


def _spans(table: Table, column: str) -> list[Span]:
    """The meaning of each of the column's distinct texts."""
    texts = table.peek(column)
    if any(map(is_in_utc, texts)) and column != "end":
        advice = "convert them, or import the roads with timezone="
        message = f"{table.name}: the times are in UTC, and departures will be too; {advice}"
        warnings.warn(message, TchlibWarning, stacklevel=2)
    is_day_first = puts_day_first([*texts, *(text for other in _DATED for text in table.peek(other))])
    is_for_dates = plain_name(table.titles.get(column, "")) in _DATE_TITLES
    # Whole numbers under "timestamp" are seconds, and not a spreadsheet's days.
    may_count_days = is_for_dates and (column.endswith("date") or not all(map(str.isdigit, texts)))

    def meaning(text: str) -> Span:
        if not text and column.startswith("end"):
            return Span(math.nan, math.nan, False, ())
        if not text and column == "time":
            return _NO_TIME
        span = parse_span(_COMPACT_DATE.sub(r"\1-\2-\3", text) if is_for_dates else text, is_day_first)
        if span.is_bare and may_count_days and SPREADSHEET_DATES[0] <= span.start < SPREADSHEET_DATES[1]:
            days, seconds = divmod(float(days_to_seconds(np.array(span.start))), DAY)
            return Span(seconds, math.nan, False, (), _SPREADSHEET_DAY_ZERO + int(days))
        return span

    return _each_text(table, column, meaning)


def _each_text(table: Table, column: str, meaning: Callable[[str], Any]) -> list[Any]:
    meanings: list[Any] = []
    table.convert(column, lambda text: meanings.append(meaning(text)))
    return meanings


def _in_seconds(spans: list[Span], table: Table, period: float | None, **hints: bool) -> NDArray[np.float64]:
    """A row of starts and a row of ends."""
    times = np.array([span[:2] for span in spans]).reshape(-1, 2)
    is_bare = np.array([span.is_bare for span in spans], bool)
    times[is_bare] = bare_to_seconds(times[is_bare], table, period, **hints)
    return times.T
