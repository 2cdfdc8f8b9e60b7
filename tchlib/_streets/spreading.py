"""How far walks from many spots at once spread along the streets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from tchlib._model.ways import beginnings
from tchlib._streets.streets import COVERED, PUBLIC, Streets
from tchlib._streets.walking import Spots

_NO_LENGTH = 1e-6  # metres; a sparse matrix may drop a zero


def walked_parts(streets: Streets, spots: Spots, metres: NDArray[np.float64]) -> NDArray[np.float64]:
    """The parts of segments that lie within so many metres of where one of the spots joins the streets.

    Tunnels are walked, but have no part, since nothing beside them is reached.
    """
    if not len(spots):
        return np.empty((0, 2, 2))
    # The graph has a node for each vertex, which junctions share, and then one for each spot.
    edges, firsts = streets.segments
    node_of = np.arange(len(streets.along)) + len(streets.junctions)
    node_of[streets.first_vertex[:-1]], node_of[streets.first_vertex[1:] - 1] = streets.junctions.reshape(-1, 2).T
    joins = len(streets.along) + len(streets.junctions) + np.arange(len(spots))
    keys = (edges << 32) + streets.along[firsts]
    own = firsts[np.searchsorted(keys, (spots["edge"].astype(np.int64) << 32) + spots["along"], "right") - 1]

    tails = np.concatenate([node_of[firsts], node_of[firsts + 1], joins, joins])
    heads = np.concatenate([firsts + 1, firsts, own, own + 1])  # as vertices
    starts = np.concatenate([streets.along[firsts], streets.along[firsts + 1], spots["along"], spots["along"]])
    lengths = np.abs(streets.along[heads] - starts) / 1000
    if streets.ahead is not None and streets.behind is not None:
        forth, back = (np.diff(way) / np.diff(streets.along).clip(1) for way in (streets.ahead, streets.behind))
        lengths *= np.concatenate([forth[firsts], back[firsts], back[own], forth[own]])
    lengths += _NO_LENGTH
    before, behind = _passages(streets, spots)
    arcs = np.append(tails, before), np.append(node_of[heads], behind)
    left = _metres_left(*arcs, np.append(lengths, np.full(len(before), _NO_LENGTH)), joins, metres)[tails]
    points = np.concatenate([streets.coordinates[firsts], streets.coordinates[firsts + 1], *[spots["join"]] * 2])
    left[streets.levels[np.concatenate([edges, edges, spots["edge"], spots["edge"]])] == COVERED] = -1
    return beginnings(np.stack([points, streets.coordinates[heads]], axis=1), left / lengths)


def _passages(streets: Streets, spots: Spots) -> NDArray[np.int32]:
    """The junctions before and behind the entrances, in two rows. A walk leaves only its own private area."""
    entrances = streets.junctions.reshape(-1, 2)[streets.is_entrance]
    both_ways, open_areas = (
        np.concatenate([entrances, entrances[:, ::-1]]),
        streets.private_areas[streets.junctions[2 * spots["edge"]]],
    )
    return both_ways[np.isin(streets.private_areas[both_ways[:, 0]], np.append(open_areas, PUBLIC))].T


def _metres_left(
    tails: NDArray[Any], heads: NDArray[Any], lengths: NDArray[Any], sources: NDArray[Any], metres: NDArray[Any]
) -> NDArray[np.float64]:
    """By node. One search serves all sources: it starts at a further node, with a head start for each."""
    start, most = sources[-1] + 1, metres.max() + _NO_LENGTH
    tails, heads = np.append(tails, np.full(len(sources), start)), np.append(heads, sources)
    distinct = np.unique(tails * (start + 1) + heads, return_index=True)[1]  # or twins would add up
    ends = tails[distinct].astype(np.int32), heads[distinct].astype(np.int32)
    graph = csr_array((np.append(lengths, most - metres)[distinct], ends), (start + 1, start + 1))
    return most - csgraph.dijkstra(graph, indices=start, limit=most)
