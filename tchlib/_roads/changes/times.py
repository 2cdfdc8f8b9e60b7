"""When the rows of a table of changes hold: by their own times, or else by the call's, or else always."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.road_clock import ordinals_since_epoch, since_epoch
from tchlib._roads.traffic.row_times import (
    DATE_COLUMNS,
    Times,
    dates_of,
    days_and_ends,
    has_dates,
    times_of_rows,
    times_of_titles,
)
from tchlib._roads.traffic.time_cells import Span
from tchlib._tables import Table
from tchlib._tables.cells import is_number
from tchlib._tables.header import plain_name
from tchlib._util.clock import DAY, WEEK, names_weekday, to_datetime, to_moment
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

_STARTS = ("time", "hour", "day", "date", "month")
_ENDS = {"end": "time", "end_date": "date", "end_day": "day"}
_NO_WEEK = "the roads have no week, so a change on a weekday repeats with their period"
_WEEK_ADVICE = 'give dates, or import the roads with period="168:00"'


class Moment(NamedTuple):
    """Seconds since the epoch if it is dated, or else within the period or the week. NaN if there is none."""

    seconds: float = math.nan
    is_dated: bool = False
    has_weekday: bool = False

    @classmethod
    def of(cls, time: object, zone: Any) -> "Moment":
        if time is None:
            return cls()
        if (dated := to_datetime(time, zone)) is not None:
            return cls(since_epoch(dated), True)
        return cls(to_moment(time), False, names_weekday(time))


class CallTimes(NamedTuple):
    start: Moment
    end: Moment

    @classmethod
    def checked(cls, start: object, end: object, zone: Any, period: float) -> "CallTimes":
        first, last = Moment.of(start, zone), Moment.of(end, zone)
        is_backward = first.seconds > last.seconds and first.is_dated
        if first.is_dated == last.is_dated and (first.seconds == last.seconds or is_backward):
            raise InputError(f"the change must end after it starts, but starts at {start} and ends at {end}")
        if (first.has_weekday or last.has_weekday) and period % WEEK and not (first.is_dated or last.is_dated):
            warn_the_caller(f"{_NO_WEEK}; {_WEEK_ADVICE}")
        return cls(first, last)


class Holds(NamedTuple):
    """The value in a row and a column holds from a start to an end. Without dates, both lie within the period."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    are_dated: NDArray[np.bool_]

    @classmethod
    def joined(cls, parts: list["Holds"]) -> "Holds":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: NDArray[Any]) -> "Holds":
        return Holds(*(column[chosen] for column in self))


def when_values_hold(
    table: Table, titles: list[Span], roads_of_rows: NDArray[np.int64], call: CallTimes, period: float
) -> Holds:
    """By row. A wide table has the times of its columns in `titles`."""
    has_start, has_end = (_fill_any(table, columns) for columns in (_STARTS, _ENDS))
    has_start |= bool(titles)
    own = _own_times(table, np.flatnonzero(has_start), titles, period)
    if titles or not plain_name(table.titles.get("time", table.titles.get("hour", "start"))).startswith(
        ("start", "from")
    ):
        own = _until_the_next(own, roads_of_rows[own.rows], period, has_end=not math.isnan(call.end.seconds))
    is_open, start, end = np.isnan(own.ends), call.start, call.end
    parts = [own.take(~is_open)]
    own = own.take(is_open)
    parts.append(_between(own, Moment(own.starts, own.are_dated), end, period))  # type: ignore[arg-type]
    if len(rows := np.flatnonzero(has_end & ~has_start)):
        as_starts = table
        for column in _STARTS:
            as_starts = as_starts.without(column)
        as_starts = as_starts.renamed([_ENDS.get(column, column) for column in as_starts.columns])
        last = _own_times(as_starts, rows, [], period)
        ends = np.where(np.isnan(last.ends), last.starts, last.ends)  # a day without a time is included
        parts.append(_between(last, start, Moment(ends, last.are_dated), period))  # type: ignore[arg-type]
    rows = np.flatnonzero(~(has_start | has_end))
    parts.append(_between(Holds(rows, 0 * rows, *np.empty((3, 0))), start, end, period))
    holds = Holds.joined(parts)
    for row in holds.rows[holds.ends <= holds.starts][:1]:
        raise table.error(row, "the change must end after it starts")
    holds = _within_the_period(holds, period)
    return holds.take(np.argsort(holds.rows, kind="stable"))


def _fill_any(table: Table, columns: Any) -> NDArray[np.bool_]:
    filled = [(texts != "")[codes] for codes, texts in (table.column(own) for own in columns if own in table)]
    return np.logical_or.reduce([np.zeros(len(table), bool), *filled])


def _own_times(table: Table, rows: NDArray[np.int64], titles: list[Span], period: float) -> Holds:
    """For rows that have a start. An open end is NaN."""
    parts, are_dated = [Holds(rows[:0], rows[:0], np.empty(0), np.empty(0), np.empty(0, bool))], has_dates(table)[rows]
    for part in filter(len, (rows[are_dated], rows[~are_dated])):
        own = table if len(part) == len(table) else table.take(part)
        for column in (*DATE_COLUMNS, "time", "hour"):
            own = own if own.peek(column) else own.without(column)
        if titles:
            times = times_of_titles(titles, own, period)
        else:
            spans, *arrays = times_of_rows(own, period)
            times = Times(spans, *(array[:, None] for array in arrays))
        holds = _listed(own, times, max(len(titles), 1), period)
        parts.append(holds._replace(rows=part[holds.rows]))
    return Holds.joined(parts)


