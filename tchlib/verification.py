"""Checks a hierarchy file through and through. Loading and queries check only what they read."""

import math
import os
from typing import Any

import numpy as np

from tchlib._core.search.base import Places
from tchlib._core.stored.audit import audit_bounds
from tchlib._storage.container import MappedFile
from tchlib.errors import HierarchyFileError, InputError
from tchlib.hierarchy import Hierarchy, load
from tchlib.protocol import Backend

_TOLERANCE = 1e-3  # seconds


def verify(path: str | os.PathLike[str], *, routes: int = 200, backend: type[Backend] | None = None) -> dict[str, int]:
    """Raise a `HierarchyFileError` unless a saved hierarchy is sound. Returns how much was checked.

    It compares every checksum, checks the structure and an ATCH's bounds, and tries `routes` trips, always the same
    ones: each path must add up to its arrival on the original edges. `backend` is as for `load`.
    """
    if type(routes) is not int or routes < 0:
        raise InputError(f"routes must be a whole number from 0 up, not {routes!r}")
    hierarchy = load(path, backend=backend)
    file = hierarchy._arrays
    assert isinstance(file, MappedFile)
    file.check_all()
    hierarchy._layout.check_functions()
    for name in ("order", "ranks"):
        if not np.array_equal(np.sort(file[name]), np.arange(len(file[name]))):
            raise file.damaged(f"its section {name!r} does not list each node once")
    if hierarchy.epsilon:
        _check_bounds(hierarchy)
    trips = _sample_trips(hierarchy, routes)
    found = sum(_check_trip(hierarchy, file, *trip) for trip in trips)
    return {"bytes": file.size, "sections": len(file), "trips": len(trips), "routes": found}


def _check_bounds(hierarchy: Hierarchy) -> None:
    """A lower bound may be above its shortcut's function only where another path makes up for it."""
    nodes, search = np.argsort(hierarchy._arrays["ranks"]), hierarchy._new_search()
    for arc, tail, head, departure, arrival in audit_bounds(hierarchy._layout, _TOLERANCE):
        is_in_reach = hierarchy._backend.periodic or arrival <= hierarchy.period
        if is_in_reach and search.lower_bound(nodes[tail], nodes[head], departure) > arrival + _TOLERANCE:
            raise hierarchy._layout.bad_function(arc)


def _sample_trips(hierarchy: Hierarchy, count: int) -> list[tuple[Any, Any, float]]:
    if not len(hierarchy.nodes):
        return []
    random = np.random.default_rng(0)
    sources, targets = hierarchy.nodes[random.integers(len(hierarchy.nodes), size=(2, count))].tolist()
    departures = np.floor(random.random(count) * min(hierarchy.period, hierarchy._atlas.last_departure))
    return list(zip(sources, targets, departures.tolist(), strict=True))


def _check_trip(hierarchy: Hierarchy, file: MappedFile, source: Any, target: Any, departure: float) -> bool:
    """Whether there is a route. The search adds up shortcuts, and the path's steps add up original edges."""
    start, end = hierarchy._atlas.node_of(source, True), hierarchy._atlas.node_of(target, False)
    search = hierarchy._take_search()
    arrival = search.between_nodes(start, end, departure)
    steps = search.path_between(Places([start]), Places([end]), departure)[1]
    hierarchy._idle_searches.append(search)

    def flaw(cause: str) -> HierarchyFileError:
        return file.damaged(f"the route from {source!r} to {target!r} at {departure:g} s {cause}")

    if steps is None:
        if arrival != math.inf:
            raise flaw("has an arrival, but no path")
        return False
    if (steps["node"][0], steps["node"][-1]) != (start, end):
        raise flaw("has a path between other nodes")
    if (steps["edge"][1:] >= hierarchy._facts["graph_edges"]).any():
        raise flaw("takes an edge that the graph does not have")
    if not (np.diff(steps["time"], prepend=departure) >= -_TOLERANCE).all():
        raise flaw("goes back in time")
    if hierarchy.exact and not abs(steps["time"][-1] - arrival) <= _TOLERANCE:
        raise flaw(f"arrives at {arrival:.3f} s, but its edges add up to {steps['time'][-1]:.3f} s")
    try:
        hierarchy.route(source, target, departure)
    except (ArithmeticError, AssertionError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise flaw(f"does not fit the file's names and places ({error!r})") from None
    return True
