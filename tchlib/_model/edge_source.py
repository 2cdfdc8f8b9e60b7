"""The graph's own edges, whether a graph holds them or a hierarchy."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib.protocol import Backend


class EdgeSource(ABC):
    backend: Backend

    @property
    @abstractmethod
    def numbers(self) -> NDArray[np.int64]:
        """Those of the edges that it has, ascending."""

    @abstractmethod
    def functions(self, edges: NDArray[np.int64]) -> Functions:
        """As points."""

    @abstractmethod
    def nodes(self, edge_count: int) -> NDArray[np.uint32]:
        """A row with the tail and the head of each edge, or anything for those that it lacks."""


class GraphEdges(EdgeSource):
    def __init__(self, edges: Edges) -> None:
        self._edges, self.backend = edges, edges.functions.backend

    @property
    def numbers(self) -> NDArray[np.int64]:
        return np.arange(len(self._edges))

    def functions(self, edges: NDArray[np.int64]) -> Functions:
        return self._edges.functions.take(edges).in_points()

    def nodes(self, edge_count: int) -> NDArray[np.uint32]:
        return np.column_stack([self._edges.tails, self._edges.heads])
