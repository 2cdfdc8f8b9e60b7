"""The searches on the graph's own edges, with the changed ones laid over them."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.changed_edges import ChangedEdges
from tchlib._core.search.dijkstra import Dijkstra
from tchlib._roads.changes.changes import merged
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._routing.engines.baseline import Baseline
from tchlib._routing.engines.pool import Pool
from tchlib._util.ragged import matches

_MOST_MARKED = 0.002  # of the edges; with more changes, nearly every path meets one


class ChangedSearches(Pool[Dijkstra]):
    """Lends the baseline's searches. `touched` are the pieces that have changed since the baseline was made."""

    def __init__(self, network: ChangedNetwork, baseline: Baseline, touched: NDArray[np.int64]) -> None:
        self._shared, self.idle = baseline.pool, baseline.pool.idle
        self.work, self.last_start = 0, 0.0  # of those that have come back
        period, (pieces, changes), built_in = network.changes.plans.period, network.changes.listed, baseline.built_in
        own = changes[matches(touched, pieces)[1]]
        every_period, dated = (
            merged(*(own[end][own["is_dated"] == kind] for end in ("start", "end"))) for kind in (0, 1)
        )
        if is_in_doubt := built_in is not None and bool(built_in.plans_of(touched).any()):
            every_period = np.array([[0, period]])
        if built_in is not None and built_in.origin is not None:
            start, end = np.array([baseline.start, built_in.true_until(baseline.start, period)])
            start, end = start + (later := built_in.origin - (network.changes.origin or 0)), end + later
            dated = merged(*np.vstack([dated, [-np.inf, np.nextafter(start, -np.inf)], [end, np.inf]]).T)
            touched, is_in_doubt = np.union1d(touched, built_in.listed[0][built_in.listed[1]["is_dated"] == 1]), True

        edges, nodes = network.edges_of(touched), baseline.edge_nodes
        self.overlay = network.overlay(np.union1d(edges, baseline.lost_edges) if len(baseline.lost_edges) else edges)
        self.edges = ChangedEdges(network.along(self.overlay), nodes, every_period, dated, period, is_in_doubt)
        if baseline.layout is not None and len(edges) < 100 + _MOST_MARKED * nodes.shape[1]:
            self.edges.mark_records(baseline.layout, nodes[0, edges], nodes[1, edges])

    @property
    def may_open_roads(self) -> bool:
        return self.edges.may_be_faster

    def take(self) -> Dijkstra:
        search = self._shared.take()
        if search.changed is self.edges:
            self.work, self.last_start = self.work + search.work, search.last_start
        search.work = 0
        search.follow(self.edges)
        return search
