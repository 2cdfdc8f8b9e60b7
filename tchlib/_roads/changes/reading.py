"""Reads a table of changes: which roads, when, and what happens to their speed."""

import datetime
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.plans import CHANGE
from tchlib._roads.changes.claims import Claims, find_claims
from tchlib._roads.changes.times import CallTimes, when_values_hold
from tchlib._roads.network import RoadNetwork
from tchlib._roads.segments import LINK_COLUMNS, Segments
from tchlib._roads.traffic import dialects, matching, readings
from tchlib._roads.traffic.change_events import are_change_events, as_changes, read_events
from tchlib._roads.traffic.row_times import TIME_COLUMNS, in_zone, with_clear_dates
from tchlib._roads.traffic.time_cells import Span, has_zone, is_in_utc
from tchlib._roads.traffic.titles import Measure, Quantity, Units, find_measure, measure_of, values_in
from tchlib._tables import Table, read_table
from tchlib._tables.header import plain_name
from tchlib._tables.layers import GEOMETRY, geometries_in, load_with_layers
from tchlib._tables.reader import name_of
from tchlib._util.geo import SPEED_UNITS
from tchlib._util.ragged import matches
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller

_QUANTITIES: tuple[Quantity, ...] = ("speed", "speed factor", "speed cap", "travel time")
_SPEED, _FACTOR, _CAP, _TIME = range(4)
_UNITS = Units(SPEED_UNITS["km/h"], 1.0)
_FASTEST = 1000 * SPEED_UNITS["km/h"]
_LARGEST_FACTOR = 10
_OF_SEGMENTS = "free_flow_time", *LINK_COLUMNS  # which a table made from `segments()` may still have


def read_changes(
    source: Any, start: object, end: object, network: RoadNetwork, period: float
) -> tuple[NDArray[np.int64], NDArray[np.void]]:
    """Pieces and the changes to them, in the order in which they act. Dates count from the epoch."""
    call, name, segments = CallTimes.checked(start, end, network.zone, period), name_of(source), network.segments
    content = load_with_layers(source, name)
    if are_change_events(content):
        content = as_changes(read_events(cast(bytes, content), name), period, name)
    if (table := _read(content, name, network.zone, segments, period)) is None:
        return np.empty(0, np.int64), np.empty(0, CHANGE)
    titles, kinds, values = _values(table)
    claims, roads = find_claims(table, geometries_in(content, table), segments, network.is_of_an_older_format)
    holds = when_values_hold(table, titles, roads, call, period)
    _warn_of_strays(table, claims, network.is_of_an_older_format)
    table.warn_of_unused()

    holds = holds.take(~np.isnan(values[holds.rows, holds.columns]))
    spans, found = matches(holds.rows, claims.rows)
    holds, claims = holds.take(spans), claims.take(found)
    changes, kinds, values = np.empty(len(spans), CHANGE), kinds[holds.rows], values[holds.rows, holds.columns]
    changes["start"], changes["end"], changes["is_dated"] = holds.starts, holds.ends, holds.are_dated
    changes["factor"] = np.where((kinds == _FACTOR) & (values > 0), values, np.where(kinds == _CAP, 1, np.inf))
    changes["cap"] = np.where(
        (kinds == _FACTOR) & (values > 0), np.inf, _speeds(table, claims, kinds, values, segments)
    )
    changes["factor"][changes["cap"] == 0] = np.inf
    if (tops := segments.piece_columns.get("top_speeds")) is not None:
        can_raise = changes["factor"] > 1
        changes["cap"][can_raise] = np.minimum(changes["cap"], tops[claims.pieces])[can_raise]
    return claims.pieces, changes


def _read(content: Any, name: str, zone: datetime.tzinfo | None, segments: Segments, period: float) -> Table | None:
    """None if it has no rows."""
    if not len(content.strip() if isinstance(content, bytes) else content):
        return None
    geometry = [GEOMETRY] * isinstance(content, bytes)
    table = read_table(
        content,
        (),
        (*matching.COLUMNS, *readings.COLUMNS, *dialects.COLUMNS, "segment", *geometry),
        name=name,
        others=lambda title: _is_a_value(title) or dialects.is_a_time_title(title),
        matters=lambda title: readings.may_change_traffic(title) and plain_name(title) not in _OF_SEGMENTS,
        headless=True,
    )
    if not len(table):
        if isinstance(content, bytes):  # or else any one line, such as a server's error page, would be an empty table
            _values(dialects.with_plain_titles(table))
        return None
    if not table.has_header:
        table = dialects.plain_table(table, "speed", segments.piece_keys, None, None)
    else:
        table = dialects.with_plain_titles(table)
    table = table.with_gaps(column.partition("|")[0] for column in TIME_COLUMNS)
    if zone is None:
        _warn_of_zones(table)
    return with_clear_dates(in_zone(_with_seconds_as_clock(table), zone))


