"""Graphs from tables with a row for each edge, or for each edge and time."""

import math
import unicodedata
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ids import Ids
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.speeds import class_speeds_with
from tchlib.importers.roads.traffic import readings
from tchlib.importers.roads.traffic.edge_functions import Traffic
from tchlib.importers.roads.traffic.matching import CLASS, EDGE, SOURCE, TARGET, Matches, group
from tchlib.importers.roads.traffic.readings import Units
from tchlib.importers.tables import TableSource, read_table
from tchlib.importers.tables.cells import Table

_LENGTHS = {  # in metres
    "length|length_m|distance|distance_m|metres|meters": 1.0,
    "length_km|distance_km|km": 1000.0,
    "length_mi|distance_mi|miles": 1609.344,
}


def read_edge_table(
    source: TableSource,
    has_traffic: bool,
    class_speeds: Mapping[str, float | None] | None,
    units: Units,
    period: float | None,
    encoding: str | None,
) -> tuple[RoadEdges, Traffic | None]:
    """The edges, and their traffic if it is in the same table. `has_traffic` says that another table follows."""
    optional = (EDGE, CLASS, *_LENGTHS, *readings.COLUMNS)
    table = read_table(source, (SOURCE, TARGET), optional, encoding=encoding, others=True, headless=True)
    if not table.has_header:
        table = _with_assumed_header(table, has_traffic)
    if not len(table):
        raise InputError(f"{table.name}: the table has no edges")
    is_wide = readings.is_wide(table)
    if "time" in table and not is_wide and not readings.value_column(table, "travel time"):
        table = table.renamed(["travel_time" if column == "time" else column for column in table.columns])

    ends = table.ids("source", "target")
    ids = Ids.distinct(ends)
    _warn_of_lookalikes(ids, table.name)
    tails, heads = ids.find_all(ends)
    edge_of_row, edges = np.arange(len(table)), table
    if readings.is_long(table):
        edge_of_row, first_rows = _edges_of_rows(table, tails, heads)
        edges, tails, heads = table.take(first_rows), tails[first_rows], heads[first_rows]
    roads = RoadEdges(table.name, ids, tails, heads, np.full(len(edges), math.nan), _lengths(edges))
    if "" not in edges.column("edge").texts:
        roads.edge_ids = edges.ids("edge")[0]
    if "highway" in edges:
        roads.classes = edges["highway"]

    if not readings.is_long(table):
        roads.seconds = _constant_times(edges, roads, class_speeds, units, may_lack=has_traffic or is_wide)
        if not is_wide:
            return roads, None
    found = readings.read_readings(table, "travel time", units, period)
    return roads, Traffic(found, Matches.one_to_one(edge_of_row, len(edges)))


def _edges_of_rows(
    table: Table, tails: NDArray[np.int64], heads: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The edge of each row, and the first row of each edge. Parallel edges differ by their ids."""
    edge_ids = table.column("edge")
    times = (table.column(column).codes for column in ("day", "time", "hour", "minute"))
    only_count_rows = len(edge_ids.texts) == len(group(tails, heads, *times)[1]) == len(table)
    return group(tails, heads) if only_count_rows else group(tails, heads, edge_ids.codes)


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


def _lengths(edges: Table) -> NDArray[np.float64] | None:
    for names, metres in _LENGTHS.items():
        if (column := names.partition("|")[0]) in edges:
            lengths = edges.numbers(column, blank=math.nan)
            edges.refuse(lengths < 0, column, "is negative")
            return lengths * metres
    return None


def _constant_times(
    edges: Table, roads: RoadEdges, class_speeds: Mapping[str, float | None] | None, units: Units, may_lack: bool
) -> NDArray[np.float64]:
    """Each edge's travel time, or else its length over its speed, or else over the speed of its class."""
    seconds = roads.seconds
    for wanted in ("travel time", "speed"):
        column, quantity, unit = readings.value_column(edges, wanted) or ("", None, None)
        if quantity == wanted == "travel time":
            seconds = edges.numbers(column, blank=math.nan) * (unit or units.time)
            edges.refuse(seconds < 0, column, "is negative")
        elif quantity == wanted and roads.lengths is not None:
            speeds = edges.numbers(column, blank=math.nan) * (unit or units.speed)
            edges.refuse((speeds <= 0) & np.isnan(seconds), column, "is not above zero")
            seconds = np.where(np.isnan(seconds), roads.lengths / np.where(speeds > 0, speeds, np.nan), seconds)
    if roads.lengths is not None and "highway" in edges:
        usual = class_speeds_with(class_speeds)
        speeds = edges.convert("highway", lambda name: usual.get(name) or math.nan, np.float64) / 3.6
        seconds = np.where(np.isnan(seconds), roads.lengths / speeds, seconds)
    for row in np.flatnonzero(np.isnan(seconds) & (not may_lack))[:1]:
        raise edges.error(row, 'the edge has no "travel_time", nor a "length" with a "speed" or a known road class')
    return seconds
