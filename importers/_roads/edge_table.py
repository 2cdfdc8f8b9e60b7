"""Graphs from tables with a row for each edge, or for each edge and time."""

import datetime
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.segments import LINK_COLUMNS
from tchlib._roads.traffic import readings
from tchlib._roads.traffic.matching import SOURCE, TARGET, Matches
from tchlib._roads.traffic.row_times import DATE_COLUMNS, in_zone, is_long
from tchlib._roads.traffic.titles import may_change_a_route, measure_of
from tchlib._tables import TableSource, read_table
from tchlib._tables.cells import Table, is_number, to_number
from tchlib._tables.header import plain_name
from tchlib._tables.layers import GEOMETRY, geometries_in, load_with_layers
from tchlib._tables.reader import name_of
from tchlib._util.geo import haversine
from tchlib._util.ids import Ids
from tchlib._util.ragged import group
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._roads import edge_attributes
from tchlib.importers._roads.directions import Layout
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.geometries import RowGeometries
from tchlib.importers._roads.own_times import TimeOptions
from tchlib.importers._roads.traffic.edge_functions import Traffic

_OF_SEGMENTS = "segment", "free_flow_time", *LINK_COLUMNS  # columns of `segments()`

# For a table that adds to a network: from its ids to the network's, and to their coordinates or NaN.
Known: TypeAlias = Callable[[NDArray[Any]], tuple[NDArray[Any], NDArray[np.float64] | None]]


class NoEdgesError(InputError):
    """A table without rows makes no network, but may be added to one."""


def read_edge_table(
    source: TableSource,
    has_traffic: bool,
    timing: TimeOptions,
    period: float | None,
    encoding: str | None,
    known: Known | None = None,
    zone: datetime.tzinfo | None = None,
) -> tuple[RoadEdges, Traffic | None]:
    """The edges, and their traffic if it is in the same table. `has_traffic` says that another table follows."""
    content = load_with_layers(source, name_of(source))
    table = in_zone(_read(content, name_of(source), timing, has_traffic, encoding), zone)
    ends, coordinates = table.ids("source", "target"), None
    ids = Ids.distinct(ends)
    if known is not None:
        spelled, located = known(ids.values)
        ends, ids = spelled[ids.find_all(ends)], Ids.distinct(spelled)
        coordinates = None if located is None else located[np.unique(ids.find_all(spelled), return_index=True)[1]]
    _warn_of_lookalikes(ids, table.name)
    ends = ids.find_all(ends)

    is_wide, road_of_row, rows = readings.is_wide(table), np.arange(len(table)), table
    value = None if is_wide else readings.value_column(table, "travel time")
    has_rows_by_time = _has_rows_by_time(table, ends, is_wide, value is not None) and not timing.weight
    if has_rows_by_time:
        road_of_row, first_rows = _roads_of_rows(table, ends)
        rows, ends = table.take(first_rows), ends[:, first_rows]
        for column in filter(_varies_by_time, table.columns):
            rows = rows.without(column)
    geometries = geometries_in(content, rows)
    lines = None if geometries is None else RowGeometries(geometries, rows.where)
    drawn = None
    if coordinates is not None:
        drawn = lines.fit_to(coordinates, ends) if lines else haversine(*coordinates[ends])
    roads, road_of_edge = edge_attributes.read_edges(rows, ids, ends, _layout(table), timing, lines, drawn)
    roads.coordinates = coordinates
    _keep_link_columns(roads, rows, road_of_edge)
    if lines:
        lines.give_to(roads, road_of_edge)

    traffic = None
    if is_wide or has_rows_by_time:
        found = readings.read_readings(table, "travel time", timing.units, period)
        traffic = Traffic(found, Matches.whole_edges(road_of_row, road_of_edge))
    for edge in np.flatnonzero(np.isnan(roads.seconds) & (not has_traffic and traffic is None))[:1]:
        cause = 'the edge has no "travel_time", nor a "length" with a "speed", a "maxspeed" or a known road class'
        raise table.error(road_of_edge[edge], cause)
    roads.table = table
    return roads, traffic