def _warn_of_zones(table: Table) -> None:
    """Those in UTC get their warning as in every table."""
    texts = (text for column in ("time", "date", "end") for text in table.peek(column))
    if text := next((text for text in texts if has_zone(text) and not is_in_utc(text)), None):
        warn_the_caller(
            f"{table.name}: the roads have no time zone, so {text} counts as its own clock shows it; "
            "import them with timezone= to convert it"
        )


def _is_a_value(title: str) -> bool:
    measure = measure_of(title)
    return readings.is_about_traffic(title) or (measure is not None and measure.quantity == "speed cap")


def _with_seconds_as_clock(table: Table) -> Table:
    """In a frame, a start or an end that is a number counts seconds, as it does in every call."""
    for column in ("time", "end"):
        cells = table.frame_columns.get(column)
        if cells is not None and cells.dtype.kind in "iuf" and plain_name(table.titles[column]) in ("start", "end"):
            table.refuse(table.numbers(column, blank=0) < 0, column, "is negative")
            table = table.with_texts(column, lambda text: text and _as_clock(float(text)))
    return table


def _as_clock(seconds: float) -> str:
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:012.9f}"


def _values(table: Table) -> tuple[list[Span], NDArray[np.int64], NDArray[np.float64]]:
    """The times of a wide table's columns, each row's kind of change, and its values in metres and seconds."""
    if readings.is_wide(table):
        measures, titles = readings.wide_columns(table, "speed")
        values = np.column_stack([_checked(table, *column) for column in measures.items()])
        return titles, np.full(len(table), _QUANTITIES.index(next(iter(measures.values())).quantity)), values
    columns = [find_measure(table, quantity) for quantity in _QUANTITIES]
    if not any(columns):
        raise table.fault('there is no column "speed", "speed_factor" or "speed_cap"')
    values = np.column_stack([_checked(table, *own) if own else np.full(len(table), np.nan) for own in columns])
    values[~np.isnan(values[:, _SPEED]), _TIME] = np.nan  # some vendors give both
    is_given = ~np.isnan(values)
    for row in np.flatnonzero(is_given.sum(axis=1) > 1)[:1]:
        first, second, *_ = (
            repr(table.titles[own[0]]) for own, has in zip(columns, is_given[row], strict=True) if own and has
        )
        raise table.error(row, f"it has both {first} and {second}: give each a row of its own")
    if len(blank := np.flatnonzero(~is_given.any(axis=1))):
        warn_the_caller(f"{table.where(blank[0])} has no value, so it changes nothing ({counted(len(blank), 'row')})")
    return [], is_given.argmax(axis=1), np.fmax.reduce(values, axis=1)[:, None]


def _checked(table: Table, column: str, measure: Measure) -> NDArray[np.float64]:
    values = values_in(table, column, measure, _UNITS)
    table.refuse(values < 0, column, f"is a negative {measure.quantity}")
    if measure.quantity == "speed factor":
        table.warn(values > _LARGEST_FACTOR, column, "is read as a factor; a percentage needs a % after it")
    elif measure.quantity == "speed":
        table.warn(values > _FASTEST, column, "is over 1,000 km/h")
    return values


def _speeds(
    table: Table, claims: Claims, kinds: NDArray[np.int64], values: NDArray[np.float64], segments: Segments
) -> NDArray[np.float64]:
    """A travel time becomes a speed. For that, a segment without a length counts as a metre long."""
    speeds, is_timed = values.copy(), kinds == _TIME
    if not len(some := np.flatnonzero(is_timed | ((kinds != _FACTOR) & (values > 0)))):
        return speeds
    metres, has_length = segments.piece_metres(claims.pieces[some])
    for wrong in some[~has_length & ~is_timed[some]][:1]:
        edge = segments.keys.name_edge(int(segments.of_pieces(claims.pieces[[wrong]])[0]))
        raise table.error(claims.rows[wrong], f'{edge} has no length, so give a "speed_factor" or a "travel_time"')
    for wrong in np.flatnonzero(is_timed & np.isnan(claims.shares))[:1]:
        raise table.error(claims.rows[wrong], "one travel time cannot fit all these roads: give a speed")
    speeds[is_timed] = metres[is_timed[some]] / np.maximum(values * claims.shares, 1e-12)[is_timed]
    return speeds


def _warn_of_strays(table: Table, claims: Claims, is_old: bool) -> None:
    if len(strays := np.flatnonzero(np.bincount(claims.rows, minlength=len(table)) == 0)):
        remark = "; a file of an older format lacks the nodes that simplifying left out" * is_old
        summary = f"{len(strays):,} of {len(table):,} rows match nothing{remark}"
        warn_the_caller(f"{table.where(strays[0])} is the first that names no road: {summary}")
