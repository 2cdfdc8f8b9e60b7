"""The searches that follow edges: those of a graph, and those of a hierarchy. They serve any backend."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.plain_profile import plain_profile
from tchlib._core.search.profile import ProfileSearch
from tchlib._core.search.query import Query
from tchlib._core.stored.layout import Layout
from tchlib._model.edge_source import EdgeSource, GraphEdges
from tchlib._model.time_axis import Window
from tchlib._routing.engines.pool import Pool
from tchlib._storage.stored_edges import StoredEdges
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property


class EdgeSearches(ABC):
    source: EdgeSource

    @cached_property
    @abstractmethod
    def pool(self) -> Pool[Search]:
        """Of searches for times and paths."""

    @abstractmethod
    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve: ...

    @abstractmethod
    def lengths(self, edge_metres: NDArray[Any]) -> Lengths:
        """What they need to tell distances."""


class GraphSearches(EdgeSearches):
    def __init__(self, edges: Edges) -> None:
        self.source, self._edges, self.edge_count = GraphEdges(edges), edges, len(edges)

    @cached_property
    def pool(self) -> Pool[Dijkstra]:
        return Pool(partial(Dijkstra, self.plain_graph))

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        return plain_profile(self.plain_graph, source, target, *window).approximate(epsilon)

    def lengths(self, edge_metres: NDArray[Any]) -> Lengths:
        return Lengths(edge_metres)

    @cached_property
    def plain_graph(self) -> PlainGraph:
        return PlainGraph(self._edges)


class HierarchySearches(EdgeSearches):
    source: StoredEdges

    def __init__(self, stored: StoredHierarchy) -> None:
        self.source = StoredEdges(stored)

    @property
    def layout(self) -> Layout:
        return self.source.layout

    @cached_property
    def pool(self) -> Pool[Query]:
        return Pool(partial(Query, self.layout))

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        with self._profile_pool.lend() as (search,):
            return search.profile(source, target, *window, epsilon)

    def lengths(self, edge_metres: NDArray[Any]) -> Lengths:
        return Lengths(edge_metres, self.layout)

    @cached_property
    def _profile_pool(self) -> Pool[ProfileSearch]:
        return Pool(partial(ProfileSearch, self.layout))
