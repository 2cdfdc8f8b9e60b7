"""Lists the roads of a graph or a hierarchy, and changes them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tchlib._roads.changes.changes import Changes
from tchlib._routing.engines import Engine
from tchlib._routing.engines.changed.engine import ChangedEngine
from tchlib._routing.engines.changed.rebuilds import Recipe
from tchlib._routing.engines.roads import RoadEngine
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def list_segments(engine: Engine) -> "pd.DataFrame":
    network = roads_of(engine, "segments").unchanged.baseline.network
    frame = network.segments.to_frame()
    lost = network.segments.facts.count - len(frame)
    if network.is_of_an_older_format or lost:
        lacks = "way ids and road classes" + f", and {counted(lost, 'segment')} that no route takes" * bool(lost)
        warn_the_caller(f"the file has an older format, which lacks {lacks}: import the roads again to get them")
    return frame


def add_traffic(engine: Engine, table: Any, start: object, end: object) -> ChangedEngine:
    from tchlib._roads.changes.reading import read_changes

    old = as_changed(engine, "with_traffic")
    pieces, changes = read_changes(table, start, end, old.network, engine.backend.period)
    return ChangedEngine(
        old.network.changes.then(pieces, changes), old.usual, np.union1d(old.touched, pieces), old.recipe
    )


def add_segments(engine: Engine, table: Any) -> ChangedEngine:
    from tchlib.importers._more_roads import order_with_more_roads, with_more_roads

    old = as_changed(engine, "with_segments")
    baseline, changes = old.usual.baseline, old.network.changes
    told = (
        baseline.lost_edges if baseline.built_in is None else np.union1d(baseline.lost_edges, old.network.changed_edges)
    )
    network, edges = with_more_roads(baseline.network, table, told)
    usual = RoadEngine(network, edges, None)
    recipe = old.recipe and old.recipe._replace(
        order=order_with_more_roads(old.recipe.order, baseline.network, usual.baseline.network)
    )
    return ChangedEngine(changes, usual, changes.pieces, recipe)


def as_changed(engine: Engine, call: str) -> ChangedEngine:
    if isinstance(engine, ChangedEngine):
        return engine
    usual = roads_of(engine, call)
    _ = usual.baseline.edge_nodes  # which refuses a file that has lost some
    changes = usual.baseline.built_in or Changes.none(usual.backend.period)
    return ChangedEngine(changes, usual, np.empty(0, np.int64), usual.stored and Recipe.of(usual.stored))


def roads_of(engine: Engine, call: str, advice: str = "") -> RoadEngine:
    if not (isinstance(engine, RoadEngine) and engine.backend.periodic):
        raise InputError(f"{call} is for roads, and this is a timetable{advice}")
    return engine
