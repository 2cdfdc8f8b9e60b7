"""Finds the graph's own edges among a hierarchy's records. docs/format.md has the bits."""

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.stored.layout import Layout
from tchlib._core.stored.rebuilding import read_functions
from tchlib._model.edge_source import EdgeSource
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import ranges, spread
from tchlib.errors import HierarchyFileError

_KIND_SHIFT, _ORIGINAL, _SWITCHING, _NUMBER_BITS, _NONE = 30, 2, 3, 0x3FFFFFFF, 0xFFFFFFFF


class StoredEdges(EdgeSource):
    def __init__(self, stored: StoredHierarchy) -> None:
        self._stored, self.backend = stored, stored.backend

    @cached_property
    def layout(self) -> Layout:
        """Made by the first query, so that loading reads next to nothing."""
        return self._stored.new_layout()

    @property
    def numbers(self) -> NDArray[np.int64]:
        return self._originals[0]

    def functions(self, edges: NDArray[np.int64]) -> Functions:
        layout, (numbers, records) = self.layout, self._originals
        found = numbers.searchsorted(edges)
        if (found == len(numbers)).any() or (numbers[found] != edges).any():
            raise HierarchyFileError("the file is damaged: its map has an edge that its hierarchy does not have")
        return read_functions(layout, records[found].tolist()).in_points()

    def nodes(self, edge_count: int) -> NDArray[np.uint32]:
        _ = self.layout  # which checks all the indices below
        arrays, vias, (numbers, records) = self._stored.arrays, self._vias("records"), self._originals
        lists = spread(np.diff(arrays["first_arc"].astype(np.int64)))[0]
        tails = np.zeros(len(vias), np.int64)
        tails[: len(lists)] = np.where(lists % 2, (arrays["arcs"] & np.uint64(_NONE)).astype(np.int64), lists // 2)
        # A side record starts where the arc does that switches to it.
        arcs = np.flatnonzero(vias[:, 0] >> _KIND_SHIFT == _SWITCHING)
        owners, members = ranges(vias[arcs, 1], vias[arcs, 1] + (vias[arcs, 0] & _NUMBER_BITS))
        sides, ends = self._vias("switches")[members].T
        tails[sides[ends == _NONE]] = tails[arcs[owners[ends == _NONE]]]
        nodes, is_known = np.zeros((edge_count, 2), np.uint32), numbers < edge_count
        nodes[numbers[is_known], 0] = np.argsort(arrays["ranks"])[tails[records[is_known]]]
        nodes[numbers[is_known], 1] = vias[records[is_known], 0] & _NUMBER_BITS
        return nodes

    @cached_property
    def _originals(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The edges' numbers, and a record of each."""
        vias = self._vias("records")
        records = np.flatnonzero(vias[:, 0] >> _KIND_SHIFT == _ORIGINAL)
        numbers, first = np.unique(vias[records, 1], return_index=True)
        return numbers, records[first]

    def _vias(self, section: str) -> NDArray[np.int64]:
        return self._stored.arrays[section].view(np.uint32).reshape(-1, 4)[:, 2:].astype(np.int64)
