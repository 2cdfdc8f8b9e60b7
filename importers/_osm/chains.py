"""Joins the segments between two junctions into one edge."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.driving import link_chains
from tchlib._roads.geometry import Bends
from tchlib._roads.stretches import PORTION, Stretches
from tchlib._util.ids import Ids
from tchlib._util.ragged import offsets, spread, starts_of_runs
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.signs import NEW_ROAD


def join_chains(roads: RoadEdges) -> RoadEdges:
    """Keep only the nodes where ways meet or end, and those with a barrier or a delay. The others become bends.

    Travel times do not change, neither between the nodes that are left nor between points.
    """
    assert roads.functions is not None and roads.coordinates is not None and roads.names is not None
    assert roads.stretches is not None and roads.lengths is not None and roads.traits is not None
    tails, heads, is_kept = roads.tails, roads.heads, junctions_of(roads)
    starts_chain = is_kept[tails]
    first = np.append(np.flatnonzero(starts_chain), len(tails))
    chain_of_edge, new_position = np.cumsum(starts_chain) - 1, np.cumsum(is_kept) - 1

    def in_chains(ban: tuple[int, ...]) -> tuple[int, ...]:
        edges = ban[0], *(edge for edge in ban[1:] if edge == NEW_ROAD or starts_chain[edge])
        return tuple(edge if edge == NEW_ROAD else chain_of_edge.item(edge) for edge in edges)

    def is_at_junction(ban: tuple[int, ...]) -> bool:
        return is_kept[heads[ban[-2]]] if ban[-1] == NEW_ROAD else starts_chain[ban[-1]]

    bans, for_new_roads = (
        {in_chains(ban): hours for ban, hours in own.items() if is_at_junction(ban)}
        for own in (roads.signs.bans, roads.signs.for_new_roads)
    )
    local = {chain_of_edge.item(edge): hours for edge, hours in roads.signs.local.items()}
    return RoadEdges(
        roads.name,
        Ids(roads.ids.values[is_kept]),
        new_position[tails[first[:-1]]],
        new_position[heads[first[1:] - 1]],
        np.add.reduceat(roads.seconds, first[:-1]),
        coordinates=roads.coordinates[is_kept],
        bends=Bends(first - np.arange(len(first)), roads.coordinates[tails[~starts_chain]]),
        functions=link_chains(roads.functions, first),
        stretches=_joined_stretches(roads.stretches, roads.lengths, first, chain_of_edge),
        is_closed=None if roads.is_closed is None else np.logical_or.reduceat(roads.is_closed, first[:-1]),
        names=roads.names[starts_chain],
        traits=roads.traits[starts_chain],
        bend_ids=roads.ids.values[tails[~starts_chain]],
        piece_counts=np.diff(first),
        facts=roads.facts,
        signs=replace(roads.signs, bans=bans, local=local, closed={}, signals=[], for_new_roads=for_new_roads),
        **roads.columns_at(first[:-1]),
    )


def junctions_of(roads: RoadEdges) -> NDArray[np.bool_]:
    """The nodes at which chains start and end."""
    assert roads.runs is not None and roads.ways is not None and roads.is_forward is not None
    tails, heads, starts_run = roads.tails, roads.heads, starts_of_runs(roads.runs)
    is_kept = np.zeros(len(roads.ids), bool)
    is_kept[tails[starts_run]] = is_kept[heads[np.roll(starts_run, -1)]] = is_kept[heads[roads.signs.signals]] = True
    into, out = np.array([ban[-2:] for ban in roads.signs.bans], np.int64).reshape(-1, 2).T
    is_kept[heads[into][tails[into] != heads[out]]] = True  # a ban on more than a U-turn
    # A plain bend is passed at most once in each direction, and then by the same way.
    way_of_node = np.zeros(len(is_kept), np.int64)
    way_of_node[heads] = roads.ways
    is_kept[heads[way_of_node[heads] != roads.ways]] = True
    for side in (roads.is_forward, ~roads.is_forward):
        is_kept |= np.bincount(heads[side], minlength=len(is_kept)) > 1
    return is_kept


def _joined_stretches(
    stretches: Stretches, lengths: NDArray[np.float64], first: NDArray[np.int64], chain_of_edge: NDArray[np.int64]
) -> Stretches:
    """A stretch that only goes on as the one before it becomes part of that."""
    own, edges = stretches.table.copy(), spread(stretches.sizes)[0]
    chains, metres = chain_of_edge[edges], lengths[edges]
    is_even = (own["start"] < own["end"]) & (own["amount"] > 0) & (metres > 0) & (own["kind"] != PORTION)
    rates = np.column_stack([own["amount"] / np.where(is_even, metres, 1), own["detail"]])
    goes_on = ~starts_of_runs(chains, own["kind"], own["curve"], is_even) & is_even
    goes_on[1:] &= np.isclose(rates[1:], rates[:-1], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)

    before = np.cumsum(lengths) - lengths
    before, totals = (before - before[first[chain_of_edge]])[edges], np.add.reduceat(lengths, first[:-1])[chains]
    is_last = np.roll(starts_of_runs(chain_of_edge), -1)[edges]
    for side in ("start", "end"):  # rounding must not move a delay off the edge's end
        shares = np.minimum((before + own[side] * metres) / np.where(totals > 0, totals, 1), 1)
        own[side] = np.where(is_last & (own[side] == 1), 1, shares)
    joined = own[~goes_on]
    joined["amount"] = np.add.reduceat(own["amount"], np.flatnonzero(~goes_on))
    joined["end"] = own["end"][np.roll(~goes_on, -1)]
    return Stretches(offsets(~goes_on)[stretches.first[first]], joined, stretches.curves)
