"""What all the networks share that are changed from one graph or hierarchy."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.search.guided import GuidedSearch
from tchlib._core.stored.layout import Layout
from tchlib._core.stored.originals import NO_RECORD
from tchlib._model.edge_source import NO_NODE
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._roads.network import RoadNetwork
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.engines.edge_searches import EdgeSearches, GraphSearches, HierarchySearches
from tchlib._routing.engines.pool import Pool
from tchlib._util.lazy import cached_property
from tchlib._util.text import counted
from tchlib.errors import InputError


class Baseline:
    """Each part is made when the first of those networks needs it."""

    def __init__(self, network: PlainNetwork, searches: EdgeSearches, is_exact: bool, start: float = 0) -> None:
        self.start = start  # of the period whose dated changes are built in
        self._searches, self._is_exact = searches, is_exact
        self.built_in = network.changes if isinstance(network, ChangedNetwork) else None  # to the hierarchy
        self.network = (
            network.usual if isinstance(network, ChangedNetwork) else RoadNetwork.around(network, searches.source)
        )

    @property
    def layout(self) -> Layout | None:
        """That of the hierarchy, if there is one and it is exact."""
        return self._searches.layout if self._is_exact and isinstance(self._searches, HierarchySearches) else None

    @cached_property
    def edge_nodes(self) -> NDArray[np.uint32]:
        """A row of tails and a row of heads."""
        segments = self.network.segments
        nodes = np.ascontiguousarray(segments.edge_nodes.T)
        if segments.may_lack_edges and (lost := np.count_nonzero(nodes[0] == NO_NODE)):
            raise InputError(
                f"the file has an older format, which left out {counted(lost, 'edge')} that other traffic may need: "
                "import the roads again to change them"
            )
        return nodes

    @cached_property
    def lost_edges(self) -> NDArray[np.int64]:
        """A file of format 2 keeps the edges that its build found dominated only as stretches."""
        if not (isinstance(self._searches, HierarchySearches) and self.network.is_of_an_older_format):
            return np.empty(0, np.int64)
        return np.flatnonzero(self._searches.source.records(self.edge_nodes.shape[1]) == NO_RECORD)

    @cached_property
    def plain_graph(self) -> PlainGraph:
        searches, (tails, heads) = self._searches, self.edge_nodes
        if isinstance(searches, HierarchySearches):
            return PlainGraph.of_hierarchy(searches.layout, tails, heads, searches.source.records(len(tails)))
        if isinstance(searches, GraphSearches) and searches.edge_count == len(tails):
            return searches.plain_graph
        return PlainGraph(
            Edges(self.network.segments.node_count, tails, heads, searches.source.all_functions(len(tails)))
        )

    @cached_property
    def pool(self) -> Pool[Dijkstra]:
        """Each search must be told which changes to follow."""
        if self.layout is None:
            return Pool(partial(Dijkstra, self.plain_graph))
        return Pool(partial(GuidedSearch, self.plain_graph, self.layout))
