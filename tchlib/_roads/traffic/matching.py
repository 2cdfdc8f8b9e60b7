"""Finds the edges that the rows of a traffic table are about."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.keys import BACKWARD, BOTH, FORWARD, RoadKeys
from tchlib._tables.cells import Table
from tchlib._tables.header import plain_name
from tchlib._util.ids import Ids
from tchlib._util.ragged import equal_pairs, group, mask_of, offsets, ranges, starts_of_runs
from tchlib._util.text import counted
from tchlib.errors import InputError, TchlibWarning

SOURCE = "source|from|tail|u|from_node|from_node_id|from_id|source_id|source_node"
SOURCE += "|start_node|osm_start_node_id|from_osm_id|origin|src"
TARGET = "target|to|head|v|to_node|to_node_id|to_id|target_id|target_node"
TARGET += "|end_node|osm_end_node_id|to_osm_id|destination|dst"
EDGE = "edge|edge_id|link_id|link|link_pvid|tmc|tmc_code|id"
TMC = "tmc|tmc_code"  # a section of road in traffic data, which may have several edges
CLASS = "highway|class|road_class|road_type|fclass"
WAY = "way|way_id|osm_way_id|osm_way|osm_id|osmid"
COLUMNS = (SOURCE, TARGET, EDGE, CLASS, WAY, "direction|dir|travel_direction|dir_travel", "key")

_BY_CLASS = 3  # the last kind of key
_DIRECTIONS = dict.fromkeys(("", "both"), BOTH)
_DIRECTIONS |= dict.fromkeys(("forward", "forwards", "fwd", "f", "ft", "+", "1", "+1"), FORWARD)
_DIRECTIONS |= dict.fromkeys(("backward", "backwards", "bwd", "b", "t", "tf", "reverse", "-", "-1"), BACKWARD)


class Matches(NamedTuple):
    """Rows that name the same road have the same key. Edge `edges[i]` follows the rows with the key `keys[i]`.

    Of several keys for one edge, the first is the most specific.
    A travel time may be for a section of several edges. The edge then takes the share `shares[i]` of it, after the
    share `before[i]`. Both are NaN if the key names no section.
    """

    key_of_row: NDArray[np.int64]
    is_found: NDArray[np.bool_]  # for each key
    keys: NDArray[np.int64]
    edges: NDArray[np.int64]
    before: NDArray[np.float64]
    shares: NDArray[np.float64]
    are_classes: NDArray[np.bool_]

    @classmethod
    def whole_edges(cls, key_of_row: NDArray[np.int64], key_of_edge: NDArray[np.int64]) -> "Matches":
        count, is_found = len(key_of_edge), np.ones(key_of_row.max() + 1, bool)
        claims = np.arange(count), np.zeros(count), np.ones(count), np.zeros(count, bool)
        return cls(key_of_row, is_found, key_of_edge, *claims)


class _Claims(NamedTuple):
    """Edges that rows lay claim to. Those of a section follow each other, and its first is marked."""

    rows: NDArray[np.int64]
    edges: NDArray[np.int64]
    starts_section: NDArray[np.bool_] | None


def match(table: Table, roads: RoadKeys) -> Matches:
    """The most specific keys come first: an edge's id, two nodes, a way's direction, a way, a class."""
    if roads.tmcs is not None and plain_name(table.titles.get("edge", "")) in TMC.split("|"):
        roads = replace(roads, edge_ids=roads.tmcs)
    table = _with_clear_id(table, roads).with_gaps(["way", "highway", "direction", "key"])
    table = table.with_gaps(["source", "target"], but=roads.ids)
    if "edge" in table:
        table = table.with_gaps(["edge"], but=() if roads.edge_ids is None else Ids.distinct(roads.edge_ids))
    kinds = _kinds_of_rows(table, roads)
    parts = [kinds]
    nodes = ["source", "target", *["key"] * (roads.keys is not None)]
    for kind, columns in enumerate((["edge", "direction"], nodes, ["way", "direction"], ["highway"])):
        rows = np.flatnonzero(kinds == kind)
        own = table if len(rows) in (0, len(table)) else table.take(rows)
        for column in columns if len(rows) else ():
            parts.append(np.zeros(len(table), np.int64))
            parts[-1][rows] = _meanings(own, column, roads)
    key_of_row, first_rows = group(*parts)

    claimed = []
    for kind, find in enumerate((_by_edge, _by_nodes, _by_way, _by_class)):
        keys = np.flatnonzero(kinds[first_rows] == kind)
        for claims in find(table.take(first_rows[keys]), roads) if len(keys) else ():
            claimed.append((keys[claims.rows], claims.edges, *_shares(claims, roads)))
    keys, edges, before, shares = map(np.concatenate, zip(*claimed, strict=True))
    is_found = np.bincount(keys, minlength=len(first_rows)) > 0
    return Matches(key_of_row, is_found, keys, edges, before, shares, kinds[first_rows][keys] == _BY_CLASS)


def names_neighbours(table: Table, roads: RoadKeys) -> bool:
    """Whether most rows of a table without a header start with the two nodes of an edge."""
    try:
        tails, heads = (positions_in(roads.ids, table, column) for column in list(table.columns)[:2])
    except InputError:
        return False
    pairs = np.where(heads < 0, -1, tails * len(roads.ids) + heads)
    return bool(np.isin(pairs, roads.tails * len(roads.ids) + roads.heads).mean() > 0.5)


def positions_in(ids: Ids, table: Table, column: str) -> NDArray[np.int64]:
    """Where each cell's id is among the ids, or -1."""
    if ids.are_numbers:
        return ids.find_all(table.whole_numbers(column))
    positions = {str(value): position for position, value in enumerate(ids.values.tolist())}
    return table.convert(column, lambda text: positions.get(text, -1), np.int64)


