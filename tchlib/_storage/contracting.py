"""Contracts a graph in a given order into what a hierarchy stores."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.contract import contract
from tchlib._core.edges import Edges
from tchlib._core.settings import settings_for
from tchlib._core.speedups import interval_minima
from tchlib._core.threads import ThreadPool
from tchlib._model.network import Network
from tchlib._storage.stored_hierarchy import StoredHierarchy


def contracted(
    network: Network,
    edges: Edges,
    order: NDArray[np.uint32],
    pool: ThreadPool,
    exact: bool = True,
    report: Callable[[float], object] = lambda done: None,
    hours: tuple[float, float] | None = None,
) -> StoredHierarchy:
    backend = edges.functions.backend
    arrays = contract(edges, order, pool, report, settings := settings_for(backend), exact, hours)
    if settings.interval_minima:
        arrays |= interval_minima(backend, arrays, pool)
    return StoredHierarchy(network, backend, arrays | {"order": order}, {"graph_edges": len(edges), "exact": exact})
