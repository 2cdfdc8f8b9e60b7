"""Checks a hierarchy file through and through. Loading and queries check only what they read."""

import math
import os
from typing import Any

import numpy as np

from tchlib._core.search.base import Places, Search
from tchlib._core.search.query import Query
from tchlib._core.stored.audit import audit_bounds
from tchlib._routing.engines import Engine, engine_for
from tchlib._routing.engines.changed.engine import ChangedEngine
from tchlib._storage.container import MappedFile
from tchlib._storage.files import read_hierarchy
from tchlib._storage.stored_hierarchy import StoredHierarchy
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
        On a timetable, the search of the edges and bounds must also agree with that of the schedule.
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
    stored = read_hierarchy(path, backend)
    engine, file = engine_for(stored.network, stored=stored), stored.file
    engine = engine.usual if isinstance(engine, ChangedEngine) else engine  # whose functions are those of the file
    assert file is not None
    file.check_all()
    if stored.is_contracted:
        _check_hierarchy(stored, file, engine.axis.last_moment)
    try:
        search = engine.edge_searches.pool.take()
    except InputError as error:
        raise file.damaged(f"its timetable makes no graph ({error})") from None
    trips = _sample_trips(engine, routes)
    found = sum(_check_trip(engine, search, stored.facts, file, *trip) for trip in trips)
    return {"bytes": file.size, "sections": len(file), "trips": len(trips), "routes": found}


def _check_hierarchy(stored: StoredHierarchy, file: MappedFile, last_moment: float) -> None:
    layout = stored.new_layout()
    layout.check_functions()
    for name in ("order", "ranks"):
        if not np.array_equal(np.sort(file[name]), np.arange(len(file[name]))):
            raise file.damaged(f"its section {name!r} does not list each node once")
    if not stored.backend.epsilon:
        return
    # A lower bound may be above its shortcut's function only where another path makes up for it.
    nodes, search = np.argsort(file["ranks"]), Query(layout)
    for arc, tail, head, departure, arrival in audit_bounds(layout, _TOLERANCE):
        if arrival <= last_moment and search.lower_bound(nodes[tail], nodes[head], departure) > arrival + _TOLERANCE:
            raise layout.bad_function(arc)


def _sample_trips(engine: Engine, count: int) -> list[tuple[Any, Any, float]]:
    ids = engine.network.ids.values
    if not len(ids):
        return []
    random = np.random.default_rng(0)
    sources, targets = ids[random.integers(len(ids), size=(2, count))].tolist()
    departures = np.floor(random.random(count) * engine.axis.whole_window[1])
    return list(zip(sources, targets, departures.tolist(), strict=True))


def _check_trip(
    engine: Engine, search: Search, facts: dict[str, Any], file: MappedFile, source: Any, target: Any, departure: float
) -> bool:
    """Whether there is a route. The search adds up shortcuts, and the path's steps add up original edges."""
    start, end = engine.edge_network.node_of(source, True), engine.edge_network.node_of(target, False)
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
    if (steps["edge"][1:] >= facts.get("graph_edges", math.inf)).any():
        raise flaw("takes an edge that the graph does not have")
    if not (np.diff(steps["time"], prepend=departure) >= -_TOLERANCE).all():
        raise flaw("goes back in time")
    if facts["exact"] and not abs(steps["time"][-1] - arrival) <= _TOLERANCE:
        raise flaw(f"arrives at {arrival:.3f} s, but its edges add up to {steps['time'][-1]:.3f} s")
    try:
        found = engine.planner(None).leaving(source, target, departure)
    except (ArithmeticError, AssertionError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise flaw(f"does not fit the file's names and places ({error!r})") from None
    if facts["exact"] and (found is None or not abs(found[1] - arrival) <= _TOLERANCE):
        raise flaw("does not fit the file's timetable")
    return True
