"""The roads of a made-up town with a rush hour, for `tchlib demo` and the manual."""

import numpy as np

from tchlib._results.route import Route
from tchlib._util.geo import haversine
from tchlib.graph import Graph

_SIDE = 33  # junctions
_BLOCK = 0.0022, 0.0038  # degrees of latitude and longitude, about 250 m
_SOUTH_WEST = 54.29, 10.06

ORIGIN, DESTINATION = 16 * _SIDE, 17 * _SIDE - 1  # the two ends of the high street


def town() -> Graph[Route]:
    """A crooked grid of streets. Its main roads jam towards the centre twice a day, and its ring road hardly does."""
    random = np.random.default_rng(1)
    nodes = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    cells = np.column_stack(np.divmod(nodes.ravel(), _SIDE))
    coordinates = _SOUTH_WEST + (cells + random.uniform(-0.22, 0.22, cells.shape)) * _BLOCK
    one_way = np.hstack([[nodes[:, :-1].ravel(), nodes[:, 1:].ravel()], [nodes[:-1].ravel(), nodes[1:].ravel()]])
    tails, heads = np.hstack([one_way, one_way[::-1]])

    from_centre = (cells[tails] + cells[heads]) / 2 - _SIDE // 2
    is_ring = np.abs(from_centre).max(axis=1) == 12
    is_main = (from_centre % 8 == 0).any(axis=1)
    metres_a_second = np.select([is_ring, is_main], [70, 50], 30) / 3.6
    free_flow = haversine(coordinates[tails], coordinates[heads]) / metres_a_second

    hours = np.arange(0, 24, 0.25)
    shift = random.normal(0, 0.2, (len(tails), 1))
    rush = np.exp(-(((hours - 8 - shift) / 1.1) ** 2)) + 0.8 * np.exp(-(((hours - 17.25 - shift) / 1.5) ** 2))
    centrality = np.exp(-((np.hypot(*from_centre.T) / 11) ** 2))
    delay = np.select([is_ring, is_main], [0.25, 0.3 + 2.5 * centrality], 0.1 + 1.2 * centrality)
    travel_times = (free_flow[:, None] * (1 + delay[:, None] * rush)).round(1)
    return Graph.from_arrays(tails, heads, travel_times, hours * 3600, coordinates=coordinates)