def _with_clear_id(table: Table, roads: RoadKeys) -> Table:
    """Beside another key, a column "id" may just count the rows. Alone, it names an edge, or else a way."""
    if plain_name(table.titles.get("edge", "")) == "id" and {"source", "way"} & table.columns.keys():
        table.account_for("edge")
        return table.without("edge")
    if "edge" in table and "way" not in table and roads.edge_ids is None and roads.ways is not None:
        return table.with_name("edge", "way")
    return table


def _meanings(table: Table, column: str, roads: RoadKeys) -> NDArray[np.int64]:
    """A number for each row, which is the same for all spellings of a key, such as "10" and "10.0"."""
    if column == "direction":
        if {"b", "t"} <= set(map(str.lower, table.peek(column))):
            table.refuse(np.isin(table[column], ("b", "B")), column, "may be backward or both: write it in full")
        return table.convert(column, _direction, np.int64)
    if column in ("highway", "key"):
        codes: dict[str, int] = {}
        return table.convert(column, lambda text: codes.setdefault(text.casefold(), len(codes)), np.int64)
    if column == "way":
        return table.whole_numbers(column)
    return positions_in(Ids.distinct(roads.edge_ids) if column == "edge" else roads.ids, table, column)


def _kinds_of_rows(table: Table, roads: RoadKeys) -> NDArray[np.int64]:
    """For each row, the position here of the first key that it fills in."""
    keys = {"edge": roads.edge_ids, "source": roads.tails, "way": roads.ways, "highway": roads.classes}
    usable = [column for column, known in keys.items() if known is not None]
    wanted = " or ".join('"source" and "target"' if column == "source" else f'"{column}"' for column in usable)
    if not any(column in table for column in usable) or ("source" in table) != ("target" in table):
        raise table.fault(f"to name the roads of {roads.name}, the table needs the columns {wanted}")
    is_filled = np.array([table[column] != "" if column in usable else np.zeros(len(table), bool) for column in keys])
    for row in np.flatnonzero(~is_filled.any(axis=0))[:1]:
        raise table.error(row, f"the row names no road: it needs {wanted}")
    kinds = is_filled.argmax(axis=0)
    overruled = [column for position, column in enumerate(keys) if position > kinds.max()]
    table.account_for(*overruled, *["direction"] * (kinds == 1).all().item())  # two nodes have their own direction
    return kinds


def _by_edge(table: Table, roads: RoadKeys) -> Iterator[_Claims]:
    ids = Ids.distinct(roads.edge_ids)
    rows, edges = equal_pairs(positions_in(ids, table, "edge"), ids.find_all(roads.edge_ids))
    directions = _meanings(table, "direction", roads)[rows]
    for fits in (directions == roads.sides[edges], directions == BOTH):
        own = np.flatnonzero(fits)
        if roads.edge_ids is roads.tmcs:
            own = own[np.lexsort((roads.sides[edges[own]], rows[own]))]
            yield _Claims(rows[own], edges[own], starts_of_runs(rows[own], roads.sides[edges[own]]))
        else:
            yield _Claims(rows[own], edges[own], roads.starts_edge[edges[own]])


