"""The speeds or travel times in a table, long or wide, as one list of readings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY, WEEK
from tchlib._util.ragged import offsets, ranges
from tchlib.errors import InputError
from tchlib.importers.roads.titles import (
    TRAFFIC_QUANTITIES,
    Measure,
    Quantity,
    Units,
    find_measure,
    measure_of,
    values_in,
)
from tchlib.importers.roads.traffic.row_times import (
    DATE_COLUMNS,
    TIME_COLUMNS,
    Times,
    dates_of_rows,
    days_of_rows,
    split_title,
    times_of_rows,
    times_of_titles,
)
from tchlib.importers.roads.traffic.time_cells import Span, parse_span, puts_day_first
from tchlib.importers.tables.cells import Table

COLUMNS = ("speed", "travel_time", *TIME_COLUMNS)  # other values are known by `is_about_traffic`


class Readings(NamedTuple):
    """Reading i is in row `rows[i]`, and holds from `starts[i]`. A blank value and an open end are NaN."""

    table: Table
    quantity: Quantity
    period: float
    rows: NDArray[np.int64]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    values: NDArray[np.float64]  # metres per second, a share of the free speed, or seconds
    are_dated: bool  # so that several weeks may have a value for the same time


def is_about_traffic(title: str) -> bool:
    measure = measure_of(title)
    return (
        measure.quantity in TRAFFIC_QUANTITIES and not measure.side
        if measure
        else title[0].isdigit() or bool(split_title(title))
    )


def is_wide(table: Table) -> bool:
    return bool(_time_columns(table))


def value_column(table: Table, preferred: Quantity) -> tuple[str, Measure] | None:
    return next(filter(None, (find_measure(table, quantity) for quantity in (preferred, *TRAFFIC_QUANTITIES))), None)


def with_even_times(table: Table, key: str, period: float | None) -> Table:
    """Name the columns of a table without a header: a key, then values at even steps through the period."""
    count = len(table.columns) - 1
    period = period or (WEEK if count % 168 == 0 else DAY)
    minutes, seconds = np.divmod(np.arange(count) * period / count, 60)
    titles = [f"{m // 60:02.0f}:{m % 60:02.0f}:{s:09.6f}" for m, s in zip(minutes, seconds, strict=True)]
    return table.assuming([key, *(title.removesuffix(".000000") for title in titles)])


def read_readings(table: Table, expected: Quantity, units: Units, period: float | None) -> Readings:
    """`expected` is what the values are, unless a title says otherwise."""
    measures, times = _measures_and_times(table, expected, period)
    quantity = next(iter(measures.values())).quantity
    values = np.concatenate([_values(table, column, measure, units) for column, measure in measures.items()])
    rows, starts = np.tile(np.arange(len(table)), len(measures)), times.starts
    ends = np.where(times.ends % 3600 >= 3540, np.ceil(times.ends / 3600) * 3600, times.ends)  # 08:59 means until nine
    ends = np.where(ends <= starts, ends + DAY, ends)
    is_timeless = "time" not in table and "hour" not in table and not is_wide(table)

    dates = _dates(table, times, rows, is_timeless)
    days_of, day_lists = times.span_of, [span.days for span in times.spans]
    if dates is not None:
        days_of, day_lists = (dates - 1) % 7, [(day,) for day in range(7)]
    elif "day" in table:
        days_of, day_lists = days_of_rows(table)
        days_of = days_of[rows]
    if any(day_lists):
        day_lists = [days or tuple(range(7)) for days in day_lists]
        first = offsets(np.array([len(days) for days in day_lists]))
        readings, members = ranges(first[days_of], first[days_of + 1])
        midnights = np.concatenate(day_lists)[members] * DAY * (dates is None or period != DAY)
        rows, values = rows[readings], values[readings]
        starts, ends = starts[readings] + midnights, ends[readings] + midnights
        ends = starts + DAY if is_timeless and quantity != "travel time" else ends
    period = period or (WEEK if any(day_lists) or starts.max(initial=0) > DAY else DAY)
    for late in np.flatnonzero(starts > period)[:1]:
        raise table.error(rows[late], f"the time {starts[late] / 3600:g} h is beyond the period, {period / 3600:g} h")
    return Readings(table, quantity, period, rows, starts, ends, values, dates is not None)


def _measures_and_times(table: Table, expected: Quantity, period: float | None) -> tuple[dict[str, Measure], Times]:
    """The columns with values, all of one quantity, and the times of these values."""
    if titles := _time_columns(table):
        said = [measure for _, measure in titles.values() if measure]
        unsaid = said[0] if len(said) == 1 else Measure(expected, "", None)  # "Speed (mph) 00:00", "01:00", ...
        measures = {column: measure or unsaid for column, (_, measure) in titles.items()}
        quantities = [measure.quantity for measure in measures.values()]
        chosen = expected if expected in quantities else quantities[0]
        measures = {column: measure for column, measure in measures.items() if measure.quantity == chosen}
        return measures, times_of_titles([titles[column][0] for column in measures], table, period)
    if found := value_column(table, expected):
        return dict([found]), times_of_rows(table, period)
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


def _dates(table: Table, times: Times, rows: NDArray[np.int64], is_timeless: bool) -> NDArray[np.int64] | None:
    if any(span.date for span in times.spans):
        for undated in np.flatnonzero(times.dates == 0)[:1]:
            raise table.error(rows[undated], "some times have a date, and this one has none")
        table.account_for(*DATE_COLUMNS)
        return times.dates
    if is_timeless and len(table.peek("date")) == 1:
        return None  # it only says when the table was made
    dates = dates_of_rows(table)
    return None if dates is None else dates[rows]


def _values(table: Table, column: str, measure: Measure, units: Units) -> NDArray[np.float64]:
    values = values_in(table, column, measure, units)
    table.refuse(values < 0, column, f"is a negative {measure.quantity}")
    return values
