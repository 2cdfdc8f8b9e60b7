"""The speeds or travel times in a table, long or wide, as one list of readings."""

import math
import re
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY
from tchlib._util.ragged import offsets, ranges
from tchlib.errors import InputError
from tchlib.importers.roads.traffic.time_cells import WEEK, Span, parse_days, parse_span, unit_of_bare_numbers
from tchlib.importers.tables.cells import Table, is_number

Quantity: TypeAlias = Literal["speed", "speed factor", "travel time"]

SPEED_UNITS = {"km/h": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}  # in metres per second

# A column's names, what it holds, and its unit, unless that is for the caller to say.
_VALUES: dict[str, tuple[Quantity, float | None]] = {
    "speed_kmh|speed_km_h|speed_kph|speed_kph_mean|kmh|km_h|kph": ("speed", SPEED_UNITS["km/h"]),
    "speed_mph|speed_mph_mean|mph": ("speed", SPEED_UNITS["mph"]),
    "speed_mps|speed_m_s|speed_ms": ("speed", SPEED_UNITS["m/s"]),
    "speed|avg_speed|average_speed|mean_speed": ("speed", None),
    "speed_factor": ("speed factor", 1),
    "seconds|travel_time_s|travel_time_sec|travel_time_seconds|time_s|duration_s": ("travel time", 1),
    "minutes|travel_time_min|travel_time_minutes|time_min|duration_min": ("travel time", 60),
    "travel_time|traveltime|duration|weight|cost": ("travel time", None),
}
COLUMNS = (
    *_VALUES,
    "time|time_of_day|departure|departure_time|start|start_time|from_time|timestamp|time_slot|interval",
    "hour|hour_of_day|hour_of_week",
    "minute",
    "end|end_time|until|to_time|end_hour",
    "day|weekday|day_of_week|dayofweek|dow|days",
)
_TITLE_PREFIX = re.compile(r"(?:(speed|kmh|kph|mph|travel[ _]?time|time|tt|seconds)[ _]*)?(hour|hr|h|t)?[ _]*", re.I)


class Units(NamedTuple):
    """What a number without a unit stands for: metres per second, and seconds."""

    speed: float
    time: float

    def of(self, quantity: Quantity) -> float:
        return self.speed if quantity == "speed" else self.time


class Readings(NamedTuple):
    """Reading i is in row `rows[i]`, and holds from `starts[i]`. A blank value and an open end are NaN."""

    table: Table
    quantity: Quantity
    period: float
    rows: NDArray[np.int64]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    values: NDArray[np.float64]  # metres per second, a share of the free speed, or seconds


def is_long(table: Table) -> bool:
    """Whether one road may have several rows, for different times."""
    return any(column in table for column in ("time", "hour", "day"))


def is_wide(table: Table) -> bool:
    return bool(_time_columns(table))


def value_column(table: Table, preferred: Quantity) -> tuple[str, Quantity, float | None] | None:
    found = [(names.partition("|")[0], *meaning) for names, meaning in _VALUES.items()]
    return min((value for value in found if value[0] in table), key=lambda value: value[1] != preferred, default=None)


def with_even_times(table: Table, key: str, period: float | None) -> Table:
    """Name the columns of a table without a header: a key, then values at even steps through the period."""
    count = len(table.columns) - 1
    period = period or (WEEK if count % 168 == 0 else DAY)
    minutes, seconds = np.divmod(np.arange(count) * period / count, 60)
    titles = [f"{m // 60:02.0f}:{m % 60:02.0f}:{s:09.6f}" for m, s in zip(minutes, seconds, strict=True)]
    return table.assuming([key, *(title.removesuffix(".000000") for title in titles)])


