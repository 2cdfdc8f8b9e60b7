"""Makes the graph of roads whose edges have their functions."""

import numpy as np

from tchlib._core.edges import Edges
from tchlib._results.route import Route
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.functions import concatenate, constants
from tchlib._roads.lines import Lines
from tchlib._roads.names import RoadNames
from tchlib._roads.network import RoadNetwork
from tchlib._roads.paces import ROW, SPEEDS, Paces
from tchlib.graph import Graph
from tchlib.importers.roads.edges import RoadEdges
from tchlib.importers.roads.hours import NEVER
from tchlib.importers.roads.states import States
from tchlib.importers.roads.through_traffic import in_phases
from tchlib.importers.roads.turns import split_junctions


def graph_of(roads: RoadEdges, snap_limit: float | None = None) -> Graph[Route]:
    roads, states = _obeying_signs(roads)
    tails, heads = states.tails, states.heads
    if roads.is_closed is not None and roads.is_closed.any():
        kept = np.flatnonzero(~roads.is_closed)
        roads, tails, heads = roads.take(kept), tails[kept], heads[kept]

    hidden, last_tails, last_heads = states.arrivals(len(roads.ids))
    node_count, padding = len(roads.ids) + (len(hidden.owners) if hidden else 0), (0, len(last_tails))
    functions = roads.functions
    assert functions is not None
    if len(last_tails):
        functions = concatenate([functions, constants(functions.backend, np.zeros(len(last_tails)))])
    edges = Edges(node_count, np.append(tails, last_tails), np.append(heads, last_heads), functions)
    details = EdgeDetails(
        None if roads.lengths is None else np.pad(roads.lengths, padding),
        None if roads.names is None else RoadNames.of(roads.names),
        _telling_paces(roads.paces, padding) if roads.paces else None,
    )
    network = RoadNetwork.of(
        roads.ids,
        edges,
        roads.coordinates,
        bends=roads.bends and roads.bends._replace(first=np.pad(roads.bends.first, padding, "edge")),
        hidden=hidden,
        snap_limit=snap_limit,
        facts=roads.facts,
        details=details,
        is_passed_over=False if roads.is_passed_over is None else np.pad(roads.is_passed_over, padding),
    )
    return Graph(network, edges)


def _obeying_signs(roads: RoadEdges) -> tuple[RoadEdges, States]:
    """The states, and a copy of a road for each of their edges."""
    states, signs = States.plain(len(roads.ids), roads.tails, roads.heads), roads.signs
    if not (signs.bans or signs.local or signs.u_turn_delay):
        return roads, states
    lines = Lines.of(np.column_stack([roads.tails, roads.heads]), roads.bends)
    states = split_junctions(states, lines, signs.bans, signs.u_turn_delay)
    if signs.local:
        states = in_phases(states, len(roads.ids), lines, signs)
    copies = roads.take(states.roads)
    slow, timed = np.flatnonzero(states.delays), np.flatnonzero(states.closed != NEVER)
    copies.delay(slow, states.delays[slow], on_entering=True)
    copies.wait_while(dict(zip(timed.tolist(), states.closed[timed], strict=True)), on_entering=True)
    return copies, states


def _telling_paces(paces: Paces, padding: tuple[int, int]) -> Paces | None:
    """Without the stretches that say no more than their edge's function."""
    paces = paces.where((paces.sizes > 1).repeat(paces.sizes) | np.isin(paces.stretches["kind"], (SPEEDS, ROW)))
    if not len(paces.stretches):
        return None
    return paces._replace(first=np.pad(paces.first, padding, "edge")).without_spare_curves()
