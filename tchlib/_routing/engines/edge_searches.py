"""The searches that follow edges: those of a graph, and those of a hierarchy. They serve any backend."""

import math
from abc import ABC, abstractmethod
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_rows
from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.plain_profile import plain_profile
from tchlib._core.search.profile import ProfileSearch
from tchlib._core.search.query import Query
from tchlib._core.search.row_groups import sweep_rows
from tchlib._core.search.spaces import Descents, Space, TargetSpace
from tchlib._core.stored.layout import Layout
from tchlib._model.edge_source import EdgeSource, GraphEdges
from tchlib._model.time_axis import Seconds, Window
from tchlib._routing.engines.pool import Pool
from tchlib._storage.stored_edges import StoredEdges
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property

ROWS_WORTH_LANES = 4  # for each thread; fewer rows of a hierarchy are quicker one by one
# A sweep to some places passes about so many nodes, and so many more for each place.
_LEAST_SWEPT, _SWEPT_FOR_A_PLACE = 1000, 20
_SWEPT_FOR_A_DESCENT = {False: 3, True: 20}  # in the same time, alone and in lanes


class Rows(NamedTuple):
    """Of a matrix, as `run_rows` takes them."""

    starts: Places
    ends: Places
    times: Seconds
    limit: float
    backward: bool
    end_everywhere: bool  # the ends are the engine's own places for all ids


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

    def rows(self, rows: Rows, threads: int, lengths: Lengths | None) -> Seconds:
        return self._one_by_one(rows, None, threads, lengths)

    def _one_by_one(self, rows: Rows, space: Space | None, threads: int, lengths: Lengths | None) -> Seconds:
        with self.pool.lend(threads) as searches:
            return run_rows(searches, rows.starts, rows.ends, space, rows.times, rows.limit, lengths, rows.backward)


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
        self.source, self._stored = StoredEdges(stored), stored
        self._descents: dict[bool, Descents] = {}  # by whether they go backward
        self._to_all: TargetSpace | None = None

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

    def rows(self, rows: Rows, threads: int, lengths: Lengths | None) -> Seconds:
        """All three kinds of sweep give the same bits."""
        has_lanes = self._stored.backend.periodic and not self._stored.core_size
        in_lanes = has_lanes and rows.times.size >= ROWS_WORTH_LANES * threads
        if descents := self._descents_if_quicker(rows, in_lanes):
            return self._one_by_one(rows, descents, threads, lengths)
        space = (self._to_all if rows.end_everywhere else None) or TargetSpace(self.layout, rows.ends, rows.backward)
        if rows.end_everywhere:
            self._to_all = space
        if in_lanes:
            return sweep_rows(self.layout, threads, rows.starts, rows.ends, space, rows.times, rows.limit, lengths)
        return self._one_by_one(rows, space, threads, lengths)

    def _descents_if_quicker(self, rows: Rows, in_lanes: bool) -> Descents | None:
        """They are if the limit leaves far fewer nodes than lie above the ends. The first row stands for all."""
        if rows.limit == math.inf or not rows.times.size:
            return None
        if rows.backward not in self._descents:
            self._descents[rows.backward] = Descents(self.layout, rows.backward)
        swept = min(_LEAST_SWEPT + _SWEPT_FOR_A_PLACE * len(rows.ends), self._node_count)
        descents, most = self._descents[rows.backward], swept // _SWEPT_FOR_A_DESCENT[in_lanes]
        with self.pool.lend() as (search,):
            is_near = search.nodes_within(rows.starts, rows.times.item(0), rows.limit, descents, most) <= most
        return descents if is_near else None

    @cached_property
    def _node_count(self) -> int:
        return self._stored.counts().nodes

    @cached_property
    def _profile_pool(self) -> Pool[ProfileSearch]:
        return Pool(partial(ProfileSearch, self.layout))