def _by_nodes(table: Table, roads: RoadKeys) -> Iterator[_Claims]:
    """Neighbours name the edges between them. Other nodes of one way name the section between them."""
    sources, targets = (positions_in(roads.ids, table, column) for column in ("source", "target"))
    count = len(roads.ids)
    pairs = np.where((sources < 0) | (targets < 0), -1, sources * count + targets)
    is_source, is_target = (mask_of(count + 1, nodes) for nodes in (sources, targets))
    leaving = np.flatnonzero(is_source[roads.tails])  # a few rows should not cost a sort of all the edges
    rows, edges = equal_pairs(pairs, roads.tails[leaving] * count + roads.heads[leaving])
    edges = leaving[edges]
    if roads.keys is not None and "key" in table:
        fits = (table["key"][rows] == roads.keys[edges]) | (table["key"][rows] == "")
        rows, edges = rows[fits], edges[fits]
    yield _Claims(rows, edges, roads.starts_edge[edges])
    sources[rows] = -1
    if roads.runs is None or (sources < 0).all():
        return
    arriving = np.flatnonzero(is_target[roads.heads])
    rows, firsts = equal_pairs(sources, roads.tails[leaving])
    target_rows, lasts = equal_pairs(targets, roads.heads[arriving])
    firsts, lasts = leaving[firsts], arriving[lasts]
    most = len(roads.runs) + 1
    left, right = equal_pairs(rows * most + roads.runs[firsts], target_rows * most + roads.runs[lasts])
    rows, firsts, lasts = (values[firsts[left] <= lasts[right]] for values in (rows[left], firsts[left], lasts[right]))
    order = np.argsort(lasts - firsts, kind="stable")
    shortest = order[np.sort(np.unique(rows[order], return_index=True)[1])]
    sections, edges = ranges(firsts[shortest], lasts[shortest] + 1)
    yield _Claims(rows[shortest][sections], edges, starts_of_runs(sections))


def _by_way(table: Table, roads: RoadKeys) -> Iterator[_Claims]:
    assert roads.ways is not None
    rows, edges = equal_pairs(_meanings(table, "way", roads), roads.ways)
    directions = _meanings(table, "direction", roads)[rows]
    sides = (roads.sides if roads.way_sides is None else roads.way_sides)[edges]
    if unsure := len(np.unique(roads.whole_of[edges[(sides == BOTH) & (directions != BOTH)]])):
        message = (
            f"{table.name}: for {counted(unsure, 'edge')}, {roads.name} does not tell in which direction the OSM way "
            "runs, so its forward rows count, or else its backward ones; name such roads by their two nodes"
        )
        warnings.warn(message, TchlibWarning, stacklevel=5)
    for direction in (FORWARD, BACKWARD, BOTH):
        fits = (directions == direction) & (sides & direction > 0)
        starts_section = None if roads.runs is None else starts_of_runs(rows[fits], sides[fits])
        yield _Claims(rows[fits], edges[fits], starts_section)


def _by_class(table: Table, roads: RoadKeys) -> Iterator[_Claims]:
    assert roads.classes is not None
    classes = roads.classes.tolist()
    codes = {name: code for code, name in enumerate({name.casefold() for name in set(classes)})}
    wanted = table.convert("highway", lambda text: codes.get(text.casefold(), -1), np.int64)
    yield _Claims(*equal_pairs(wanted, np.array([codes[name.casefold()] for name in classes], np.int64)), None)


def _direction(text: str) -> int:
    if text.lower() not in _DIRECTIONS:
        raise InputError(f'{text[:60]!r} is not "forward", "backward" or "both"')
    return _DIRECTIONS[text.lower()]


def _shares(claims: _Claims, roads: RoadKeys) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How much of its section lies before each edge, and how much on it, by length."""
    count = len(claims.edges)
    if claims.starts_section is None:
        return np.full(count, np.nan), np.full(count, np.nan)
    if claims.starts_section.all():
        return np.zeros(count), np.ones(count)
    # Whole micrometres add up exactly, and are never zero.
    metres = np.zeros(count) if roads.lengths is None else roads.lengths[claims.edges]
    reached = offsets(np.fmax(np.round(metres * 1e6), 1).astype(np.int64))
    first = np.append(np.flatnonzero(claims.starts_section), count)
    sections = np.cumsum(claims.starts_section) - 1
    totals = np.diff(reached[first])[sections]
    return (reached[:-1] - reached[first[sections]]) / totals, np.diff(reached) / totals
