"""Joins the segments between two junctions into one edge."""

import numpy as np

from tchlib._roads.geometry import Bends
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.traffic.driving import link_chains


def join_chains(roads: RoadEdges) -> RoadEdges:
    """Keep only the nodes where ways meet or end, and those with a barrier. The others become bends.

    Travel times between the nodes that are left do not change.
    """
    assert roads.functions is not None and roads.coordinates is not None and roads.ways is not None
    assert roads.runs is not None and roads.banned_turns is not None and roads.is_forward is not None
    tails, heads, bans = roads.tails, roads.heads, roads.banned_turns
    starts_run = starts_of_runs(roads.runs)
    is_kept = np.zeros(len(roads.ids), bool)
    is_kept[tails[starts_run]] = is_kept[heads[np.roll(starts_run, -1)]] = True
    is_kept[heads[bans[:, 0]][tails[bans[:, 0]] != heads[bans[:, 1]]]] = True  # a ban on more than a U-turn
    # A plain bend is passed at most once in each direction, and then by the same way.
    way_of_node = np.zeros(len(is_kept), np.int64)
    way_of_node[heads] = roads.ways
    is_kept[heads[way_of_node[heads] != roads.ways]] = True
    for side in (roads.is_forward, ~roads.is_forward):
        is_kept |= np.bincount(heads[side], minlength=len(is_kept)) > 1

    starts_chain = is_kept[tails]
    first = np.append(np.flatnonzero(starts_chain), len(tails))
    chain_of_edge, new_position = np.cumsum(starts_chain) - 1, np.cumsum(is_kept) - 1
    return RoadEdges(
        roads.name,
        Ids(roads.ids.values[is_kept]),
        new_position[tails[first[:-1]]],
        new_position[heads[first[1:] - 1]],
        np.add.reduceat(roads.seconds, first[:-1]),
        coordinates=roads.coordinates[is_kept],
        bends=Bends(first - np.arange(len(first)), roads.coordinates[tails[~starts_chain]]),
        functions=link_chains(roads.functions, first),
        is_closed=None if roads.is_closed is None else np.logical_or.reduceat(roads.is_closed, first[:-1]),
        facts=roads.facts,
        banned_turns=chain_of_edge[bans[is_kept[heads[bans[:, 0]]]]],
    )
