"""The searches behind a graph or a hierarchy, and the working memory that they keep between queries."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic, cast

from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_rows, target_space
from tchlib._core.search.dijkstra import Dijkstra, PlainGraph
from tchlib._core.search.lengths import Lengths
from tchlib._core.search.plain_profile import plain_profile
from tchlib._core.search.profile import ProfileSearch
from tchlib._core.search.query import Query
from tchlib._core.search.row_groups import sweep_rows
from tchlib._core.stored.layout import Layout
from tchlib._model.edge_source import GraphEdges
from tchlib._model.network import Described, Network
from tchlib._model.time_axis import Seconds, Window, axis_of
from tchlib._roads.plain_network import PlainNetwork
from tchlib._storage.container import SavedFile
from tchlib._storage.stored_edges import StoredEdges
from tchlib._storage.stored_hierarchy import StoredHierarchy, arrays_of
from tchlib._transit.network import TransitNetwork
from tchlib._transit.schedule_search import ScheduleSearch
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError
from tchlib.protocol import Backend

ROWS_WORTH_LANES = 4  # for each thread; fewer rows of a hierarchy of roads are quicker one by one


class Engine(ABC, Generic[Described]):
    """All that a query needs. Any number of threads can use it at once."""

    def __init__(self, network: Network[Described], backend: Backend, saved_file: SavedFile | None = None) -> None:
        self.network, self.backend = network, backend
        self.axis = network.calendar or axis_of(backend)
        self.token = os.urandom(16)  # by which an executor's workers know it again
        self.saved_file = saved_file  # which they can map, and so need no copy
        self.idle_searches: list[Search] = []  # a thread takes one out, and puts it back when done

    @property
    @abstractmethod
    def title(self) -> str:
        """Its kind, with its epsilon."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def new_search(self) -> Search:
        """One that follows the edges of the graph or hierarchy."""

    @abstractmethod
    def profile_along_edges(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve: ...

    def measure(self, edge_metres: NDArray[Any]) -> Lengths:
        return Lengths(edge_metres)

    def require_lengths(self) -> NDArray[Any]:
        if not isinstance(self.network, PlainNetwork):
            raise InputError("distances are for roads, and this is a timetable")
        return self.network.edge_metres()

    @cached_property
    def lengths(self) -> Lengths:
        """What its searches need to tell distances."""
        return self.measure(self.require_lengths())

    def new_quick_search(self) -> Search | None:
        """One that may beat a search of a timetable's schedule."""
        return None

    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        if not isinstance(self.network, TransitNetwork):
            return self.profile_along_edges(source, target, window, epsilon)
        search = cast(ScheduleSearch, self.take_search())
        if search.is_quick_between(source, target):
            curve = self.profile_along_edges(source, target, window, epsilon)
        else:
            curve = search.profile(source, target, *window).approximate(epsilon)
        self.idle_searches.append(search)
        return curve

    def take_search(self) -> Search:
        try:
            return self.idle_searches.pop()
        except IndexError:
            if isinstance(self.network, TransitNetwork):
                return self.network.new_search(self.new_quick_search())
            return self.new_search()

    @contextmanager
    def searches(self, count: int) -> Iterator[list[Search]]:
        """One for each thread. After an error they are dropped, since they may be in any state."""
        searches = [self.take_search() for _ in range(count)]
        yield searches
        self.idle_searches += searches

    def rows(
        self,
        threads: int,
        sources: Places,
        targets: Places,
        space: object,
        times: Seconds,
        limit: float,
        lengths: Lengths | None = None,
    ) -> Seconds:
        """The travel times for each of the times, as `run_rows` has them."""
        with self.searches(threads) as searches:
            return run_rows(searches, sources, targets, space, times, limit, lengths)

    def locate_targets(self, targets: NDArray[Any]) -> Places:
        return self._all_targets if targets is self.network.ids.values else self.network.places(targets, False)

    def target_space(self, targets: Places) -> object:
        """What the searches from all sources share."""
        return self._space_of_all if targets is vars(self).get("_all_targets") else self._new_space(targets)

    @cached_property
    def _all_targets(self) -> Places:
        return self.network.places(self.network.ids.values, False)

    @cached_property
    def _space_of_all(self) -> object:
        return self._new_space(self._all_targets)

    def _new_space(self, targets: Places) -> object:
        with self.searches(1) as (search,):
            return target_space(search, targets)


class GraphEngine(Engine[Described]):
    def __init__(self, network: Network[Described], edges: Edges) -> None:
        super().__init__(network.bound_to(GraphEdges(edges)), edges.functions.backend)
        self.edges = edges

    def __reduce__(self) -> tuple[Any, ...]:
        return GraphEngine, (self.network, self.edges)

    @property
    def title(self) -> str:
        return "graph"

    @property
    def nbytes(self) -> int:
        edges, functions = self.edges, self.edges.functions
        arrays: list[NDArray[Any]] = [edges.tails, edges.heads, *self.network.to_parts()[1].values()]
        arrays += [functions.first_point, functions.points, functions.lower, functions.upper]
        arrays += arrays_of(self.backend).values()
        return sum(array.nbytes for array in arrays)

    def new_search(self) -> Dijkstra:
        return Dijkstra(self._plain_graph)

    def profile_along_edges(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        return plain_profile(self._plain_graph, source, target, *window).approximate(epsilon)

    @cached_property
    def _plain_graph(self) -> PlainGraph:
        return PlainGraph(self.edges)


class HierarchyEngine(Engine[Described]):
    def __init__(self, stored: StoredHierarchy[Described]) -> None:
        self._edges, saved_file = StoredEdges(stored), None if stored.file is None else stored.file.identity
        super().__init__(stored.network.bound_to(self._edges), stored.backend, saved_file)
        self.stored = stored
        self._idle_profile_searches: list[ProfileSearch] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return HierarchyEngine, (self.stored._replace(arrays=self.stored.own_arrays()),)

    @property
    def title(self) -> str:
        epsilon = self.backend.epsilon
        return f"{self.stored.kind}, epsilon {epsilon:g}" if epsilon else self.stored.kind

    @property
    def nbytes(self) -> int:
        return self.stored.nbytes

    @property
    def layout(self) -> Layout:
        return self._edges.layout

    def measure(self, edge_metres: NDArray[Any]) -> Lengths:
        return Lengths(edge_metres, self.layout)

    def new_search(self) -> Query:
        return Query(self.layout)

    def rows(
        self,
        threads: int,
        sources: Places,
        targets: Places,
        space: object,
        times: Seconds,
        limit: float,
        lengths: Lengths | None = None,
    ) -> Seconds:
        if self.backend.periodic and not self.stored.core_size and times.size >= ROWS_WORTH_LANES * threads:
            return sweep_rows(self.layout, threads, sources, targets, space, times, limit, lengths)
        return super().rows(threads, sources, targets, space, times, limit, lengths)

    def new_quick_search(self) -> Query | None:
        is_quick = self.stored.has_labels or not self.stored.core_size
        return self.new_search() if is_quick and self.stored.facts["exact"] else None

    def profile_along_edges(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve:
        try:
            search = self._idle_profile_searches.pop()
        except IndexError:
            search = ProfileSearch(self.layout)
        curve = search.profile(source, target, *window, epsilon)
        self._idle_profile_searches.append(search)
        return curve
