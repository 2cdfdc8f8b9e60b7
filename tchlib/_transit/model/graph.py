"""Turns a schedule into a graph in which one time for each node gives exact answers.

    origin(a) --walk--> boarding(substop) --ride--> aboard(call) --ride--> aboard(next call) ...
                             ^                        |
                             '-----change----- alighting(substop) --walk--> destination(b)

No edge leads into an origin or out of a destination, and none from one change to another, so walks never chain.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib._transit.model.nodes import NO_NODE, Nodes
from tchlib._transit.model.schedule import NO_SUBSTOP, Located, Schedule
from tchlib._util.ragged import mask_of, offsets, spread
from tchlib._util.reachability import reached_from
from tchlib.backends import Timetable, intake

Ints = NDArray[Any]


class _Numbering(NamedTuple):
    """The first node of each kind, as in `Nodes.in_order`. Origins start at 0."""

    destination: int
    boarding: int
    alighting: int
    aboard: int
    end: int


class _Walks(NamedTuple):
    """Edges that always take the same time."""

    tails: Ints
    heads: Ints
    seconds: Ints


class _Rides(NamedTuple):
    """Edges with `counts` rides each, in order of departure."""

    tails: Ints
    heads: Ints
    counts: Ints
    departures: Ints
    arrivals: Ints


def make_edges(schedule: Schedule, stop_count: int, length: int) -> tuple[Edges, Nodes]:
    substop_count = len(schedule.parent_stop)
    sizes = stop_count, stop_count, substop_count, substop_count, len(schedule.call_stop)
    first = _Numbering(*np.cumsum(sizes).tolist())
    is_vital_seat = schedule.are_seats_vital()
    seat_from, seat_to = schedule.seat_from[is_vital_seat], schedule.seat_to[is_vital_seat]
    call_node, getting_off = _aboard_nodes(schedule, first, schedule.line_of(seat_from))
    walks = _Walks(*map(np.concatenate, zip(getting_off, *_walks(schedule, first), strict=True)))
    parts = *_hops(schedule, first, call_node), _seats(schedule, call_node, seat_from, seat_to)
    rides = _Rides(*map(np.concatenate, zip(*parts, strict=True)))

    functions = intake.from_rides(
        Timetable(length),
        offsets(np.concatenate([rides.counts, np.zeros(len(walks.tails), np.int64)])),
        rides.departures,
        rides.arrivals,
        np.concatenate([np.full(len(rides.tails), np.inf), walks.seconds]),
    )
    tails, heads = np.concatenate([rides.tails, walks.tails]), np.concatenate([rides.heads, walks.heads])
    return _without_dead_ends(Nodes.in_order(stop_count, schedule), first.end, tails, heads, functions)


def _aboard_nodes(schedule: Schedule, first: _Numbering, lines_that_go_on: Ints) -> tuple[Ints, _Walks]:
    """The node that a ride to each call leads to, and the edges by which riders get off."""
    call_node = first.aboard + np.arange(len(schedule.call_stop))
    substop_node = first.alighting + schedule.call_alighting.astype(np.int64)
    is_terminus = np.zeros(len(call_node), bool)  # all riders get off here, so they need no node aboard
    is_terminus[np.delete(schedule.first_call[1:] - 1, lines_that_go_on)] = True
    may_alight = schedule.call_alighting != NO_SUBSTOP
    gets_off = may_alight & ~is_terminus
    edges = _Walks(call_node[gets_off], substop_node[gets_off], np.zeros(gets_off.sum()))
    return np.where(may_alight & is_terminus, substop_node, call_node), edges


def _hops(schedule: Schedule, first: _Numbering, call_node: Ints) -> tuple[_Rides, _Rides]:
    """From each call to the next: for those who board there, and for those who are aboard."""
    line, position = spread(np.diff(schedule.first_call) - 1)
    call, counts = schedule.first_call[line] + position, np.diff(schedule.first_run)[line]
    hop, turn = spread(counts)
    run = schedule.first_run[line][hop] + turn
    start, row = schedule.run_start[run], schedule.run_timing[run] + position[hop]
    reaches = start + schedule.arrivals[row + 1]

    def edges(is_kept: NDArray[np.bool_], tails: Ints, leaves: Ints) -> _Rides:
        rides = is_kept[hop]
        return _Rides(tails[is_kept], call_node[call + 1][is_kept], counts[is_kept], leaves[rides], reaches[rides])

    substop = schedule.call_boarding[call]
    boarding = edges(substop != NO_SUBSTOP, first.boarding + substop.astype(np.int64), start + schedule.departures[row])
    # Keyed by the departure, this edge would let a rider hop onto an earlier vehicle that still stands there.
    return boarding, edges(position > 0, call_node[call], start + schedule.arrivals[row])


def _seats(schedule: Schedule, call_node: Ints, before: Ints, after: Ints) -> _Rides:
    """From the last call of one run to the second call of the next."""
    from_line, to_line = schedule.line_of(before), schedule.line_of(after)
    last = np.diff(schedule.first_call)[from_line] - 1
    seats = pd.DataFrame(
        {
            "tail": call_node[schedule.first_call[from_line] + last],
            "head": call_node[schedule.first_call[to_line] + 1],
            "departure": schedule.run_ends(before),
            "arrival": schedule.run_start[after] + schedule.arrivals[schedule.run_timing[after] + 1],
        }
    ).sort_values(["tail", "head", "departure", "arrival"])
    tails, heads, counts = seats.groupby(["tail", "head"]).size().reset_index().to_numpy(np.int64).T
    return _Rides(tails, heads, counts, seats["departure"].to_numpy(), seats["arrival"].to_numpy())


def _walks(schedule: Schedule, first: _Numbering) -> list[_Walks]:
    """The edges from origins, to destinations, and between vehicles."""
    parent_stop, stop_count, first_relay = schedule.parent_stop, first.destination, schedule.first_relay
    changes = pd.DataFrame({"from": schedule.change_from, "to": schedule.change_to, "seconds": schedule.change_time})
    exits_inherit, is_implied_by_exit = _inheritance(changes, "from", parent_stop, schedule.call_alighting)
    entries_inherit, is_implied_by_entry = _inheritance(changes, "to", parent_stop, schedule.call_boarding)
    leaves, boards, seconds = changes[~is_implied_by_exit & ~is_implied_by_entry].to_numpy(np.int64).T

    substops, members = np.arange(len(parent_stop)), (schedule.member_stop, schedule.member_of)
    entries, exits = (
        (parent_stop[is_own], substops[is_own])
        for is_own in (~inherits & (substops < first_relay) for inherits in (entries_inherit, exits_inherit))
    )
    empty_stations = np.setdiff1d(np.arange(stop_count), schedule.member_of)
    return [
        _shortest_walks(schedule, members, entries, 0, first.boarding),
        _shortest_walks(schedule, exits, members, first.alighting, first.destination),
        _shortest_walks(schedule, members, members, 0, first.destination),
        _free(empty_stations, first.destination + empty_stations),
        _Walks(
            np.where(leaves < first_relay, first.alighting, first.boarding) + leaves, first.boarding + boards, seconds
        ),
        _free(first.alighting + substops[exits_inherit], first.alighting + parent_stop[exits_inherit]),
        _free(first.boarding + parent_stop[entries_inherit], first.boarding + substops[entries_inherit]),
    ]


def _free(tails: Ints, heads: Ints) -> _Walks:
    return _Walks(tails, heads, np.zeros(len(tails)))


def _shortest_walks(schedule: Schedule, starts: Located, ends: Located, first_tail: int, first_head: int) -> _Walks:
    tails, heads, seconds = schedule.walks_between(starts, ends)
    shortest = pd.Series(seconds).groupby([first_tail + tails, first_head + heads]).min()
    return _Walks(*shortest.reset_index().to_numpy(np.int64).T)


def _inheritance(
    changes: pd.DataFrame, end: str, parent_stop: Ints, used_substops: Ints
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which special substops can pass through their stop's own substop, and which changes that makes superfluous.

    They can if none of their changes is slower than the usual one. A busy station with many guaranteed
    connections then needs an edge for each of those, and not for each pair of trips.
    """
    substop, seconds = changes[end].to_numpy(), changes["seconds"].to_numpy()
    usual = changes.assign(**{end: parent_stop[substop]}).merge(changes, how="left", on=["from", "to"])["seconds_y"]
    as_quick = np.bincount(substop[seconds <= usual.to_numpy()], minlength=len(parent_stop))
    substops = np.arange(len(parent_stop))
    inherits = (parent_stop != substops) & np.isin(substops, used_substops) & (as_quick == as_quick[parent_stop])
    return inherits, inherits[substop] & (seconds == usual.to_numpy())


def _without_dead_ends(nodes: Nodes, count: int, tails: Ints, heads: Ints, functions: Functions) -> tuple[Edges, Nodes]:
    """Keep only what lies on some way from an origin to a destination."""
    edges = np.flatnonzero(np.isfinite(functions.lower))
    is_kept = reached_from(mask_of(count, nodes.source_nodes), tails[edges], heads[edges])
    is_kept &= reached_from(mask_of(count, nodes.target_nodes), heads[edges], tails[edges])
    edges = edges[is_kept[tails[edges]] & is_kept[heads[edges]]]
    number = np.where(is_kept, np.cumsum(is_kept) - 1, NO_NODE)
    kept = Edges(int(is_kept.sum()), number[tails[edges]], number[heads[edges]], functions.take(edges))
    return kept, Nodes._make(number[own].astype(own.dtype) for own in nodes)
