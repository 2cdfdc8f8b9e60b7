"""Checks a hierarchy file through and through. Loading and queries check only what they read."""

import math
import os
from typing import Any

import numpy as np

from tchlib._core.search.base import Places, Search
from tchlib._core.stored.audit import audit_bounds
from tchlib._routing.engines import HierarchyEngine
from tchlib._routing.planners import planner_for
from tchlib._storage.container import MappedFile
from tchlib._storage.files import read_hierarchy
from tchlib.errors import HierarchyFileError, InputError
from tchlib.protocol import Backend

__all__ = ["verify"]

_TOLERANCE = 1e-3  # seconds


def verify(path: str | os.PathLike[str], *, routes: int = 200, backend: type[Backend] | None = None) -> dict[str, int]:
    """Check a saved hierarchy through and through: every checksum, its structure, and an ATCH's bounds.

    Parameters
    ----------
    path
        The file.
    routes
        How many trips to try, always the same ones. Each path must add up to its arrival on the original edges.
    backend
        The class of a backend from outside the package, if the file was built with one.

    Returns
    -------
    How many `bytes`, `sections` and `trips` were checked, and how many of those had `routes`.

    Raises
    ------
    HierarchyFileError
        If the file is not sound. It says what is wrong.
    FileAccessError
        If the file cannot be opened.
    InputError
        If `routes` is not a whole number from 0 up.
    """
    if type(routes) is not int or routes < 0:
        raise InputError(f"routes must be a whole number from 0 up, not {routes!r}")
    engine = HierarchyEngine(read_hierarchy(path, backend))
    file = engine.stored.file
    assert file is not None
    file.check_all()
    engine.layout.check_functions()
    for name in ("order", "ranks"):
        if not np.array_equal(np.sort(file[name]), np.arange(len(file[name]))):
            raise file.damaged(f"its section {name!r} does not list each node once")
    if engine.backend.epsilon:
        _check_bounds(engine)
    trips, search = _sample_trips(engine, routes), engine.new_search()
    found = sum(_check_trip(engine, search, file, *trip) for trip in trips)
    return {"bytes": file.size, "sections": len(file), "trips": len(trips), "routes": found}


def _check_bounds(engine: HierarchyEngine) -> None:
    """A lower bound may be above its shortcut's function only where another path makes up for it."""
    nodes, search = np.argsort(engine.stored.arrays["ranks"]), engine.new_search()
    for arc, tail, head, departure, arrival in audit_bounds(engine.layout, _TOLERANCE):
        is_in_reach = arrival <= engine.axis.last_moment
        if is_in_reach and search.lower_bound(nodes[tail], nodes[head], departure) > arrival + _TOLERANCE:
            raise engine.layout.bad_function(arc)


def _sample_trips(engine: HierarchyEngine, count: int) -> list[tuple[Any, Any, float]]:
    ids = engine.network.ids.values
    if not len(ids):
        return []
    random = np.random.default_rng(0)
    sources, targets = ids[random.integers(len(ids), size=(2, count))].tolist()
    departures = np.floor(random.random(count) * engine.axis.whole_window[1])
    return list(zip(sources, targets, departures.tolist(), strict=True))


def _check_trip(
    engine: HierarchyEngine, search: Search, file: MappedFile, source: Any, target: Any, departure: float
) -> bool:
    """Whether there is a route. The search adds up shortcuts, and the path's steps add up original edges."""
    start, end = engine.network.node_of(source, True), engine.network.node_of(target, False)
    arrival = search.between_nodes(start, end, departure)
    steps = search.path_between(Places([start]), Places([end]), departure)[1]

    def flaw(cause: str) -> HierarchyFileError:
        return file.damaged(f"the route from {source!r} to {target!r} at {departure:g} s {cause}")

    if steps is None:
        if arrival != math.inf:
            raise flaw("has an arrival, but no path")
        return False
    if (steps["node"][0], steps["node"][-1]) != (start, end):
        raise flaw("has a path between other nodes")
    if (steps["edge"][1:] >= engine.stored.facts["graph_edges"]).any():
        raise flaw("takes an edge that the graph does not have")
    if not (np.diff(steps["time"], prepend=departure) >= -_TOLERANCE).all():
        raise flaw("goes back in time")
    if engine.stored.facts["exact"] and not abs(steps["time"][-1] - arrival) <= _TOLERANCE:
        raise flaw(f"arrives at {arrival:.3f} s, but its edges add up to {steps['time'][-1]:.3f} s")
    try:
        found = planner_for(engine, None).leaving(source, target, departure)
    except (ArithmeticError, AssertionError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise flaw(f"does not fit the file's names and places ({error!r})") from None
    if engine.stored.facts["exact"] and (found is None or not abs(found[1] - arrival) <= _TOLERANCE):
        raise flaw("does not fit the file's timetable")
    return True
