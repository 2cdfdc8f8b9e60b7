"""Keeps through traffic off the roads that are for trips from and to there.

A trip has up to three phases: it leaves such roads, goes along the others, and arrives by such roads. Each phase has
its own copy of the nodes that it needs. What can only be left or reached by such roads counts as part of them.
"""

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.centrelines import Centrelines
from tchlib._roads.components import Topology, linked_to_main_component
from tchlib._util.ragged import mask_of, starts_of_runs
from tchlib._util.reachability import reached_from
from tchlib.importers._roads.hours import ALWAYS, NEVER
from tchlib.importers._roads.signs import Signs
from tchlib.importers._roads.states import States

_LEAVING, _PASSING, _ARRIVING = range(3)


def in_phases(states: States, id_count: int, centrelines: Centrelines, signs: Signs) -> States:
    hours = np.full(len(centrelines.numbers), NEVER, object)
    hours[list(signs.local)] = list(signs.local.values())
    hours, count = hours[states.roads], len(states.owners)
    roads, is_local = (
        Topology(states.tails, states.heads, states.owners, centrelines.take(states.roads)),
        hours != NEVER,
    )
    leads_out, is_reached = linked_to_main_component(roads, ~is_local)
    leaves = is_local | ~roads.centrelines.any_of(~is_local & leads_out[states.heads])
    arrives = is_local | ~roads.centrelines.any_of(~is_local & is_reached[states.tails])
    leads_to_local = roads.along(leaves).reached_from(mask_of(count, states.tails[is_local]), backward=True)
    leaves &= is_local | leads_to_local[states.heads]

    moves = [
        (leaves, _LEAVING, _LEAVING),
        (~leaves, _LEAVING, _PASSING),
        (is_local, _PASSING, _ARRIVING),
        (hours != ALWAYS, _PASSING, _PASSING),
        (arrives, _ARRIVING, _ARRIVING),
    ]
    edges = np.concatenate([np.flatnonzero(is_allowed) for is_allowed, _, _ in moves])
    before, after = np.repeat([move[1:] for move in moves], [move[0].sum() for move in moves], axis=0).T
    tails, heads = before * count + states.tails[edges], after * count + states.heads[edges]
    starts = np.where(leads_to_local & ~leads_out, _LEAVING, _PASSING)[:id_count] * count + np.arange(id_count)
    is_start = mask_of(3 * count, starts)

    # A trip may start in the middle of an edge, even if none leads to it in that phase.
    is_entry = (after == _LEAVING) & (edges < len(centrelines.numbers))
    is_kept = reached_from(is_start | mask_of(3 * count, heads[is_entry]), tails, heads)[tails] | is_entry
    kept = _own_edges_first(np.flatnonzero(is_kept), edges, is_start[tails])
    others = np.flatnonzero(mask_of(3 * count, np.append(tails[kept], heads[kept])) & ~is_start)
    nodes, number_of = np.append(starts, others), np.zeros(3 * count, np.int64)
    number_of[nodes] = np.arange(len(nodes))

    owners, edges = states.owners[nodes % count], edges[kept]
    may_end_trips = (nodes // count != _ARRIVING) | (np.bincount(states.owners, is_reached)[owners] == 0)
    has_sign = is_local & ~np.broadcast_to(signs.has_entered, len(centrelines.numbers))[states.roads]
    closed, waits = states.closed[edges], np.flatnonzero((after[kept] == _PASSING) & has_sign[edges])
    closed[waits] |= hours[edges[waits]]
    ends = number_of[tails[kept]], number_of[heads[kept]]
    return States(owners, may_end_trips, *ends, states.roads[edges], closed, states.delays[edges])


def _own_edges_first(
    kept: NDArray[np.int64], edges: NDArray[np.int64], leaves_a_start: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """So that the roads keep their numbers."""
    own = kept[leaves_a_start[kept]]
    own = own[np.argsort(edges[own], kind="stable")]
    own = own[starts_of_runs(edges[own])]
    return np.append(own, kept[~mask_of(len(edges), own)[kept]])
