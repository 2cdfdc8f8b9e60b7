"""On which side an extract's traffic keeps, as far as the extract itself tells."""

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.driving_side import DRIVING_SIDE, SIDE_NUMBERS
from tchlib.importers._osm.extract import OpenWays
from tchlib.importers._roads.edges import RoadEdges

_FEWEST_ROUNDABOUTS, _CLEAR_MAJORITY = 5, 0.95


def note_driving_side(roads: RoadEdges, ways: OpenWays, way_of_edge: NDArray[np.int64]) -> None:
    """A way may have a tag for it. For the others, roundabouts tell: they run clockwise where traffic keeps left."""
    tagged = ways.each(lambda kind: SIDE_NUMBERS.get(kind.tags.get("driving_side", ""), 0), np.int8)
    if tagged.any():
        roads.piece_columns["driving_sides"] = tagged[way_of_edge]

    assert roads.coordinates is not None and roads.is_forward is not None and roads.runs is not None
    is_round = ways.each(lambda kind: kind.tags.get("junction") == "roundabout" and kind.tags.get("oneway") != "-1")
    edges = np.flatnonzero((is_round[way_of_edge] & roads.is_forward)[:-1] & (np.diff(roads.runs) == 0))
    ahead, then = (
        roads.coordinates[roads.heads[own]] - roads.coordinates[roads.tails[own]] for own in (edges, edges + 1)
    )
    to_the_right = np.sign(np.bincount(way_of_edge[edges], ahead[:, 0] * then[:, 1] - ahead[:, 1] * then[:, 0]))
    votes = {"left": np.sum(to_the_right > 0), "right": np.sum(to_the_right < 0)}
    for side, count in votes.items():
        if count >= max(_FEWEST_ROUNDABOUTS, _CLEAR_MAJORITY * sum(votes.values())):
            roads.facts[DRIVING_SIDE] = side
