"""Adds the roads of an edge table to a network, whose signs then make its hidden nodes anew."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib._roads.functions import concatenate
from tchlib._roads.geometry import Bends
from tchlib._roads.network import RoadNetwork
from tchlib._roads.road_snapping import ADDED, PASSED_OVER
from tchlib._roads.segments import LINK_COLUMNS, NAME
from tchlib._roads.stretches import FIXED, Stretches
from tchlib._roads.traffic.titles import Units
from tchlib._tables import TableSource
from tchlib._util.geo import SPEED_UNITS
from tchlib._util.ids import Ids
from tchlib._util.ragged import equal_pairs, offsets, spread, starts_of_runs
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.importers._roads.assembly import assembled
from tchlib.importers._roads.edge_table import NoEdgesError, read_edge_table
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import Days
from tchlib.importers._roads.own_times import TimeOptions
from tchlib.importers._roads.plausibility import check_edges, drawn_metres
from tchlib.importers._roads.signs import NEW_ROAD, Signs, add_hours
from tchlib.importers._roads.speed_caps import cap_speeds
from tchlib.importers._roads.speeds import CARRIERS, CLASS_SPEEDS
from tchlib.importers._roads.traffic.edge_functions import Traffic, edge_functions

_TIMING = TimeOptions(None, CLASS_SPEEDS, Units(SPEED_UNITS["km/h"], 1.0))
_BLANKS: dict[str, Any] = {"edge_ids": "", "tmcs": "", "classes": "", "keys": "", "names": "", "ways": 0}
_BLANKS |= {"is_forward": True, "is_closed": False, "lengths": np.nan, "piece_counts": 1}
_BLANK_PIECES = {"top_speeds": np.inf, "driving_sides": 0} | dict.fromkeys(LINK_COLUMNS, np.nan)


def with_more_roads(network: RoadNetwork, source: TableSource, told: NDArray[np.int64]) -> tuple[RoadNetwork, Edges]:
    """`told` are the edges whose usual times only their stretches tell."""
    old = _roads_of(network, told)
    assert old.functions is not None
    period = old.functions.backend.period
    try:
        new, traffic = read_edge_table(source, False, _TIMING, period, None, partial(_known, old), network.zone)
    except NoEdgesError:
        return assembled(old, network.snap_limit, keeps_spots=True)
    if new.stated:
        check_edges(new)
    new.functions = _within_top_speed(new, traffic, period, network.top_speed)
    delays = _signal_delays(old)[old.ids.find_all(new.ids.values)[new.heads]]
    new.delay(np.flatnonzero(delays), delays[delays > 0])
    assert new.stretches is not None and new.table is not None
    new.stretches = new.stretches.without_rows(new.functions.backend)
    new.functions = new.functions.in_points().adopted_by(old.functions.backend)
    new.table.warn_of_unused()
    return assembled(_joined(old, new), network.snap_limit, keeps_spots=True)


def order_with_more_roads(order: NDArray[np.uint32], old: RoadNetwork, new: RoadNetwork) -> NDArray[np.uint32]:
    """New ids come first. Each hidden node follows the one that its id had in the same place, or else its id."""
    ranks, owners = np.argsort(order), new.segments.owners
    old_owners = new.ids.find_all(old.ids.values)[old.segments.owners]
    new_ranks = np.full(len(new.ids), -1)
    new_ranks[old_owners[: len(old.ids)]] = ranks[: len(old.ids)]
    new_ranks, count = new_ranks[owners], len(owners)
    nodes, twins = equal_pairs(owners * np.int64(count) + _turns(owners), old_owners * count + _turns(old_owners))
    new_ranks[nodes] = ranks[twins]
    return np.argsort(new_ranks, kind="stable").astype(np.uint32)


def _within_top_speed(new: RoadEdges, traffic: Traffic | None, period: float, top_speed: float) -> Functions:
    if top_speed == np.inf:
        return edge_functions(new, traffic, False, period, "error")
    stated, drawn = new.lengths, drawn_metres(new)
    new.lengths = np.nan_to_num(drawn if stated is None else np.where(np.isnan(stated), drawn, stated))
    is_carried = np.isin([""] * len(drawn) if new.classes is None else new.classes, list(CARRIERS))
    new.top_speeds = new.piece_columns["top_speeds"] = np.where(is_carried, np.inf, top_speed)
    new.functions, new.signs.days = edge_functions(new, traffic, False, period, "error"), Days(period)
    cap_speeds(new)
    new.lengths = stated
    return new.functions


def _turns(owners: NDArray[Any]) -> NDArray[np.int64]:
    """For each node, how many of the same id come before it."""
    order, turns = np.argsort(owners, kind="stable"), np.empty(len(owners), np.int64)
    is_first = starts_of_runs(owners[order])
    turns[order] = np.arange(len(order)) - np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    return turns


def _known(old: RoadEdges, ids: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.float64] | None]:
    """The network's spelling of a table's ids, which may be text where it has numbers, and their coordinates."""
    spelled = np.array([old.ids.parse_or_keep(value) for value in ids.tolist()], object)
    if old.bend_ids is not None:
        numbers = np.array([int(text) for text in map(str, spelled) if text.isdigit() and len(text) < 19], np.int64)
        for bend in numbers[np.isin(numbers, old.bend_ids)][:1]:
            raise InputError(
                f"simplifying has left node {bend} out: join the new road to a junction, or do not simplify"
            )
    positions = old.ids.find_all(spelled)
    if (positions < 0).all():
        warn_the_caller(f"none of the new roads has a node of {NAME}, so no route leads from those to them")
    if old.coordinates is None:
        return spelled, None
    return spelled, np.where(positions[:, None] < 0, np.nan, old.coordinates[positions])


def _signal_delays(roads: RoadEdges) -> NDArray[np.float64]:
    """For each node, the seconds that cars lose there from whichever side they come. A last 0 stands for new nodes."""
    assert roads.stretches is not None
    table, delays = roads.stretches.table, np.full(len(roads.ids) + 1, np.inf)
    is_signal = (table["kind"] == FIXED) & (table["start"] == 1) & ~roads.stretches.is_closure
    edges = spread(roads.stretches.sizes)[0][is_signal]
    np.minimum.at(delays, roads.heads, np.bincount(edges, table["amount"][is_signal], len(roads.heads)))
    return np.nan_to_num(delays, posinf=0)


def _roads_of(network: RoadNetwork, told: NDArray[np.int64]) -> RoadEdges:
    """As they were before the signs made copies of them."""
    segments, details = network.segments, network.details
    facts, edges = segments.facts, segments.own_edges
    lacks_signs = segments.node_count > len(network.ids) and "sign_settings" not in facts.arrays
    if lacks_signs or (segments.have_lines and network.least_times() is None):
        raise InputError("the file has an older format, which lacks what new roads need: import the roads again")
    functions = network.usual_functions(told).take(edges)
    signs = Signs.from_facts(facts, functions.backend.period)
    # A turn's wait is put before all that tells an edge's time.
    stretches = network.stretches_of(edges, keeps_rows=True) if signs.split_nodes else None
    stretches = stretches or (details.stretches or Stretches.unknown(facts.edge_count)).take(edges)
    ways = facts.column("piece_ways", segments.first_piece[-1])
    keys = vars(segments.keys).copy()
    keys.update(seconds=segments.free_flow_times(), lengths=None if details.lengths is None else details.lengths[edges])
    return RoadEdges(
        **keys,
        coordinates=network.coordinates if segments.have_lines else None,
        bends=network.bends and network.bends.take(edges),
        functions=functions,
        stretches=stretches,
        is_closed=stretches.are_closed,
        names=None if details.names is None else details.names.of_edges(edges),
        traits=network.segment_traits(),
        bend_ids=segments.bend_ids,
        piece_counts=np.diff(segments.first_piece) if segments.first_piece[-1] > facts.count else None,
        piece_ways=ways,
        piece_columns=segments.piece_columns,
        facts=network.facts(),
        signs=signs,
    )


def _joined(old: RoadEdges, new: RoadEdges) -> RoadEdges:
    assert old.functions and new.functions and old.stretches and new.stretches and new.traits is not None
    are_numbers = old.ids.are_numbers and new.ids.are_numbers
    ids = Ids.distinct(np.concatenate([old.ids.values, new.ids.values], dtype=np.int64 if are_numbers else object))
    moved, counts = [ids.find_all(own.ids.values) for own in (old, new)], (len(old.tails), len(new.tails))
    sides = [own.sides if own.way_sides is None else own.way_sides for own in (old, new)]
    columns: dict[str, Any] = {"way_sides": np.concatenate(sides)}
    for name, blank in _BLANKS.items():
        own = getattr(old, name), getattr(new, name)
        if any(values is not None for values in own):
            kind = object if blank == "" else None
            filled = [
                np.full(count, blank, kind) if values is None else values
                for values, count in zip(own, counts, strict=True)
            ]
            columns[name] = np.concatenate(filled, dtype=kind)
    if old.runs is not None:
        columns["runs"] = np.append(old.runs, old.runs.max(initial=0) + 1 + np.arange(counts[1]))
    if old.piece_ways is not None:
        columns["piece_ways"] = np.append(old.piece_ways, columns["ways"][counts[0] :])
    columns["piece_columns"] = {
        name: np.append(values, new.piece_columns.get(name, np.full(counts[1], _BLANK_PIECES[name], values.dtype)))
        for name, values in old.piece_columns.items()
    }
    both = replace(
        old,
        ids=ids,
        tails=np.append(moved[0][old.tails], moved[1][new.tails]),
        heads=np.append(moved[0][old.heads], moved[1][new.heads]),
        seconds=np.append(old.seconds, new.seconds),
        functions=concatenate([old.functions, new.functions]),
        stretches=Stretches.joined([old.stretches, new.stretches]),
        **columns,
    )
    if old.coordinates is not None and old.traits is not None:
        both.traits = np.append(old.traits, new.traits | ADDED | PASSED_OVER)
        both.coordinates = np.full((len(ids), 2), np.nan)
        both.coordinates[moved[1]], both.coordinates[moved[0]] = new.coordinates, old.coordinates
        bends = [own.bends or Bends(np.zeros(len(own.tails) + 1, np.int64), np.empty((0, 2))) for own in (old, new)]
        first = offsets(np.concatenate([np.diff(own.first) for own in bends]))
        both.bends = Bends(first, np.vstack([own.points for own in bends]))
    _ban_turns(both, range(counts[0], sum(counts)))
    return both


def _ban_turns(roads: RoadEdges, added: range) -> None:
    signs = roads.signs
    signs.has_entered = np.append(np.broadcast_to(signs.has_entered, added.start), np.zeros(len(added), bool))
    leaving: dict[int, list[int]] = {}
    arriving: dict[int, list[int]] = {}
    for edge in added:
        leaving.setdefault(roads.tails.item(edge), []).append(edge)
        arriving.setdefault(roads.heads.item(edge), []).append(edge)
    for ban, hours in signs.for_new_roads.items():
        if ban[0] == NEW_ROAD:
            add_hours(signs.bans, [(edge, ban[1]) for edge in arriving.get(roads.tails.item(ban[1]), ())], hours)
        else:
            add_hours(signs.bans, [(*ban[:-1], edge) for edge in leaving.get(roads.heads.item(ban[-2]), ())], hours)