def _read(content: Any, name: str, timing: TimeOptions, has_traffic: bool, encoding: str | None) -> Table:
    def is_measured(title: str) -> bool:
        return title == timing.weight or bool(measure_of(title)) or readings.is_about_traffic(title)

    optional = (*edge_attributes.COLUMNS, *readings.COLUMNS, *_OF_SEGMENTS, *[GEOMETRY] * isinstance(content, bytes))
    table = read_table(
        content,
        (SOURCE, TARGET),
        optional,
        name=name,
        encoding=encoding,
        others=is_measured,
        matters=may_change_a_route,
        headless=True,
    )
    if not len(table):
        raise NoEdgesError(f"{table.name}: the table has no edges")
    if not table.has_header:
        table = _with_assumed_header(table, has_traffic)
    is_only_time = plain_name(table.titles.get("time", "")) == "time" and not readings.is_wide(table)
    if is_only_time and not readings.value_column(table, "travel time") and not timing.weight:
        table = table.with_name("time", "travel_time")
    table.account_for("segment")  # the rows keep their order anyway
    if "free_flow_time" in table and not (timing.weight or readings.value_column(table, "travel time")):
        table = table.with_name("free_flow_time", "travel_time")
    if timing.weight and timing.weight not in table.titles.values():
        raise table.fault(f"there is no column {timing.weight!r}")
    return table


def _keep_link_columns(roads: RoadEdges, table: Table, rows: NDArray[np.int64]) -> None:
    """If the table has capacities, as `segments()` lists them for a traffic model."""
    table, known = table.with_gaps(LINK_COLUMNS), roads.piece_columns
    table.account_for("lanes")
    for name in LINK_COLUMNS if roads.joined_ways is None else ():
        if name in table and (name == "capacity" or known) and all(map(is_number, table.peek(name))):
            known[name] = table.convert(name, lambda text: to_number(text.replace(",", ".")), np.float64)[rows]


def _has_rows_by_time(table: Table, ends: NDArray[np.int64], is_wide: bool, has_values: bool) -> bool:
    """With one row for each edge, a timestamp only says when the row was made."""
    if plain_name(table.titles.get("time", "")) == "timestamp" and len(group(*ends)[1]) == len(table):
        return False
    return (is_long(table) and (is_wide or has_values)) or (is_wide and "date" in table)


def _varies_by_time(column: str) -> bool:
    measure = measure_of(column)
    return measure is not None and measure.quantity in ("speed", "travel time")


def _roads_of_rows(table: Table, ends: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The road of each row, and the first row of each road. Parallel roads differ by their ids or keys."""

    def codes(*columns: str) -> list[NDArray[np.int32]]:
        return [table.columns[column].codes for column in columns if column in table]

    road = [*ends, *codes("key", "direction", "geometry")]
    times = codes(*DATE_COLUMNS, "time", "hour", "minute")
    only_count_rows = len(table.column("edge").texts) == len(group(*road, *times)[1]) == len(table)
    return group(*road) if only_count_rows else group(*road, *codes("edge"))


def _layout(table: Table) -> Layout:
    if "reversed" not in table:
        return "as written"
    return "undirected OSMnx" if plain_name(table.titles["source"]) == "from" else "OSMnx"


def _warn_of_lookalikes(ids: Ids, name: str) -> None:
    """A slip in typing a name would cut a road in two without a sign."""
    firsts: dict[str, str] = {}
    texts = [] if ids.are_numbers else [value for value in ids.values if isinstance(value, str)]
    plain = (unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in texts)
    twins = [
        (firsts[key], text) for key, text in zip(plain, texts, strict=True) if firsts.setdefault(key, text) != text
    ]
    if twins:
        message = f"{name}: {len(twins):,} ids look like others, but are nodes of their own, such as {twins[0]}"
        warnings.warn(message, TchlibWarning, stacklevel=4)


def _with_assumed_header(table: Table, has_traffic: bool) -> Table:
    """Three columns are two nodes and a travel time, or, with traffic from elsewhere, an id and two nodes."""
    names = ["source", "target", "travel_time"][: len(table.columns)]
    if len(table.columns) == 3:
        first, second, third = (texts for _, texts in table.columns.values())
        if len(first) == len(table) and 2 * len(set(third) & set(second)) > len(third):
            names = ["edge", "source", "target"]
    if len(table.columns) > 3 or ("travel_time" not in names and not has_traffic):
        raise InputError(
            f"{table.name}: the table has no header, and its travel times cannot be told: add a first line such as "
            "source,target,travel_time, or give the travel times in a table of their own"
        )
    return table.assuming(names)
