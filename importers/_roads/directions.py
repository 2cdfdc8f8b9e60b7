"""In which directions the rows of an edge table may be driven, by their columns oneway, direction and reversed."""

import re
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.traffic.keys import BACKWARD, BOTH, FORWARD, NEITHER
from tchlib._tables import Table
from tchlib._util.ragged import equal_pairs, mask_of
from tchlib.errors import InputError
from tchlib.importers._roads.geometries import RowGeometries
from tchlib.importers._roads.list_cells import members
from tchlib.importers._roads.speeds import ROUNDABOUTS

COLUMNS = ("oneway|one_way|is_oneway", "direction|dir|dir_travel", "reversed", "junction")

# What the order of a row's two nodes means. OSMnx has a row for each direction, unless its graph was made undirected.
Layout: TypeAlias = Literal["as written", "OSMnx", "undirected OSMnx", "undirected"]

_BLANK = -1
_WORDS = {
    **dict.fromkeys(("forward", "forwards", "fwd", "ft", "ab", "f", "1", "+1", "+"), FORWARD),
    **dict.fromkeys(("backward", "backwards", "bwd", "tf", "ba", "t", "-1", "-", "reverse", "reversed"), BACKWARD),
    **dict.fromkeys(("both", "b", "0", "2", "two-way", "twoway", "bidirectional", "alternating", "unknown"), BOTH),
    **dict.fromkeys(("closed", "reversible"), NEITHER),
}
_ANSWERS = dict.fromkeys(("yes", "y", "true"), FORWARD) | dict.fromkeys(("no", "n", "false"), BOTH)
_COMPASS = re.compile(r"[nsew]{1,2}b?|(north|south|east|west).*|(in|out)bound|\d{2,3}(\.\d+)?")


class Directions(NamedTuple):
    """By row."""

    allowed: NDArray[np.int64]
    needed: NDArray[np.int64]  # of those, the ones that no other row has; a reverse cost may add the way back
    way_sides: NDArray[np.int64]  # how it runs along its OSM way; BOTH if nobody knows


def read_directions(
    table: Table, ends: NDArray[np.int64], layout: Layout, traits: list[NDArray[Any]], lines: RowGeometries | None
) -> Directions:
    """Two rows between the same nodes are one road if their lines and their `traits`, such as length, agree."""
    table.account_for("junction")
    stated, direction = _one_way(table), _direction(table)
    if layout == "as written" and "way" not in table and (np.maximum(stated, direction) == _BLANK).all():
        return Directions(*(np.full(len(table), ways) for ways in (BOTH, FORWARD, FORWARD)))
    rows, mirrors = _mirrored(ends, traits, lines)
    has_mirror = mask_of(len(table), rows)
    way_sides = np.where(has_mirror, BOTH, FORWARD)
    if ((direction[rows] == FORWARD) & (direction[mirrors] == BACKWARD)).any():
        # Each direction has its row, and the column only says which is which.
        way_sides = np.where(direction == BACKWARD, BACKWARD, FORWARD)
        direction = np.where(direction == BACKWARD, FORWARD, direction)
    stated = np.where((direction == _BLANK) | ((direction == BOTH) & (stated != _BLANK)), stated, direction)
    column = "oneway" if (direction == _BLANK).all() else "direction"

    if layout == "undirected":
        table.account_for("reversed")
        what = "is open both ways, since an undirected graph does not tell which is which"
        table.warn(np.isin(stated, (FORWARD, BACKWARD)), column, what)
        stated = np.where(stated == NEITHER, NEITHER, BOTH)
        return Directions(stated, stated, np.full(len(table), BOTH))
    if "reversed" in table and ("way" in table or "oneway" in table):
        is_against = table.convert("reversed", _is_against_way, np.int64)
        way_sides = np.where((is_against == FORWARD) & (stated == FORWARD), BOTH, is_against)  # it flips oneway=-1
    if layout == "OSMnx":
        is_lone = (stated == BOTH) & ~has_mirror & (ends[0] != ends[1])
        table.warn(is_lone, column, "is open one way only, since no edge leads back")
        as_written = np.where(stated == NEITHER, NEITHER, FORWARD)
        return Directions(as_written, as_written, np.where(stated == BACKWARD, BACKWARD, way_sides))
    has_way_back = mask_of(len(table), rows[stated[mirrors] & FORWARD > 0])
    needed = np.where((stated == BOTH) & has_way_back & (layout == "as written"), FORWARD, stated)
    return Directions(np.where(stated == _BLANK, BOTH, stated), np.where(stated == _BLANK, FORWARD, needed), way_sides)


