"""Joins the segments between two junctions into one edge."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.driving import link_chains
from tchlib._roads.geometry import Bends
from tchlib._roads.stretches import PORTION, Stretches
from tchlib._util.ids import Ids
from tchlib._util.ragged import offsets, ranges, scrambled, spread, starts_of_runs
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.signs import NEW_ROAD, Signs
from tchlib.importers._roads.traffic.edge_functions import Traffic


def join_alike(roads: RoadEdges, traffic: Traffic | None) -> tuple[RoadEdges, Traffic | None]:
    """Join those that will get the same speeds, before each takes the memory for its function."""
    roads.is_junction = junctions_of(roads)
    is_kept, apart = roads.is_junction.copy(), np.array(list(roads.signs.closed), np.int64)
    if traffic is not None and traffic.readings.quantity == "travel time":
        apart = np.append(apart, traffic.matches.edges)
    elif traffic is not None:
        marks, keys = np.zeros(len(roads.tails), np.uint64), traffic.matches.keys.astype(np.uint64) + np.uint64(1)
        np.add.at(marks, traffic.matches.edges, scrambled(keys))
        is_kept[roads.tails[starts_of_runs(marks)]] = True
    if roads.top_speeds is not None:  # which slopes change from each segment to the next
        is_kept[roads.tails[starts_of_runs(roads.top_speeds)]] = True
    is_kept[roads.tails[apart]] = is_kept[roads.heads[apart]] = True
    if traffic is not None:
        starts_chain, matches = is_kept[roads.tails], traffic.matches
        own = starts_chain[matches.edges]
        claims = {name: getattr(matches, name)[own] for name in ("keys", "before", "shares", "are_classes")}
        traffic = traffic._replace(matches=matches._replace(edges=offsets(starts_chain)[matches.edges[own]], **claims))
    return _joined(roads, is_kept), traffic


def join_chains(roads: RoadEdges) -> RoadEdges:
    """Keep only the nodes where ways meet or end, and those with a barrier or a delay. The others become bends.

    Travel times do not change, neither between the nodes that are left nor between points.
    """
    assert roads.functions is not None and roads.stretches is not None and roads.lengths is not None
    is_kept = junctions_of(roads) if roads.is_junction is None else roads.is_junction
    starts_chain = is_kept[roads.tails]
    first = np.append(np.flatnonzero(starts_chain), len(starts_chain))
    if starts_chain.all() and roads.bends is not None:
        return roads
    chains = np.flatnonzero(np.diff(first) > 1)  # few, after `join_alike`
    chain_of, edges = ranges(first[chains], first[chains + 1])
    own_first = offsets(np.diff(first)[chains])
    stretches = _joined_stretches(roads.stretches.take(edges), roads.lengths[edges], own_first, chain_of)
    return replace(
        _joined(roads, is_kept),
        functions=link_chains(roads.functions, first),
        stretches=roads.stretches.take(first[:-1]).replacing(chains, stretches.without_spare_curves()),
        is_closed=None if roads.is_closed is None else np.logical_or.reduceat(roads.is_closed, first[:-1]),
    )


def _joined(roads: RoadEdges, is_kept: NDArray[np.bool_]) -> RoadEdges:
    """Without functions. The nodes that are not kept must be plain bends."""
    assert roads.coordinates is not None and roads.lengths is not None
    tails, heads, starts_chain = roads.tails, roads.heads, is_kept[roads.tails]
    first, new_position = np.append(np.flatnonzero(starts_chain), len(tails)), offsets(is_kept)
    starts, left_out = first[:-1], tails[~starts_chain]
    bends = Bends(first - np.arange(len(first)), roads.coordinates.take(left_out, axis=0))
    bend_ids = roads.ids.values[left_out]
    if roads.bends is not None and roads.bend_ids is not None:
        before = roads.bends.first[:-1][~starts_chain]
        bends = Bends(bends.first + roads.bends.first[first], np.insert(roads.bends.points, before, bends.points, 0))
        bend_ids = np.insert(roads.bend_ids, before, bend_ids)
    return RoadEdges(
        roads.name,
        Ids(roads.ids.values[is_kept]),
        new_position[tails[starts]],
        new_position[heads[first[1:] - 1]],
        np.add.reduceat(roads.seconds, starts),
        np.add.reduceat(roads.lengths, starts),
        coordinates=roads.coordinates[is_kept],
        bends=bends,
        bend_ids=bend_ids,
        piece_counts=np.diff(bends.first) + 1,
        is_junction=None if roads.is_junction is None else roads.is_junction[is_kept],
        piece_columns=roads.piece_columns,
        facts=roads.facts,
        signs=_signs_of_chains(roads, is_kept, starts_chain),
        **{
            name: values[starts]
            for name in ("names", "traits", "limits", "top_speeds")
            if (values := getattr(roads, name)) is not None
        },
        **roads.columns_at(starts),
    )


def _signs_of_chains(roads: RoadEdges, is_kept: NDArray[np.bool_], starts_chain: NDArray[np.bool_]) -> Signs:
    signs, chain_of = roads.signs, (np.cumsum(starts_chain) - 1).item

    def in_chains(ban: tuple[int, ...]) -> tuple[int, ...]:
        edges = ban[0], *(edge for edge in ban[1:] if edge == NEW_ROAD or starts_chain[edge])
        return tuple(edge if edge == NEW_ROAD else chain_of(edge) for edge in edges)

    def is_at_junction(ban: tuple[int, ...]) -> bool:
        return is_kept[roads.heads[ban[-2]]] if ban[-1] == NEW_ROAD else starts_chain[ban[-1]]

    bans, for_new_roads = (
        {in_chains(ban): hours for ban, hours in own.items() if is_at_junction(ban)}
        for own in (signs.bans, signs.for_new_roads)
    )
    local, closed = ({chain_of(edge): hours for edge, hours in own.items()} for own in (signs.local, signs.closed))
    speeds, signals = {chain_of(edge): own for edge, own in signs.speeds.items()}, list(map(chain_of, signs.signals))
    return replace(
        signs, bans=bans, local=local, closed=closed, speeds=speeds, signals=signals, for_new_roads=for_new_roads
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
