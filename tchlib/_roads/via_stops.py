"""The ways in which a vehicle can call at a place and drive on without turning round there."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.places import Place, one_place
from tchlib._roads.centrelines import Centrelines
from tchlib._roads.network import RoadNetwork
from tchlib._roads.turning import Positions, Turning


class Passage(NamedTuple):
    """Each is a place, or one that is located already, which the planners of roads take too."""

    arrival: Any
    departures: list[Any]


def passages_through(network: RoadNetwork, place: Place) -> list[Passage]:
    """One for each direction from which it may come. At a dead end it has to turn."""
    turning, (spots, positions) = network.turning, network.positions_at(one_place(place).ravel())
    coordinates, passages = spots["spot"], []
    for row in np.flatnonzero((positions.shares > 0) | turning.start_at_bends[positions.segments]).tolist():
        here = positions.take([row])
        if here.shares[0] == 0:  # a bend, which is reached by the segment before
            here = Positions(here.segments - 1, np.ones(1))
        onward: list[Place | Places] = [network.located(turning.leaving(here, here), coordinates)]
        if here.shares[0] == 1 and len(edges := _edges_onward(network, turning, here.segments)):
            starts = [(Positions(turning.segments.of_edge[own], np.zeros(1)), own) for own in edges[:, None]]
            onward = [network.located(turning.leaving(start, here, own), coordinates) for start, own in starts]
        passages.append(Passage(network.located(turning.arriving(here), coordinates), onward))
    return passages or [Passage(place, [place])]


def _edges_onward(network: RoadNetwork, turning: Turning, segment: NDArray[np.int64]) -> NDArray[np.int64]:
    """Those that the signs allow after it, but for the ones that lead back."""
    segments = turning.segments
    into = segments.own_edges[segment]
    edges = turning.copies(turning.meeting(segments.ends[1, segment], 0)[1])[1]
    edges = np.append(into, edges[segments.edge_nodes[edges, 0] == segments.edge_nodes[into, 1]])
    lines = Centrelines.of(segments.owners[segments.edge_nodes[edges]], network.bends and network.bends.take(edges))
    return edges[1:][((lines.numbers != lines.numbers[0]) | (lines.is_reversed == lines.is_reversed[0]))[1:]]
