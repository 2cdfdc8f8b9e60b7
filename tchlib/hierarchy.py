"""A built hierarchy: its queries, and what it tells about itself."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._core.search.base import Places
from tchlib._core.search.profile import ProfileSearch
from tchlib._core.search.query import Query
from tchlib._core.stored.layout import LABELS, Layout
from tchlib._core.stored.rebuilding import condense
from tchlib._model.network import Atlas, atlas_class
from tchlib._routing.planner import Planner
from tchlib._storage.container import FORMAT_VERSION, MappedFile, write_file
from tchlib.backends import BoundedLinear, PiecewiseLinear, Timetable
from tchlib.errors import HierarchyFileError, InputError
from tchlib.protocol import Backend

_BACKENDS: dict[str, type[Backend]] = {"linear": PiecewiseLinear, "bounded": BoundedLinear, "timetable": Timetable}
_ATLAS = "atlas/"  # the prefix of the atlas's sections


class Hierarchy(Planner):
    """A time-dependent contraction hierarchy, from `build` or `load`. It is immutable and thread-safe."""

    def __init__(self, atlas: Atlas, backend: Backend, arrays: Mapping[str, NDArray[Any]], facts: dict[str, Any]):
        super().__init__(atlas, backend)
        self._arrays = arrays
        self._facts = facts
        self._idle_profilers: list[ProfileSearch] = []
        self._saved_as: tuple[str, int] | None = None  # a path and the fingerprint of the file there

    @property
    def epsilon(self) -> float:
        """How far the stored bounds may be from the true travel times: 0 for a TCH."""
        return self._backend.epsilon

    @property
    def exact(self) -> bool:
        """False only if it was built with `exact=False`."""
        return self._facts["exact"]

    @property
    def _kind(self) -> str:
        return "inexact TCH" if not self.exact else "ATCH" if self.epsilon else "TCH"

    @property
    def order(self) -> NDArray[Any]:
        """The nodes, least important first, for `build(new_traffic, order=...)`.

        These are ids, unless the graph has more nodes than ids (turn restrictions, timetables).
        Then the numbers mean nothing but to `build`.
        """
        order = self._arrays["order"]
        return self.nodes[order] if self._atlas.source_nodes is None else order.astype(np.int64)

    @property
    def nbytes(self) -> int:
        """The size of the hierarchy's arrays, which is nearly that of its file."""
        if isinstance(self._arrays, MappedFile):
            return self._arrays.size
        return sum(array.nbytes for array in [*self._arrays.values(), *self._atlas.to_parts()[1].values()])

    def info(self) -> dict[str, Any]:
        """The figures that `tchlib info` prints."""
        return {
            "kind": self._kind,
            "exact": self.exact,
            "epsilon": self.epsilon,
            "backend": _name_of(self._backend),
            "period": self.period,
            "nodes": len(self._unchecked("ranks")),
            "graph_edges": self._facts["graph_edges"],
            "hierarchy_edges": len(self._unchecked("arcs")),
            "core_nodes": int(self._arrays["core_size"][0]),
            "label_entries": len(self._unchecked(LABELS + "arcs")) if LABELS + "arcs" in self._arrays else 0,
            "bytes": self.nbytes,
            "format_version": self._arrays.version if isinstance(self._arrays, MappedFile) else FORMAT_VERSION,
        } | self._atlas.facts()

    def condense(self) -> "Hierarchy":
        """The exact TCH with the same shortcuts as this ATCH."""
        if not self.exact:
            raise InputError("an inexact hierarchy lacks shortcuts, so it cannot be condensed: build the graph again")
        if not self.epsilon:
            return self
        arrays = self._own_arrays() | condense(self._layout)
        return Hierarchy(self._atlas, self._backend.with_epsilon(0), arrays, self._facts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained file. The old file at the path stays whole until the new one is complete."""
        settings, atlas_arrays = self._atlas.to_parts()
        facts = self._facts | {
            "backend": {"name": _name_of(self._backend), "period": self.period, "epsilon": self.epsilon},
            "atlas": {"kind": self._atlas.kind, "settings": settings},
        }
        arrays = {_ATLAS + name: array for name, array in atlas_arrays.items()} | self._own_arrays()
        self._saved_as = os.path.abspath(path), write_file(path, facts, dict(sorted(arrays.items())))

    def __repr__(self) -> str:
        kind = f"{self._kind}, epsilon {self.epsilon:g}" if self.epsilon else self._kind
        return f"<Hierarchy: {kind}, {len(self.nodes):,} {self._atlas.ids.noun}s, {self.nbytes / 1e6:,.1f} MB>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Hierarchy, (self._atlas, self._backend, self._own_arrays(), self._facts)

    def _own_arrays(self) -> dict[str, NDArray[Any]]:
        return {name: self._arrays[name] for name in self._arrays if not name.startswith(_ATLAS)}

    def _unchecked(self, name: str) -> NDArray[Any]:
        return self._arrays.unchecked(name) if isinstance(self._arrays, MappedFile) else self._arrays[name]

    @cached_property
    def _layout(self) -> Layout:
        """Made by the first query, so that loading reads next to nothing."""
        names = [name for name in self._arrays if not name.startswith(_ATLAS) and name != "order"]
        arrays = {name: self._unchecked(name) if name.endswith("functions") else self._arrays[name] for name in names}
        arrays = {name: np.require(array, requirements="A") for name, array in arrays.items()}  # Dask's may not be
        return Layout(self._backend, arrays, self._arrays.name if isinstance(self._arrays, MappedFile) else None)

    def _new_search(self) -> Query:
        return Query(self._layout)

    def _profile(self, source: Places, target: Places, start: float, end: float, epsilon: float) -> Curve:
        try:
            profiler = self._idle_profilers.pop()
        except IndexError:
            profiler = ProfileSearch(self._layout)
        curve = profiler.profile(source, target, start, end, epsilon)
        self._idle_profilers.append(profiler)
        return curve


def load(path: str | os.PathLike[str], *, backend: type[Backend] | None = None) -> Hierarchy:
    """Map a saved hierarchy into memory. Its parts are read, and checked, when queries need them.

    `backend` is the class of a backend from outside the package, if the file was built with one.
    """
    file = MappedFile(path)
    try:
        facts = dict(file.facts)
        facts["exact"], facts["graph_edges"] = bool(facts["exact"]), int(facts["graph_edges"])
        stored, atlas_facts = facts.pop("backend"), facts.pop("atlas")
        backend_class = _BACKENDS.get(stored["name"], backend)
        instance = backend_class(stored["period"], stored["epsilon"]) if backend_class else None
        if instance is None or _name_of(instance) != stored["name"]:
            raise HierarchyFileError(f"{path} was built with the backend {stored['name']}: pass its class as backend=")
        sections = {name.removeprefix(_ATLAS): file[name] for name in file if name.startswith(_ATLAS)}
        atlas = _atlas_of(file, atlas_facts, sections)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise file.damaged(f"its description makes no sense ({error!r})") from None
    hierarchy = Hierarchy(atlas, instance, file, facts)
    hierarchy._saved_as = os.path.abspath(path), file.fingerprint
    return hierarchy


def _atlas_of(file: MappedFile, facts: dict[str, Any], sections: dict[str, NDArray[Any]]) -> Atlas:
    """The file's atlas, if every id has its nodes in the hierarchy."""
    try:
        atlas = atlas_class(facts["kind"]).from_parts(facts["settings"], sections)
    except HierarchyFileError as error:
        raise HierarchyFileError(f"{file.name}: {error}") from None
    ranks, order, ids = file.unchecked("ranks"), file.unchecked("order"), atlas.ids.values
    if not (ranks.ndim == ids.ndim == 1 and order.shape == ranks.shape and order.dtype == np.uint32):
        raise file.damaged("its ids, its order and its ranks do not fit together")
    if atlas.source_nodes is None and atlas.target_nodes is None:
        fits = len(ids) == len(ranks)
    else:
        fits = all(
            nodes is not None and nodes.shape == ids.shape and nodes.dtype == np.uint32 and (nodes < len(ranks)).all()
            for nodes in (atlas.source_nodes, atlas.target_nodes)
        )
    if not fits or not ((ids[1:] > ids[:-1]).all() if atlas.ids.are_numbers else {*map(type, ids)} <= {int, str}):
        raise file.damaged("its ids do not fit its nodes")
    return atlas


def _name_of(backend: Backend) -> str:
    known = (name for name, kind in _BACKENDS.items() if type(backend) is kind)
    return next(known, f"{type(backend).__module__}.{type(backend).__qualname__}")
