"""The graph's own edges, whether a graph holds them or a hierarchy."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib.protocol import Backend

NO_NODE = 0xFFFFFFFF


class EdgeSource(ABC):
    backend: Backend

    @abstractmethod
    def functions(self, edges: NDArray[np.int64]) -> Functions:
        """As points."""

    @abstractmethod
    def all_functions(self, count: int) -> Functions:
        """In the backend's own form. Those that it lacks, and those beyond the graph's, are infinite."""

    @abstractmethod
    def constant_times(self, count: int) -> NDArray[np.float64]:
        """For so many edges. NaN for one whose time varies, or that it lacks."""

    @abstractmethod
    def nodes(self) -> NDArray[np.uint32]:
        """A row with the tail and the head of each edge. A file of an older format has NO_NODE for a dominated one."""


class GraphEdges(EdgeSource):
    def __init__(self, edges: Edges) -> None:
        self._edges, self.backend = edges, edges.functions.backend

    def functions(self, edges: NDArray[np.int64]) -> Functions:
        return self._edges.functions.take(edges).in_points()

    def all_functions(self, count: int) -> Functions:
        own = self._edges.functions
        if count == len(own):
            return own
        more = 0, count - len(own)
        lower, upper = (np.pad(bound, more, constant_values=np.inf) for bound in (own.lower, own.upper))
        return Functions(self.backend, np.pad(own.first_point, more, "edge"), own.points, lower, upper)

    def constant_times(self, count: int) -> NDArray[np.float64]:
        own = self.all_functions(count)
        return np.where((np.diff(own.first_point) == 0) & (own.lower < np.inf), own.lower, np.nan)

    def nodes(self) -> NDArray[np.uint32]:
        return np.column_stack([self._edges.tails, self._edges.heads])
