"""The graph's own edges, as a hierarchy has them among its records."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.stored.layout import Layout
from tchlib._core.stored.originals import NO_RECORD, constant_times, original_edges, read_functions
from tchlib._model.edge_source import EdgeSource
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property
from tchlib.errors import HierarchyFileError


class StoredEdges(EdgeSource):
    def __init__(self, stored: StoredHierarchy) -> None:
        self._stored, self.backend = stored, stored.backend

    @cached_property
    def layout(self) -> Layout:
        """Made by the first query, so that loading reads next to nothing."""
        return self._stored.new_layout()

    def records(self, count: int) -> NDArray[np.uint32]:
        """One for each of so many edges, or NO_RECORD."""
        records = self._originals[2, :count]
        return (
            records if len(records) == count else np.pad(records, (0, count - len(records)), constant_values=NO_RECORD)
        )

    def functions(self, edges: NDArray[np.int64]) -> Functions:
        records = self._originals[2]
        if edges.max(initial=-1) >= len(records) or (records[edges] == NO_RECORD).any():
            raise HierarchyFileError("the file is damaged: its map has an edge that its hierarchy does not have")
        return read_functions(self.layout, records[edges]).in_points()

    def all_functions(self, count: int) -> Functions:
        return read_functions(self.layout, self.records(count))

    def constant_times(self, count: int) -> NDArray[np.float64]:
        return constant_times(self.layout, count)

    def nodes(self) -> NDArray[np.uint32]:
        return self._originals[:2].T

    @cached_property
    def _originals(self) -> NDArray[np.uint32]:
        return original_edges(self.layout, self._stored.facts["graph_edges"])
