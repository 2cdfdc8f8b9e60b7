"""All that a hierarchy consists of, whether it is in memory or in a mapped file."""

from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core.stored.labels import HUBS
from tchlib._core.stored.layout import LABELS, Layout
from tchlib._model.network import Arrays, Described, Network
from tchlib._storage.container import FORMAT_VERSION, MappedFile
from tchlib.backends import BoundedLinear, PiecewiseLinear, Timetable
from tchlib.backends.driven import DrivenLinear
from tchlib.protocol import Backend

BACKENDS: dict[str, type[Backend]] = {"linear": PiecewiseLinear, "bounded": BoundedLinear, "timetable": Timetable}
NETWORK = "atlas/"  # the prefix of the network's sections
SPEEDS = "speeds"  # the section of a backend's rows of speeds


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
    def core_size(self) -> int:
        return int(self.arrays["core_size"][0])

    @property
    def has_labels(self) -> bool:
        return HUBS + "facts" in self.arrays or LABELS + "arcs" in self.arrays

    @property
    def label_entries(self) -> int:
        if HUBS + "facts" in self.arrays:
            return int(self.arrays[HUBS + "facts"][1:2].sum())
        return len(self._unchecked(LABELS + "arcs")) if self.has_labels else 0

    @property
    def nbytes(self) -> int:
        if self.file is not None:
            return self.file.size
        parts = self.arrays, self.network.to_parts()[1], arrays_of(self.backend)
        return sum(array.nbytes for part in parts for array in part.values())

    def info(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "exact": self.facts["exact"],
            "epsilon": self.backend.epsilon,
            "backend": name_of(self.backend),
            "period": self.backend.period,
            "nodes": len(self._unchecked("ranks")),
            "graph_edges": self.facts["graph_edges"],
            "hierarchy_edges": len(self._unchecked("arcs")),
            "core_nodes": self.core_size,
            "label_entries": self.label_entries,
            "bytes": self.nbytes,
            "format_version": FORMAT_VERSION if self.file is None else self.file.version,
        } | self.network.facts()

    def own_arrays(self) -> dict[str, NDArray[Any]]:
        """Those that are neither the network's nor the backend's."""
        return {name: self.arrays[name] for name in self.arrays if not name.startswith(NETWORK) and name != SPEEDS}

    def new_layout(self) -> Layout:
        """The arrays as searches see them. All are read and checked, but for the functions and the labels."""
        names = [name for name in self.arrays if not name.startswith(NETWORK) and name != "order"]
        arrays = {
            name: self._unchecked(name) if name.endswith(("functions", "words")) else self.arrays[name]
            for name in names
        }
        arrays = {name: np.require(array, requirements="A") for name, array in arrays.items()}  # Dask's may not be
        return Layout(self.backend, arrays, None if self.file is None else self.file.name)

    def _unchecked(self, name: str) -> NDArray[Any]:
        return self.arrays[name] if self.file is None else self.file.unchecked(name)


def arrays_of(backend: Backend) -> dict[str, NDArray[Any]]:
    return {SPEEDS: backend.speeds} if isinstance(backend, DrivenLinear) else {}


def name_of(backend: Backend) -> str:
    backend = backend.plain() if isinstance(backend, DrivenLinear) else backend
    known = (name for name, kind in BACKENDS.items() if type(backend) is kind)
    return next(known, f"{type(backend).__module__}.{type(backend).__qualname__}")
