"""The turns that movement.csv allows, with their penalties and their times of day."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.ragged import equal_pairs
from tchlib.importers._models.gmns import times
from tchlib.importers._models.gmns.folder import Folder
from tchlib.importers._models.gmns.uses import Uses
from tchlib.importers._models.links import not_negative
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import ALWAYS, NEVER, Hours

_Turn = tuple[int, int]  # from one edge into another
_Penalties = dict[float, Hours]  # when each holds; an infinite one bans the turn
_TERMS = ("penalty", "allowed_uses")


def follow_movements(roads: RoadEdges, links: Table, rows: NDArray[np.int64], folder: Folder, uses: Uses) -> None:
    """An edge that has movements may only be left by those. `rows` has the link of each edge."""
    if (table := folder.table("movement", ("node_id", "ib_link_id", "ob_link_id"), ("mvmt_id", *_TERMS))) is None:
        return
    into, out = (_edges_at_nodes(roads, links, rows, table, side) for side in ("ib_link_id", "ob_link_id"))
    ways: dict[_Turn, list[_Penalties]] = defaultdict(list)  # a turn has a row for each of its lanes
    for arriving, leaving, penalties in zip(into, out, _penalties_of_rows(table, folder, uses), strict=True):
        for turn in ((first, second) for first in arriving for second in leaving):
            ways[turn].append(penalties)

    ruled, signs = np.unique(np.array([edge for edges in into for edge in edges], np.int64)), roads.signs
    first, second = equal_pairs(roads.heads[ruled], roads.tails)
    for turn in zip(ruled[first].tolist(), second.tolist(), strict=True):
        least = _least(ways.get(turn, []))
        if banned := least.pop(math.inf, NEVER):
            signs.bans[turn] = banned
        if any(least):
            signs.penalties[turn] = least
    roads.facts["turns"] = f"{len(signs.bans):,} banned, {len(signs.penalties):,} with a penalty"


def plain_id(text: str) -> str:
    """A column with blanks may have been saved as floats."""
    return text.removesuffix(".0")


def _edges_at_nodes(
    roads: RoadEdges, links: Table, rows: NDArray[np.int64], table: Table, side: str
) -> list[list[int]]:
    """For each movement, the edges of its inbound link that end at its node, or those of the other that start there."""
    ids, tails, heads = (links.convert(column, plain_id) for column in ("link_id", "source", "target"))
    asked = list(zip(table.convert(side, plain_id), table.convert("node_id", plain_id), strict=True))
    touching = {*zip(ids, tails, strict=True), *zip(ids, heads, strict=True)}
    table.warn(np.array([own not in touching for own in asked]), side, "is no link at its node, so the row is left out")
    nodes = np.where(roads.is_forward == (side == "ib_link_id"), heads[rows], tails[rows])
    edges = defaultdict(list)
    for edge, own in enumerate(zip(ids[rows], nodes, strict=True)):
        edges[own].append(edge)
    return [edges.get(own, []) for own in asked]


def _penalties_of_rows(table: Table, folder: Folder, uses: Uses) -> list[_Penalties]:
    seconds, are_allowed = not_negative(table, "penalty", 0), uses.allow(table)
    rules = defaultdict(list)
    if timed := folder.table("movement_tod", ("mvmt_id",), (*times.COLUMNS, *_TERMS)):
        row_of = {name: row for row, name in enumerate(table.convert("mvmt_id", plain_id))}
        rows = timed.convert("mvmt_id", lambda name: row_of.get(plain_id(name), -1), np.int64)
        timed.warn(rows < 0, "mvmt_id", "is not in movement.csv, so the row is left out")
        own = not_negative(timed, "penalty")  # a blank cell keeps the movement's own value
        is_open = np.where(timed["allowed_uses"] == "", are_allowed[rows], uses.allow(timed))
        own = np.where(is_open, np.where(np.isnan(own), seconds[rows], own), np.inf)
        for row, hours, penalty in zip(rows.tolist(), times.hours_of_rows(timed, folder), own.tolist(), strict=True):
            rules[row].append((hours, penalty))
    usual = np.where(are_allowed, seconds, np.inf).tolist()
    return [times.overlaid(penalty, rules.get(row, ())) for row, penalty in enumerate(usual)]


def _least(lanes: list[_Penalties]) -> _Penalties:
    """At each hour, the driver takes the best lane."""
    if len(lanes) < 2:
        return dict(lanes[0]) if lanes else {math.inf: ALWAYS}
    rules = sorted(((penalty, hours) for lane in lanes for penalty, hours in lane.items()), reverse=True)
    return times.overlaid(math.inf, ((hours, penalty) for penalty, hours in rules))
