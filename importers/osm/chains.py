"""Joins the segments between two junctions into one edge."""

import numpy as np

from tchlib._roads.network import Bends
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib.importers.roads.edges import RoadNetwork
from tchlib.importers.roads.traffic.driving import link_chains


def join_chains(network: RoadNetwork) -> RoadNetwork:
    """Keep only the nodes where ways meet or end, and those with a barrier. The others become bends.

    Travel times between the nodes that are left do not change.
    """
    assert network.functions is not None and network.coordinates is not None and network.ways is not None
    assert network.runs is not None and network.banned_turns is not None and network.is_forward is not None
    tails, heads, bans = network.tails, network.heads, network.banned_turns
    starts_run = starts_of_runs(network.runs)
    is_kept = np.zeros(len(network.ids), bool)
    is_kept[tails[starts_run]] = is_kept[heads[np.roll(starts_run, -1)]] = True
    is_kept[heads[bans[:, 0]][tails[bans[:, 0]] != heads[bans[:, 1]]]] = True  # a ban on more than a U-turn
    # A plain bend is passed at most once in each direction, and then by the same way.
    way_of_node = np.zeros(len(is_kept), np.int64)
    way_of_node[heads] = network.ways
    is_kept[heads[way_of_node[heads] != network.ways]] = True
    for side in (network.is_forward, ~network.is_forward):
        is_kept |= np.bincount(heads[side], minlength=len(is_kept)) > 1

    starts_chain = is_kept[tails]
    first = np.append(np.flatnonzero(starts_chain), len(tails))
    chain_of_edge, new_position = np.cumsum(starts_chain) - 1, np.cumsum(is_kept) - 1
    return RoadNetwork(
        network.name,
        Ids(network.ids.values[is_kept]),
        new_position[tails[first[:-1]]],
        new_position[heads[first[1:] - 1]],
        np.add.reduceat(network.seconds, first[:-1]),
        coordinates=network.coordinates[is_kept],
        bends=Bends(first - np.arange(len(first)), network.coordinates[tails[~starts_chain]]),
        functions=link_chains(network.functions, first),
        facts=network.facts,
        banned_turns=chain_of_edge[bans[is_kept[heads[bans[:, 0]]]]],
    )
