"""Makes banned and slow turns part of the graph."""

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.centrelines import Centrelines
from tchlib._util.ragged import equal_pairs
from tchlib.importers._roads.hours import ALWAYS, NEVER
from tchlib.importers._roads.signs import Penalties, Signs
from tchlib.importers._roads.states import States


def split_junctions(plain: States, centrelines: Centrelines, signs: Signs) -> States:
    """Each beginning of a ban leads to a hidden copy of its junction, from which only the allowed edges leave."""
    bans, u_turn_delay = dict.fromkeys(signs.penalties, NEVER) | signs.bans, signs.u_turn_delay
    has_copy = np.zeros(len(plain.tails), bool)
    has_copy[[ban[0] for ban in bans]] = True
    if u_turn_delay:
        has_copy |= centrelines.any_of(centrelines.is_reversed) & centrelines.any_of(~centrelines.is_reversed)
    longer = sorted({ban[:size] for ban in bans for size in range(2, len(ban))})
    last_edges = np.append(np.flatnonzero(has_copy), np.array([way[-1] for way in longer], np.int64))
    copies = len(plain.owners) + np.arange(len(last_edges))
    heads = plain.heads.copy()
    heads[has_copy] = copies[: has_copy.sum()]
    node_after = {ban[:1]: heads.item(ban[0]) for ban in bans}
    node_after |= zip(longer, copies[has_copy.sum() :].tolist(), strict=True)
    way_to = {node: way for way, node in node_after.items()}

    copy, onward = equal_pairs(plain.heads[last_edges], plain.tails)
    tails, onward_heads, closed = copies[copy], heads[onward], np.full(len(copy), NEVER, object)
    for turn in np.flatnonzero(np.isin(tails, list(way_to))).tolist():
        way = (*way_to[tails.item(turn)], onward.item(turn))
        for start in reversed(range(len(way) - 1)):  # the longest ending that begins a ban knows all the shorter ones
            closed[turn] |= bans.get(way[start:], NEVER)
            onward_heads[turn] = node_after.get(way[start:], onward_heads[turn])
    into, out = centrelines.take(last_edges[copy]), centrelines.take(onward)
    delays = u_turn_delay * ((into.numbers == out.numbers) & (into.is_reversed != out.is_reversed))

    turns, closed, delays = _with_penalties(last_edges[copy], onward, closed, delays, signs.penalties)
    is_allowed, added = closed != ALWAYS, (tails[turns], onward_heads[turns], onward[turns], closed, delays)
    columns = zip(plain._replace(heads=heads)[2:], added, strict=True)
    owners = np.append(plain.owners, plain.heads[last_edges])
    return States(owners, np.ones(len(owners), bool), *(np.append(old, new[is_allowed]) for old, new in columns))


def _with_penalties(
    into: NDArray[np.int64],
    out: NDArray[np.int64],
    closed: NDArray[np.object_],
    delays: NDArray[np.float64],
    penalties: Penalties,
) -> tuple[NDArray[np.int64], NDArray[np.object_], NDArray[np.float64]]:
    """A turn gets an edge for each of its penalties, which is closed at the others' hours. Returns each edge's turn."""
    if not penalties:
        return np.arange(len(into)), closed, delays
    edges = [
        (turn, closed[turn] | (ALWAYS ^ hours), delays[turn] + seconds)
        for turn, own in enumerate(zip(into.tolist(), out.tolist(), strict=True))
        for seconds, hours in penalties.get(own, {0: ALWAYS}).items()
    ]
    turns, all_closed, all_delays = zip(*edges, strict=True)
    return np.array(turns), np.array(all_closed, object), np.array(all_delays)