def _listed(table: Table, times: Times, column_count: int, period: float) -> Holds:
    dates, shape = dates_of(table, times, is_timeless=False), (len(table), column_count)
    days_of, day_lists, ends = days_and_ends(table, times, dates, first_day=0, are_events=True)
    starts, ends, days_of = (np.broadcast_to(own, shape).ravel() for own in (times.starts, ends, days_of))
    if dates is not None:
        cells, midnights = np.arange(len(starts)), np.broadcast_to(ordinals_since_epoch(dates), shape).ravel()
    else:
        day_lists = _days_of_the_period(table, day_lists, period)
        first = offsets(np.array([len(days) for days in day_lists]))
        cells, members = ranges(first[days_of], first[days_of + 1])
        midnights = DAY * np.concatenate(day_lists)[members]
    rows, columns = np.divmod(cells, column_count)
    return Holds(
        rows, columns, starts[cells] + midnights, ends[cells] + midnights, np.full(len(cells), dates is not None)
    )


def _days_of_the_period(table: Table, day_lists: list[tuple[int, ...]], period: float) -> list[tuple[int, ...]]:
    if any(map(is_number, table.peek("day"))):
        warn_the_caller(f'{table.name}: its week is taken to start on Monday; write the days as names, such as "Mon"')
    named = {days for days in day_lists if 0 < len(days) < 7}
    if period % WEEK == 0:
        return [days or tuple(range(7 if any(day_lists) else 1)) for days in day_lists]
    if len(named) > 1:
        raise table.fault(f"its weekdays differ, but the roads have no week: {_WEEK_ADVICE}")
    if named:
        warn_the_caller(f"{table.name}: {_NO_WEEK}; {_WEEK_ADVICE}")
    return [(0,)] * len(day_lists)


def _until_the_next(holds: Holds, roads: NDArray[np.int64], period: float, has_end: bool) -> Holds:
    """In a series, a value without an end holds until its road's next one.

    The last of a period holds until the first, and the last with a date for as long as the step before it.
    """
    if not len(opened := np.flatnonzero(np.isnan(holds.ends))):
        return holds
    order = opened[np.lexsort((holds.starts[opened], holds.are_dated[opened], roads[opened]))]
    series = np.cumsum(starts_of_runs(roads[order], holds.are_dated[order]))
    is_new = starts_of_runs(series, holds.starts[order])
    series, starts, are_dated = series[is_new], holds.starts[order][is_new], holds.are_dated[order][is_new]
    is_first = starts_of_runs(series)
    is_last, steps = np.roll(is_first, -1), np.diff(np.unique(starts[are_dated]))
    step = np.where(is_first, np.median(steps) if len(steps) else np.nan, starts - np.roll(starts, 1))
    last_ends = np.where(are_dated, starts + step, starts[is_first][series - 1] + period)
    next_starts = np.where(is_last, np.where(is_first & has_end, np.nan, last_ends), np.roll(starts, -1))
    ends = holds.ends.copy()
    ends[order] = next_starts[np.cumsum(is_new) - 1]
    is_repeat = (starts - starts[is_first][series - 1] >= period) & ~are_dated  # as 24:00 is of 00:00
    is_kept = np.ones(len(ends), bool)
    is_kept[order] = ~is_repeat[np.cumsum(is_new) - 1]
    return holds._replace(ends=ends).take(is_kept)


def _between(cells: Holds, start: Moment, end: Moment, period: float) -> Holds:
    """A clock time at one end is the nearest to the other end. A missing end is that of the period, or of time."""
    columns = (*start[:2], *end[:2], cells.rows)
    starts, starts_dated, ends, ends_dated, _ = (np.array(own) for own in np.broadcast_arrays(*columns))
    is_dated = starts_dated | ends_dated
    clock = np.where(ends_dated, starts, ends)
    has_weekday = np.where(ends_dated, start.has_weekday, end.has_weekday) | (clock > DAY)
    cycle = np.where(has_weekday, WEEK, np.where(is_dated, DAY, min(period, DAY)))
    lengths = cycle - (starts - ends) % cycle
    is_unsure = (starts_dated != ends_dated) | (~is_dated & (ends <= starts))
    starts = np.where(is_unsure & ends_dated, ends - lengths, starts)
    ends = np.where(is_unsure & ~ends_dated, starts + lengths, ends)
    starts = np.where(np.isnan(starts), np.where(is_dated, -np.inf, 0), starts)
    with np.errstate(invalid="ignore"):
        ends = np.where(np.isnan(ends), np.where(is_dated, np.inf, (starts // period + 1) * period), ends)
    return Holds(cells.rows, cells.columns, starts, ends, is_dated)


def _within_the_period(holds: Holds, period: float) -> Holds:
    """What passes the period's end is cut in two."""
    repeats, starts, ends = ~holds.are_dated, holds.starts.copy(), holds.ends.copy()
    is_permanent, days = repeats & (ends - starts >= period), starts[repeats] // period * period
    starts[repeats] -= days
    ends[repeats] -= days
    starts[is_permanent], ends[is_permanent] = 0, period
    cut = np.flatnonzero(repeats & (ends > period))
    rest = holds.take(cut)._replace(starts=np.zeros(len(cut)), ends=ends[cut] - period)
    ends[cut] = period
    return Holds.joined([holds._replace(starts=starts, ends=ends), rest])
