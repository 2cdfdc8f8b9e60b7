"""All that a hierarchy consists of, whether it is in memory or in a mapped file."""

from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.stored.labels import HUBS
from tchlib._core.stored.layout import Layout
from tchlib._core.stored.rebuilding import condense
from tchlib._model.network import Arrays, Described, Network
from tchlib._storage.container import FORMAT_VERSION, MappedFile
from tchlib.backends._storing import SECTIONS, arrays_of, name_of
from tchlib.protocol import Backend

NETWORK = "atlas/"  # the prefix of the network's sections
_OLD_LABELS = "labels/"  # that of the labels of format 1, which are kept but not searched


class Counts(NamedTuple):
    nodes: int
    graph_edges: int
    hierarchy_edges: int
    core_nodes: int
    label_entries: int


class StoredHierarchy(NamedTuple, Generic[Described]):
    network: Network[Described]
    backend: Backend
    arrays: Arrays  # a mapped file has the network's and the backend's too
    facts: dict[str, Any]

    @property
    def file(self) -> MappedFile | None:
        return self.arrays if isinstance(self.arrays, MappedFile) else None

    @property
    def kind(self) -> str:
        return "inexact TCH" if not self.facts["exact"] else "ATCH" if self.backend.epsilon else "TCH"

    @property
    def is_contracted(self) -> bool:
        """A timetable without labels and bounds is only its schedule, and has no arrays of its own."""
        return self.network.has_graph

    @property
    def core_size(self) -> int:
        return int(self.arrays["core_size"][0])

    @property
    def function_words(self) -> int:
        return len(self._unchecked("functions"))

    @property
    def has_labels(self) -> bool:
        return HUBS + "facts" in self.arrays

    @property
    def nbytes(self) -> int:
        if self.file is not None:
            return self.file.size
        parts = self.arrays, self.network.to_parts()[1], arrays_of(self.backend)
        return sum(array.nbytes for part in parts for array in part.values())

    def counts(self) -> Counts:
        """Of one that is contracted."""
        old_labels = len(self._unchecked(_OLD_LABELS + "arcs")) if _OLD_LABELS + "arcs" in self.arrays else 0
        entries = int(self.arrays[HUBS + "facts"][1:2].sum()) if self.has_labels else old_labels
        nodes, arcs = len(self._unchecked("ranks")), len(self._unchecked("arcs"))
        return Counts(nodes, self.facts["graph_edges"], arcs, self.core_size, entries)

    def info(self, counts: Counts) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "exact": self.facts["exact"],
            "epsilon": self.backend.epsilon,
            "backend": name_of(self.backend),
            "period": self.backend.period,
            **counts._asdict(),
            "bytes": self.nbytes,
            "format_version": FORMAT_VERSION if self.file is None else self.file.version,
        } | self.network.facts()

    def own_arrays(self) -> dict[str, NDArray[Any]]:
        """Those that are neither the network's nor the backend's."""
        return {
            name: self.arrays[name] for name in self.arrays if not name.startswith(NETWORK) and name not in SECTIONS
        }

    def condensed(self) -> "StoredHierarchy[Described]":
        """With the exact function in place of each bound."""
        return self._replace(
            backend=self.backend.with_epsilon(0), arrays=self.own_arrays() | condense(self.new_layout())
        )

    def new_layout(self) -> Layout:
        """The arrays as searches see them. All are read and checked, but for the functions and the labels."""
        names = [name for name in self.arrays if not name.startswith((NETWORK, _OLD_LABELS)) and name != "order"]
        arrays = {
            name: self._unchecked(name) if name.endswith(("functions", "words")) else self.arrays[name]
            for name in names
        }
        arrays = {name: np.require(array, requirements="A") for name, array in arrays.items()}  # Dask's may not be
        return Layout(self.backend, arrays, None if self.file is None else self.file.name)

    def _unchecked(self, name: str) -> NDArray[Any]:
        return self.arrays[name] if self.file is None else self.file.unchecked(name)
