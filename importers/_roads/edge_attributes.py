"""Turns the attributes of edges into directed edges with travel times, whether a table or a graph holds them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.keys import BACKWARD, BOTH, FORWARD
from tchlib._roads.traffic.matching import CLASS, EDGE, TMC, WAY
from tchlib._tables import Table
from tchlib._util.ids import Ids
from tchlib._util.ragged import offsets, ranges
from tchlib.importers._roads import access, directions
from tchlib.importers._roads.directions import Layout, has_any, read_directions
from tchlib.importers._roads.edges import RoadEdges, traits_of
from tchlib.importers._roads.geometries import RowGeometries
from tchlib.importers._roads.list_cells import members
from tchlib.importers._roads.own_times import TimeOptions, read_classes, read_lengths, read_limits, read_own_times
from tchlib.importers._roads.speeds import KNOWN_BY_NUMBER, ROUNDABOUTS, is_tunnel

_DESCRIPTIONS = ("name", "ref", "tunnel")
# Lengths, speeds and times go by their titles.
COLUMNS = (EDGE, TMC, CLASS, WAY, "key", "access", *_DESCRIPTIONS, *directions.COLUMNS)

_WAY_ID = re.compile(r"-?\d{1,18}")


def read_edges(
    table: Table,
    ids: Ids,
    ends: NDArray[np.int64],
    layout: Layout,
    timing: TimeOptions,
    lines: RowGeometries | None,
    drawn: NDArray[np.float64] | None = None,
) -> tuple[RoadEdges, NDArray[np.int64]]:
    """The open edges of a table with a row for each road, and the row of each. Those for the way back come last.

    `ends` has a row of tails and a row of heads. `drawn` has the metres of the rows that state none.
    """
    table = table.with_gaps(table.columns.keys() - {"source", "target", "edge", "name"}, but={"none"})
    lengths, way_lists = read_lengths(table, timing.units), _way_lists(table)
    if drawn is not None:
        lengths = drawn if lengths is None else np.where(np.isnan(lengths), drawn, lengths)
    least_ways = None if way_lists is None else np.array([min(ways) for ways in way_lists])[table.column("way").codes]
    traits = [trait for trait in (lengths, least_ways) if trait is not None]
    stated = read_directions(table, ends, layout, traits, lines)
    times = read_own_times(table, lengths, timing, bool((stated.needed & BACKWARD).any()))
    goes_forward = (stated.needed & FORWARD > 0) & (times.forward != np.inf)
    goes_back = ((stated.needed | stated.allowed * times.has_way_back) & BACKWARD > 0) & (times.backward != np.inf)

    first_rows, second_rows = np.flatnonzero(goes_forward | goes_back), np.flatnonzero(goes_forward & goes_back)
    rows, is_forward = (
        np.append(first_rows, second_rows),
        np.append(goes_forward[first_rows], np.zeros(len(second_rows), bool)),
    )
    tails, heads = np.where(is_forward, ends[:, rows], ends[::-1, rows])
    seconds = np.where(is_forward, times.forward[rows], times.backward[rows])
    roads = RoadEdges(table.name, ids, tails, heads, seconds, _at(lengths, rows), is_forward=is_forward, table=table)
    roads.stated = {column.quantity: column._replace(values=column.values[rows]) for column in times.stated}
    limits = (read_limits(table, side, timing.units)[rows] for side in ("forward", "backward"))
    roads.limits = np.nan_to_num(np.where(is_forward, *limits), nan=np.inf)

    if "" not in table.column("edge").texts:
        roads.edge_ids = table.ids("edge")[0][rows]
    roads.classes = read_classes(table, timing)[rows] if "highway" in table else None
    _describe(roads, table, rows)
    roads.tmcs = table["tmc"][rows] if "tmc" in table else None
    roads.keys = table["key"][rows] if "key" in table else None
    if way_lists is not None:
        roads.ways, sides = _at(least_ways, rows), stated.way_sides[rows]
        roads.way_sides = np.where(is_forward | (sides == BOTH), sides, BOTH - sides)
        roads.joined_ways = _joined(way_lists, table.column("way").codes[rows])
    # Exceptions such as motorcar=yes have been lost on the way here, so a ban is left to be named as unused.
    if all(access.lets_cars_in(value) is not False for cell in table.peek("access") for value in members(cell)):
        table.account_for("access")
    return roads, rows


def _describe(roads: RoadEdges, table: Table, rows: NDArray[np.int64]) -> None:
    """Of several names the first counts, and one way in a tunnel makes a tunnel."""
    classes = np.full(len(rows), "", object) if roads.classes is None else roads.classes
    names, refs = (table.convert(title, lambda cell: [*members(cell), ""][0])[rows] for title in ("name", "ref"))
    tunnels = table.convert("tunnel", lambda cell: next(filter(is_tunnel, members(cell)), ""))[rows]
    roads.traits = traits_of(classes, tunnels != "", are_roundabouts=has_any(table, "junction", *ROUNDABOUTS)[rows])
    roads.names = np.where((refs != "") & (np.isin(classes, KNOWN_BY_NUMBER) | (names == "")), refs, names)


def _at(values: NDArray[Any] | None, rows: NDArray[np.int64]) -> NDArray[Any] | None:
    return None if values is None else values[rows]


def _way_lists(table: Table) -> list[list[int]] | None:
    """The ways of each distinct cell, where 0 is none. A column that holds something else stays unused."""
    lists = (
        [[way.removesuffix(".0") for way in members(cell)] for cell in table.columns["way"].texts]
        if "way" in table
        else []
    )
    if not any(lists) or not all(_WAY_ID.fullmatch(way) for ways in lists for way in ways):
        return None
    return [[int(way) for way in ways] or [0] for ways in lists]


def _joined(way_lists: list[list[int]], codes: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
    first = offsets(np.array([len(ways) for ways in way_lists]))
    edges, positions = ranges(first[codes], first[codes + 1])
    return (
        (edges, np.array([way for ways in way_lists for way in ways])[positions]) if len(edges) > len(codes) else None
    )
