"""Makes the graph of roads whose edges have their functions."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._results.route import Route
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.functions import concatenate, constants
from tchlib._roads.names import RoadNames
from tchlib._roads.network import RoadNetwork
from tchlib._roads.segment_facts import NO_SEGMENT, SegmentFacts
from tchlib._roads.stretches import ROW, SPEEDS, Stretches
from tchlib.graph import Graph
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.states import States
from tchlib.importers._roads.through_traffic import in_phases
from tchlib.importers._roads.turns import split_junctions


def graph_of(roads: RoadEdges, snap_limit: float | None = None) -> Graph[Route]:
    return Graph(*assembled(roads, snap_limit))


def assembled(segments: RoadEdges, snap_limit: float | None, keeps_spots: bool = False) -> tuple[RoadNetwork, Edges]:
    """This takes the segments' largest arrays away from them, so that those are not held twice."""
    facts, (roads, states) = _facts_of(segments), _obeying_signs(segments)
    segments.functions = segments.stretches = segments.bends = None
    is_closed = np.zeros(len(roads.tails), bool) if roads.is_closed is None else roads.is_closed
    hidden, last_tails, last_heads = states.arrivals(len(roads.ids))
    node_count, functions = len(roads.ids) + (len(hidden.owners) if hidden else 0), roads.functions
    assert functions is not None
    if is_closed.any():
        functions = functions.take(np.flatnonzero(~is_closed))
    if len(last_tails):
        functions = concatenate([functions, constants(functions.backend, np.zeros(len(last_tails)))])
    tails, heads = np.append(states.tails[~is_closed], last_tails), np.append(states.heads[~is_closed], last_heads)

    # The map lists the closed edges after all of the graph's, so that points join the same spots as without closures.
    closed = np.flatnonzero(is_closed)
    order = np.append(np.flatnonzero(~is_closed), closed)
    if is_closed.any():
        roads = roads.take(order)
    gathering = np.full(len(last_tails), np.count_nonzero(~is_closed))  # where the edges without a road come in

    def widened(values: NDArray[Any], filling: Any = 0) -> NDArray[Any]:
        return np.insert(values, gathering, filling)

    def with_empty_lists(first: NDArray[np.int64]) -> NDArray[np.int64]:
        return widened(first, first[gathering])

    stretches = roads.stretches = roads.stretches and _telling_stretches(roads.stretches)
    details = EdgeDetails(
        None if roads.lengths is None else widened(roads.lengths),
        None if roads.names is None else RoadNames.of(widened(roads.names, "")),
        stretches and stretches._replace(first=with_empty_lists(stretches.first)),
        facts.with_edges(widened(states.roads[order], NO_SEGMENT)),
    )
    edges = Edges(node_count, tails, heads, functions)
    network = RoadNetwork.of(
        roads.ids,
        edges,
        roads.coordinates,
        bends=roads.bends and roads.bends._replace(first=with_empty_lists(roads.bends.first)),
        hidden=hidden,
        snap_limit=snap_limit,
        facts=roads.facts,
        details=details,
        traits=0 if roads.traits is None else widened(roads.traits),
        closed=np.column_stack([states.tails[closed], states.heads[closed]]),
        keeps_spots=keeps_spots,
    )
    return network, edges


def _facts_of(roads: RoadEdges) -> SegmentFacts:
    assert roads.functions is not None
    counts, ways = roads.piece_counts, roads.piece_ways
    if roads.joined_ways is not None:
        counts, ways = np.bincount(roads.joined_ways[0]), roads.joined_ways[1]
    columns = roads.columns_at(slice(None)) | {
        "seconds": np.where(np.isnan(roads.seconds), roads.functions.lower, roads.seconds),
        "piece_counts": None if counts is None else counts.astype(np.uint32),
    }
    facts = SegmentFacts(len(roads.tails), len(roads.tails), roads.signs.to_arrays())
    return facts.adding(**columns, piece_ways=ways, bend_ids=roads.bend_ids, **roads.piece_columns)


def _obeying_signs(roads: RoadEdges) -> tuple[RoadEdges, States]:
    """The states, and a copy of a road for each of their edges."""
    states, signs = States.plain(len(roads.ids), roads.tails, roads.heads), roads.signs
    if not signs.split_nodes:
        return replace(roads), states
    centrelines = Centrelines.of(np.column_stack([roads.tails, roads.heads]), roads.bends)
    states = split_junctions(states, centrelines, signs)
    if signs.local:
        states = in_phases(states, len(roads.ids), centrelines, signs)
    copies = roads.take(states.roads)
    slow, timed = np.flatnonzero(states.delays), np.flatnonzero(states.closed != NEVER)
    copies.wait_while(dict(zip(timed.tolist(), states.closed[timed], strict=True)), on_entering=True)
    copies.delay(slow, states.delays[slow], on_entering=True)
    return copies, states


def _telling_stretches(stretches: Stretches) -> Stretches | None:
    """Without the stretches that say no more than their edge's function."""
    is_telling = np.isin(stretches.table["kind"], (SPEEDS, ROW)) | stretches.is_closure
    stretches = stretches.where((stretches.sizes > 1).repeat(stretches.sizes) | is_telling)
    return stretches.without_spare_curves() if len(stretches.table) else None
