"""What the queries ask of an engine, and what the two engines share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.edges import Edges
from tchlib._core.search.base import Places, Search
from tchlib._core.search.batches import run_batch
from tchlib._core.threads import thread_count
from tchlib._model.network import Arrays, Described, Network
from tchlib._model.time_axis import Seconds, Window
from tchlib._routing.engines.edge_searches import EdgeSearches, GraphSearches, HierarchySearches
from tchlib._routing.engines.planners import Planner
from tchlib._routing.engines.pool import Pool
from tchlib._routing.engines.question import Question
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property
from tchlib.backends._storing import arrays_of
from tchlib.errors import InputError
from tchlib.protocol import Backend

QUERIES_WORTH_A_THREAD = 16


class Engine(ABC, Generic[Described]):
    """All that a query needs. Any number of threads can use it at once."""

    is_timetable: ClassVar[bool]

    def __init__(self, network: Network[Described], edges: Edges | None, stored: StoredHierarchy | None) -> None:
        self.network, self.stored, self._edges = network, stored, edges
        self.backend = stored.backend if stored else self._backend_of_graph()
        self.axis = network.time_axis(self.backend)
        self.token = os.urandom(16)  # by which an executor's workers know it again
        # They can map this file, and so need no copy.
        self.saved_file = stored.file.identity if stored and stored.file is not None else None

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self.stored and self.stored._replace(arrays=self.stored.own_arrays())
        return type(self), (stored.network if stored else self.network, self._edges, stored)

    @property
    def title(self) -> str:
        """Its kind, with its epsilon."""
        if self.stored is None:
            return "graph"
        return f"{self.stored.kind}, epsilon {self.backend.epsilon:g}" if self.backend.epsilon else self.stored.kind

    @property
    def nbytes(self) -> int:
        if self.stored:
            return self.stored.nbytes
        arrays = [*self.network.to_parts()[1].values(), *arrays_of(self.backend).values()]
        if (edges := self._edges) is not None:
            own = edges.functions
            arrays += [edges.tails, edges.heads, own.first_point, own.points, own.lower, own.upper]
        return sum(array.nbytes for array in arrays)

    @property
    def is_contracted(self) -> bool:
        return self.stored is not None and self.stored.is_contracted

    def make_graph(self) -> tuple[Network[Described], Edges]:
        """The edges, and the network that numbers their nodes. Not for what is contracted."""
        assert self._edges is not None
        return self.network, self._edges

    @cached_property
    def graph(self) -> tuple[Network[Described], Edges]:
        """The same, to keep."""
        return self.make_graph()

    @property
    def edge_count(self) -> int:
        return len(self.graph[1])

    @cached_property
    def edge_searches(self) -> EdgeSearches:
        if self.stored and self.is_contracted:
            return HierarchySearches(self.stored)
        return GraphSearches(self.graph[1])

    @property
    def edge_network(self) -> Network[Described]:
        """The network that numbers the nodes of `edge_searches`."""
        return self.network if self.is_contracted else self.graph[0]

    def arrivals_along_edges(self, sources: NDArray[Any], targets: NDArray[Any], departures: Seconds) -> Seconds:
        """Between ids, by the edges and their bounds, even where queries would take another search."""
        ends = self.edge_network.places(sources, True), self.edge_network.places(targets, False)
        pairs = np.arange(len(departures)).repeat(2).reshape(-1, 2)
        return search_batch(self.edge_searches.pool, *ends, pairs, departures, False, None)

    def arrival(self, source: int, target: int, departure: float) -> float:
        """Between the nodes of two ids, with as few calls as can be."""
        pool = self._between_ids
        search = pool.take()
        arrival = search.between_nodes(source, target, departure)
        pool.idle.append(search)
        return arrival

    def time_between(self, source: Places, target: Places, time: float, backward: bool) -> float:
        """The same for what `lone_place` gives, or going backward the latest departure."""
        pool = self._between_ids
        search = pool.take()
        found = search.between(source, target, time, backward)
        pool.idle.append(search)
        return found

    def locate_targets(self, targets: NDArray[Any], threads: int = 1) -> Places:
        return self._all_targets if targets is self.network.ids.values else self.network.places(targets, False, threads)

    @abstractmethod
    def search_names(self) -> dict[str, str]:
        """Which search answers which questions, for `info`."""

    @abstractmethod
    def pairs(
        self,
        sources: Places,
        targets: Places,
        pairs: NDArray[np.int64],
        times: Seconds,
        backward: bool,
        threads: int | None,
    ) -> Seconds:
        """For each row of a source's and a target's position: the earliest arrival, or the latest departure."""

    @abstractmethod
    def planner(self, max_rides: int | None) -> Planner[Described]: ...

    @abstractmethod
    def profile(self, source: Places, target: Places, window: Window, epsilon: float) -> Curve: ...

    @abstractmethod
    def rows(self, sources: Places, targets: Places, times: Seconds, limit: float, threads: int) -> Seconds:
        """A row of travel times for each of the times, whose last axis is the sources'."""

    @abstractmethod
    def table(self, sources: Places, targets: Places, question: Question, threads: int) -> NDArray[np.float64]:
        """By source, target and column of the question."""

    @abstractmethod
    def for_areas(self, source: Places, departure: float, times: Seconds) -> Arrays:
        """What `Network.area_within` needs besides the `times` to all ids."""

    @abstractmethod
    def checked_max_rides(self, max_rides: object) -> int: ...

    @abstractmethod
    def detail_columns(self) -> tuple[str, ...]:
        """Those that `details` adds to a table."""

    @abstractmethod
    def block_needs(self, departures: int, columns: int) -> tuple[int, int]:
        """The fewest sources that keep a thread busy, and how many numbers it holds for each pair of places."""

    def drawn(self, draws: int, seed: int) -> "Sequence[Engine[Described]]":
        """One for each random draw of the phases of lines with a headway. None, if there are no such lines."""
        raise InputError("draws are for the headways of timetables, and these are roads")

    def expect(self, times: Seconds, searches: int, limit: float | None, threads: int | None) -> None:
        """Prepare for so many searches, which will come in blocks. They go to all nodes within the limit, or to one."""

    def check_access(self, places: NDArray[Any], question: Question) -> None:
        """Warn of places that are in reach, but of little use for the question."""

    def _backend_of_graph(self) -> Backend:
        return self.make_graph()[1].functions.backend

    @cached_property
    @abstractmethod
    def _between_ids(self) -> Pool[Search]: ...

    @cached_property
    def _all_targets(self) -> Places:
        return self.network.places(self.network.ids.values, False)


def search_batch(
    pool: Pool[Search],
    sources: Places,
    targets: Places,
    pairs: NDArray[np.int64],
    times: Seconds,
    backward: bool,
    threads: int | None,
) -> Seconds:
    with pool.lend(min(thread_count(threads), len(times) // QUERIES_WORTH_A_THREAD + 1)) as searches:
        return run_batch(searches, sources, targets, pairs, times, backward)