def read_readings(table: Table, expected: Quantity, units: Units, period: float | None) -> Readings:
    """`expected` is what the values are, unless a title says otherwise."""
    count = len(table)
    if titles := _time_columns(table):
        quantity, unit = _meaning_of_titles(list(titles), expected)
        spans = list(titles.values())
        span_of = np.repeat(np.arange(len(spans)), count)
        starts, ends = (times[span_of] for times in _in_seconds(spans, table, small_are_hours=True))
        columns = list(titles)
    elif found := value_column(table, expected):
        column, quantity, unit = found
        spans, span_of, starts, ends = _times_of_rows(table)
        columns = [column]
    else:
        raise InputError(
            f'{table.name}: there is no column "speed" or "travel_time", and none with a time such as "08:00" as its '
            f"title, among: {', '.join(table.titles.values())[:200]}"
        )
    values = np.concatenate([_values(table, column, quantity) for column in columns]) * (unit or units.of(quantity))
    rows = np.tile(np.arange(count), len(columns))
    ends = np.where(ends % 3600 >= 3540, np.ceil(ends / 3600) * 3600, ends)  # 08:59 means until nine
    ends = np.where(ends <= starts, ends + DAY, ends)

    days_of, day_lists = _days_of_rows(table, rows) if "day" in table else (span_of, [span.days for span in spans])
    if any(day_lists):
        day_lists = [days or tuple(range(7)) for days in day_lists]
        first = offsets(np.array([len(days) for days in day_lists]))
        readings, members = ranges(first[days_of], first[days_of + 1])
        midnights = np.concatenate(day_lists)[members] * DAY
        rows, values = rows[readings], values[readings]
        starts, ends = starts[readings] + midnights, ends[readings] + midnights
    period = period or (WEEK if any(day_lists) or starts.max(initial=0) > DAY else DAY)
    for late in np.flatnonzero(starts > period)[:1]:
        raise table.error(rows[late], f"the time {starts[late] / 3600:g} h is beyond the period, {period / 3600:g} h")
    return Readings(table, quantity, period, rows, starts, ends, values)


def _time_columns(table: Table) -> dict[str, Span]:
    spans = {}
    for title in table.columns:
        prefix = _TITLE_PREFIX.match(title)
        assert prefix
        for text in (title, title[prefix.end() :]):  # "tue 8:00" only seems to start with the prefix "t"
            try:
                spans[title] = parse_span(text)
                break
            except InputError as error:
                if title[0].isdigit():
                    raise InputError(f"{table.name}: the column {error}") from None
    return spans if len(spans) > 1 or not value_column(table, "speed") else {}


def _meaning_of_titles(titles: list[str], expected: Quantity) -> tuple[Quantity, float | None]:
    prefix = _TITLE_PREFIX.match(titles[0])
    name = re.sub("[ _]", "", (prefix and prefix[1]) or "").lower()
    named = (meaning for names, meaning in _VALUES.items() if name in names.split("|"))
    return next(named, ("travel time" if name == "tt" else expected, None))


def _times_of_rows(table: Table) -> tuple[list[Span], NDArray[Any], NDArray[np.float64], NDArray[np.float64]]:
    """The distinct spans, which of them each row has, and each row's start and end."""
    column = "time" if "time" in table else "hour"
    if column not in table:
        zeros = np.zeros(len(table))
        return [Span(0, math.nan, False, ())], zeros.astype(np.int64), zeros, zeros + math.nan
    spans = _spans(table, column)
    span_of = table.column(column).codes
    unit = 3600 if column == "hour" else None
    starts, ends = (times[span_of] for times in _in_seconds(spans, table, unit=unit))
    if column == "hour" and "minute" in table:
        starts = starts + 60 * table.numbers("minute")
    if "end" in table:
        ends = _in_seconds(_spans(table, "end"), table, unit=unit)[0][table.column("end").codes]
    return spans, span_of, starts, ends


def _spans(table: Table, column: str) -> list[Span]:
    """The meaning of each of the column's distinct texts."""
    spans = []

    def note(text: str) -> None:
        spans.append(parse_span(text) if text or column != "end" else Span(math.nan, math.nan, False, ()))

    table.convert(column, note)
    return spans


def _in_seconds(
    spans: list[Span], table: Table, *, unit: float | None = None, small_are_hours: bool = False
) -> NDArray[np.float64]:
    """A row of starts and a row of ends."""
    times = np.array([span[:2] for span in spans]).reshape(-1, 2)
    is_bare = np.array([span.is_bare for span in spans], bool)
    try:
        times[is_bare] *= unit or unit_of_bare_numbers(times[is_bare], small_are_hours)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    return times.T


def _days_of_rows(table: Table, rows: NDArray[np.int64]) -> tuple[NDArray[Any], list[tuple[int, ...]]]:
    codes, texts = table.column("day")
    numbers = {text for text in texts if is_number(text)}
    if numbers and ("0" in numbers) == ("7" in numbers):
        raise InputError(f'{table.name}: the days may count from 0 or from 1: write them as names, such as "Mon"')
    numbered = {str(day + ("7" in numbers)): (day,) for day in range(7)}
    day_lists = []
    table.convert("day", lambda text: day_lists.append(numbered.get(text) or parse_days(text or "all")))
    return codes[rows], day_lists


def _values(table: Table, column: str, quantity: Quantity) -> NDArray[np.float64]:
    values = table.numbers(column, blank=math.nan)
    if quantity == "travel time":
        table.refuse(values < 0, column, "is a negative travel time")
    else:
        table.refuse(values <= 0, column, f"is no {quantity}: it must be above zero, or blank for free flow")
    return values
