"""Coordinates from a table with a row for each node."""

import math

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.matching import positions_in
from tchlib._tables import TableSource, is_frame, read_table
from tchlib._tables.header import plain_name
from tchlib._tables.reader import load, name_of
from tchlib._util.ids import Ids
from tchlib.errors import InputError

_COLUMNS = ("node|node_id|id|osmid|vertex|name|index", "lat|latitude|y", "lon|longitude|lng|long|x")
_OBSTACLES = {"barrier", "access", "closed", "blocked", "delay", "wait", "penalty", "cost", "weight", "turn", "turns"}


def read_node_table(source: TableSource, ids: Ids, encoding: str | None) -> NDArray[np.float64]:
    """Latitude and longitude for each id, and NaN for those that the table lacks."""
    content = load(source, name_of(source))
    if is_frame(content) and not any(content.index.names):
        content = content.rename_axis("index")
    table = read_table(
        content, _COLUMNS, name=name_of(source), encoding=encoding, matters=may_hold_cars_up, headless=True
    )
    if not table.has_header:
        if len(table.columns) != 3:
            raise InputError(f"{table.name}: the table needs a header that names the columns id, lat and lon")
        table = table.assuming(["node", "lat", "lon"])
    degrees = np.column_stack([table.numbers(column, blank=math.nan) for column in ("lat", "lon")])
    table.refuse(np.abs(degrees[:, 0]) > 90, "lat", "is not between -90 and 90: is it a longitude, or not in degrees?")
    table.refuse(np.abs(degrees[:, 1]) > 180, "lon", "is not between -180 and 180")
    positions = positions_in(ids, table, "node")
    rows = np.flatnonzero((positions >= 0) & ~np.isnan(degrees).any(axis=1))
    if not len(rows):
        raise InputError(f"{table.name}: none of its {len(table):,} rows has the coordinates of a node of the graph")
    coordinates = np.full((len(ids), 2), np.nan)
    coordinates[positions[rows]] = degrees[rows]
    for row in rows[(coordinates[positions[rows]] != degrees[rows]).any(axis=1)][:1]:
        raise table.error(row, f"node {table['node'][row]!r} has other coordinates in a later row")
    table.warn_of_unused()
    return coordinates


def may_hold_cars_up(title: str) -> bool:
    """Nodes only have a place, so a column or an attribute such as these is worth a warning."""
    return not _OBSTACLES.isdisjoint(plain_name(title).split("_"))