def _one_way(table: Table) -> NDArray[np.int64]:
    texts = set(table.peek("oneway"))
    words = _WORDS | _ANSWERS | {"3": NEITHER}  # which is osm2pgrouting's reversible
    if "oneway" not in table or (texts and _is_foreign(texts, words)):
        return np.full(len(table), _BLANK)
    if texts & {"FT", "TF"}:
        words["n"] = NEITHER
    elif texts & {"t", "f"} and texts <= {"t", "f"}:  # PostgreSQL's true and false
        words |= {"t": FORWARD, "f": BOTH}
    elif texts & {"T", "F"} and "B" not in texts:
        cause = "may be true or false, or to or from: write yes, no or -1"
        table.refuse(np.isin(table["oneway"], ("T", "F")), "oneway", cause)
    stated = _meanings(table, "oneway", words, "yes, no or -1")
    is_implied = has_any(table, "highway", "motorway", "motorway_link")
    is_implied |= has_any(table, "junction", *ROUNDABOUTS)
    return np.where(stated == _BLANK, np.where(is_implied, FORWARD, BOTH), stated)


def _direction(table: Table) -> NDArray[np.int64]:
    texts = {text.lower() for text in table.peek("direction")}
    if _is_foreign(texts, _WORDS) or any(map(_COMPASS.fullmatch, texts)):
        return np.full(len(table), _BLANK)
    if "b" in texts and texts.isdisjoint({"t", "tf", "ft"}):
        cause = 'may be backward or both: write "forward", "backward" or "both"'
        table.refuse(np.isin(table["direction"], ("b", "B")), "direction", cause)
    stated = _meanings(table, "direction", _WORDS, '"forward", "backward" or "both"')
    return np.where(stated == _BLANK, BOTH, stated)


def _is_foreign(cells: set[str], words: dict[str, int]) -> bool:
    """A column without any known word is about something else, and stays unused."""
    return not any(value in words for cell in cells for value in _values(cell))


def _values(cell: str) -> list[str]:
    return [value.lower().removesuffix(".0") for value in members(cell)]


def _meanings(table: Table, column: str, words: dict[str, int], expected: str) -> NDArray[np.int64]:
    def meaning(cell: str) -> int:
        values = _values(cell)
        if not all(value in words for value in values):
            raise InputError(f"{cell[:60]!r} is not {expected}")
        return int(np.bitwise_and.reduce([_BLANK, *(words[value] for value in values)]))

    return table.convert(column, meaning, np.int64)


def has_any(table: Table, column: str, *values: str) -> NDArray[np.bool_]:
    return table.convert(column, lambda cell: not set(values).isdisjoint(members(cell)), bool)


def _is_against_way(cell: str) -> int:
    flags = {value.lower() in ("true", "t", "1") for value in members(cell)}
    return BOTH if len(flags) != 1 else BACKWARD if True in flags else FORWARD


def _mirrored(
    ends: NDArray[np.int64], traits: list[NDArray[Any]], lines: RowGeometries | None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The pairs of rows that are the two directions of one road."""
    (tails, heads), count = ends, ends.max(initial=0) + 1
    rows, mirrors = equal_pairs(tails * count + heads, heads * count + tails)
    differs = rows == mirrors  # a loop is not its own way back
    for trait in traits:
        differs |= np.abs(trait[rows] - trait[mirrors]) > (0.01 * trait[rows] if trait.dtype.kind == "f" else 0)
    rows, mirrors = rows[~differs], mirrors[~differs]
    if lines is None:
        return rows, mirrors
    is_same = lines.unite(rows, mirrors)
    return rows[is_same], mirrors[is_same]
