"""Tells a road network's large components from the small ones, such as a fenced yard."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges

_LARGE = 1000  # nodes; so many are a network in their own right, however large the others are


def linked_to_main_component(edges: Edges) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each node: whether a large component can be reached from it, and whether it can be reached from one."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    count = edges.node_count
    if not count:
        return np.zeros(0, bool), np.zeros(0, bool)
    ends = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    links = csr_array((np.ones(len(edges)), ends), (count, count))
    strong, weak = (_component_sizes(connected_components(links, connection=kind)[1]) for kind in ("strong", "weak"))
    sizes = strong if 2 * strong.max() >= weak.max() else weak  # a graph of one-way roads has no large strong one
    large = np.flatnonzero(sizes >= min(_LARGE, sizes.max() / 2))
    leads_there, is_reached = (
        np.isfinite(dijkstra(graph, indices=large, min_only=True, unweighted=True)) for graph in (links.T, links)
    )
    return leads_there, is_reached


def _component_sizes(components: NDArray[Any]) -> NDArray[np.int64]:
    return np.bincount(components)[components]
