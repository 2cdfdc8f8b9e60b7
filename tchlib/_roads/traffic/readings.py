"""The speeds or travel times in a table, long or wide, and when they hold."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.row_times import (
    TIME_COLUMNS,
    Times,
    dates_of,
    days_and_ends,
    split_title,
    times_of_rows,
    times_of_titles,
    with_clear_dates,
)
from tchlib._roads.traffic.time_cells import Span, parse_span, puts_day_first
from tchlib._roads.traffic.titles import (
    TRAFFIC_QUANTITIES,
    Measure,
    Quantity,
    Stated,
    Units,
    find_measure,
    may_change_a_route,
    measure_of,
    values_in,
)
from tchlib._tables.cells import Table, is_number
from tchlib._util.clock import DAY, WEEK, WEEKDAYS
from tchlib._util.ragged import offsets, ranges
from tchlib.errors import InputError, TchlibWarning

COLUMNS = ("speed", "travel_time", *TIME_COLUMNS)  # other values are known by `is_about_traffic`


class Listed(NamedTuple):
    """Reading i is in row `rows[i]`, and holds from `starts[i]`. A blank value and an open end are NaN."""

    rows: NDArray[np.int64]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    values: NDArray[np.float64]


class Readings(NamedTuple):
    """The values in the table's own shape, since a list of them all would take many times the memory.

    The times have that shape too, or else one row or one column that holds for all.
    """

    table: Table
    quantity: Quantity
    period: float
    values: NDArray[np.float64]  # metres per second, a share of the free speed, or seconds
    starts: NDArray[np.float64]  # after midnight
    ends: NDArray[np.float64]
    days_of: NDArray[np.int64]  # a value holds after each of `midnights[days_of]`
    midnights: list[list[float]]
    are_dated: bool  # so that several weeks may have a value for the same time
    stated: Stated  # how the values were read

    @property
    def most_in_a_row(self) -> int:
        return self.values.shape[1] * max(map(len, self.midnights))

    def listed(self, rows: NDArray[np.int64]) -> Listed:
        """Row after row."""
        arrays: list[NDArray[Any]] = [self.values, self.starts, self.ends, self.days_of]
        values, starts, ends, days_of = (np.broadcast_to(own, self.values.shape)[rows].ravel() for own in arrays)
        first = offsets(np.array([len(days) for days in self.midnights]))
        cells, members = ranges(first[days_of], first[days_of + 1])
        midnights = np.concatenate(self.midnights)[members]
        rows = rows.repeat(self.values.shape[1])[cells]
        return Listed(rows, starts[cells] + midnights, ends[cells] + midnights, values[cells])


def is_about_traffic(title: str) -> bool:
    measure = measure_of(title)
    return (
        measure.quantity in TRAFFIC_QUANTITIES and not measure.side
        if measure
        else title[0].isdigit() or bool(split_title(title))
    )


def may_change_traffic(title: str) -> bool:
    measure = measure_of(title)
    return may_change_a_route(title) and not (measure and measure.quantity == "length")


def is_wide(table: Table) -> bool:
    return bool(_time_columns(table))


def value_column(table: Table, preferred: Quantity) -> tuple[str, Measure] | None:
    return next(filter(None, (find_measure(table, quantity) for quantity in (preferred, *TRAFFIC_QUANTITIES))), None)


def with_even_times(
    table: Table, keys: str, period: float | None, first_day: int | None = None, usual_day: int = 0
) -> Table:
    """Name the columns of a table without a header: keys such as "a,b", then values at even steps."""
    count = len(table.columns) - len(keys.split(","))
    period = period or (WEEK if count % 168 == 0 else DAY)
    times, days, start = np.arange(count) * period / count, [""] * count, usual_day if first_day is None else first_day
    if period == WEEK:
        days = [f"{WEEKDAYS[int(time // DAY + start) % 7][:3]} " for time in times]
        times %= DAY
    minutes, seconds = np.divmod(times, 60)
    titles = [f"{d}{m // 60:02.0f}:{m % 60:02.0f}:{s:09.6f}" for d, m, s in zip(days, minutes, seconds, strict=True)]
    remark = f"; {_week_from(start)}" * (period == WEEK and first_day is None)
    return table.assuming([*keys.split(","), *(title.removesuffix(".000000") for title in titles)], remark)


def read_readings(table: Table, expected: Quantity, units: Units, period: float | None) -> Readings:
    """`expected` is what the values are, unless a title says otherwise."""
    table = table.with_gaps(column.partition("|")[0] for column in TIME_COLUMNS)
    table = with_clear_dates(table)
    measures, times = _measures_and_times(table, expected, period)
    quantity = next(iter(measures.values())).quantity
    values = np.empty((len(table), len(measures)))
    for position, (column, measure) in enumerate(measures.items()):
        values[:, position] = _values(table, column, measure, units)
    is_timeless = "time" not in table and "hour" not in table and not is_wide(table)

    dates = dates_of(table, times, is_timeless and "end_date" not in table)
    days_of, day_lists, ends = days_and_ends(table, times, dates, units.first_day or 0)
    starts, midnights = times.starts, [[0.0]] * len(day_lists)
    if any(day_lists):
        day = DAY if dates is None or period != DAY else 0
        midnights = [[day * number for number in days or range(7)] for days in day_lists]

    is_long = starts.max(initial=0) > DAY or bool((ends - starts > DAY).any())
    period = period or (WEEK if any(day_lists) or is_long else DAY)
    title, measure = next(iter(measures.items()))
    stated = Stated.of(table.titles[title] if len(measures) == 1 else quantity, measure, units, np.empty(0))
    ends = np.minimum(ends, starts + period)
    readings = Readings(table, quantity, period, values, starts, ends, days_of, midnights, dates is not None, stated)
    _refuse_late_times(readings)
    if period == WEEK and dates is None:
        return _in_a_numbered_week(readings, units.first_day, any(day_lists), list(measures))
    return readings


def _in_a_numbered_week(readings: Readings, first_day: int | None, has_days: bool, columns: list[str]) -> Readings:
    """Clock times such as 32:00 count from Monday by our own custom. Plain numbers have none."""
    table = readings.table
    if has_days:
        is_in_doubt = any(map(is_number, table.peek("day")))
    else:
        texts = columns if is_wide(table) else table.peek("time") or table.peek("hour")
        is_in_doubt = readings.starts.max(initial=0) > DAY and ":" not in "".join(texts)
        readings = readings._replace(midnights=[[DAY * (first_day or 0)]] * len(readings.midnights))
    if is_in_doubt and first_day is None:
        warnings.warn(f"{table.name}: {_week_from(0)}", TchlibWarning, stacklevel=5)
    return readings


def _week_from(day: int) -> str:
    return f"its week is taken to start on {WEEKDAYS[day]}, and week_start (--week-start) names another day"


def _refuse_late_times(readings: Readings) -> None:
    is_late = readings.starts + np.array([max(days) for days in readings.midnights])[readings.days_of] > readings.period
    for row in np.flatnonzero(is_late.any(axis=1))[:1]:
        starts = readings.listed(np.array([row])).starts
        late, period = starts[starts > readings.period][0] / 3600, readings.period / 3600
        raise readings.table.error(row, f"the time {late:g} h is beyond the period, {period:g} h")


def wide_columns(table: Table, expected: Quantity) -> tuple[dict[str, Measure], list[Span]]:
    """Those with values, all of one quantity, and their times."""
    titles = _time_columns(table)
    said = [measure for _, measure in titles.values() if measure]
    unsaid = said[0] if len(said) == 1 else Measure(expected, "", None)  # "Speed (mph) 00:00", "01:00", ...
    measures = {column: measure or unsaid for column, (_, measure) in titles.items()}
    quantities = [measure.quantity for measure in measures.values()]
    chosen = expected if expected in quantities else quantities[0]
    measures = {column: measure for column, measure in measures.items() if measure.quantity == chosen}
    return measures, [titles[column][0] for column in measures]


def _measures_and_times(table: Table, expected: Quantity, period: float | None) -> tuple[dict[str, Measure], Times]:
    """The columns with values, and their times: in one row, or else in one column."""
    if is_wide(table):
        measures, spans = wide_columns(table, expected)
        return measures, times_of_titles(spans, table, period)
    if found := value_column(table, expected):
        spans, *arrays = times_of_rows(table, period)
        return dict([found]), Times(spans, *(array[:, None] for array in arrays))
    raise table.fault('there is no column "speed" or "travel_time", and none with a time such as "08:00" as its title')


def _time_columns(table: Table) -> dict[str, tuple[Span, Measure | None]]:
    found, is_day_first = {}, puts_day_first(table.columns)
    for title in table.columns:
        if split := split_title(title, is_day_first):
            found[title] = split
        elif title[0].isdigit() and ":" in title:
            try:
                parse_span(title, is_day_first)
            except InputError as error:
                raise table.fault(f"the column {error}") from None
    return found if len(found) > 1 or not value_column(table, "speed") else {}


def _values(table: Table, column: str, measure: Measure, units: Units) -> NDArray[np.float64]:
    values = values_in(table, column, measure, units)
    table.refuse(values < 0, column, f"is a negative {measure.quantity}")
    return values
