"""A built hierarchy: what it tells about itself, and its file."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.contraction.ordering import order_nodes
from tchlib._core.settings import settings_for
from tchlib._core.threads import ThreadPool
from tchlib._model.network import Arrays, Network
from tchlib._routing.engines import engine_for
from tchlib._routing.router import Router, RouteT
from tchlib._storage.files import read_hierarchy, write_hierarchy
from tchlib._storage.stored_hierarchy import Counts, StoredHierarchy
from tchlib._util.ids import IdArray
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError
from tchlib.protocol import Backend

__all__ = ["Hierarchy", "load"]


class Hierarchy(Router[RouteT]):
    """A time-dependent contraction hierarchy, from `build` or `load`. It is immutable and thread-safe."""

    def __init__(self, network: Network[RouteT], backend: Backend, arrays: Arrays, facts: dict[str, Any]) -> None:
        self._stored = StoredHierarchy(network, backend, arrays, facts)
        super().__init__(engine_for(network, stored=self._stored))

    @property
    def epsilon(self) -> float:
        """The share by which the stored bounds may differ from the true travel times: 0 for a TCH."""
        return self._stored.backend.epsilon

    @property
    def exact(self) -> bool:
        """False only if it was built with `exact=False`."""
        return self._stored.facts["exact"]

    @property
    def order(self) -> IdArray:
        """The nodes, least important first, for `build(new_traffic, order=...)`.

        These are ids, unless the graph has more nodes than ids (turn restrictions, timetables).
        Then the numbers mean nothing but to `build`.
        """
        order = self._stored.arrays["order"] if self._stored.is_contracted else self._order_of_graph
        return self.nodes[order] if self._stored.network.source_nodes is None else order.astype(np.int64)

    @property
    def nbytes(self) -> int:
        """The size of the file that it was loaded from, or else of its arrays. A file packs its map more tightly."""
        return self._stored.nbytes

    def info(self) -> dict[str, Any]:
        """The figures that `tchlib info` prints.

        Returns
        -------
        Plain values by name: its kind, its counts of nodes and edges, its size in bytes, the import's settings, and
        under `searches` which search answers which questions.
        """
        counts = self._stored.counts() if self._stored.is_contracted else self._counts_of_graph
        return self._stored.info(counts) | {"searches": self._engine.search_names()}

    def condense(self) -> "Hierarchy[RouteT]":
        """Turn an ATCH into the exact TCH with the same shortcuts.

        Returns
        -------
        A larger hierarchy with faster queries on roads. A TCH returns itself.

        Raises
        ------
        InputError
            If it was built with `exact=False`.
        """
        if not self.exact:
            raise InputError("an inexact hierarchy lacks shortcuts, so it cannot be condensed: build the graph again")
        if not self.epsilon:
            return self
        return Hierarchy(*self._stored.condensed())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained file, for `load`.

        Parameters
        ----------
        path
            Where to write. An old file there stays whole until the new one is complete.

        Raises
        ------
        FileAccessError
            If the file cannot be written.
        """
        self._engine.saved_file = write_hierarchy(self._stored, path)

    def __repr__(self) -> str:
        nodes = f"{len(self.nodes):,} {self._stored.network.ids.noun}s"
        return f"<Hierarchy: {self._engine.title}, {nodes}, {self.nbytes / 1e6:,.1f} MB>"

    def __reduce__(self) -> tuple[Any, ...]:
        network, backend, _, facts = self._stored
        return Hierarchy, (network, backend, self._stored.own_arrays(), facts)

    @cached_property
    def _order_of_graph(self) -> NDArray[np.uint32]:
        """For a timetable that is only its schedule: the order that a build with labels would find."""
        edges = self._engine.make_graph()[1]
        with ThreadPool(None) as pool:
            return order_nodes(edges, pool, lambda done: None, settings_for(edges.functions.backend).most_pairs)

    @cached_property
    def _counts_of_graph(self) -> Counts:
        """For the same. None of its nodes is contracted, so all count as the core."""
        edges = self._engine.make_graph()[1]
        return Counts(edges.node_count, len(edges), hierarchy_edges=0, core_nodes=edges.node_count, label_entries=0)


def load(path: str | os.PathLike[str], *, backend: type[Backend] | None = None) -> Hierarchy:
    """Map a saved hierarchy into memory.

    Parameters
    ----------
    path
        A file that `Hierarchy.save` or an import command wrote.
    backend
        The class of a backend from outside the package, if the file was built with one.

    Returns
    -------
    The hierarchy. Its parts are read, and checked, when queries need them.

    Raises
    ------
    FileAccessError
        If the file cannot be opened.
    HierarchyFileError
        If it is cut off, damaged, foreign or too new. A query raises this too, if it is the first to read the damage.
    """
    return Hierarchy(*read_hierarchy(path, backend))
