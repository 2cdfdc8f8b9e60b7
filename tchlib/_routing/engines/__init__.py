"""The searches behind a graph or a hierarchy. There are engines for roads, changed roads and timetables.

    Router --> RoadEngine -----> EdgeSearches: Dijkstra on a graph, or the query and the sweeps of a hierarchy
           |-> ChangedEngine --> A* or Dijkstra on changed roads, their old hierarchy, or a new one
           '-> TransitEngine --> the same hierarchy query, where hub labels make it quick
                             '-> RAPTOR and the Connection Scan, on the schedule

No other module chooses a search. docs/architecture.md has the table of which one answers what.
"""

import numpy as np

from tchlib._core.edges import Edges
from tchlib._model.network import Described, Network
from tchlib._roads.changes.network import ChangedNetwork
from tchlib._routing.engines.base import Engine
from tchlib._routing.engines.changed.engine import ChangedEngine
from tchlib._routing.engines.changed.rebuilds import Recipe
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.engines.transit import TransitEngine
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._transit.network import TransitNetwork

__all__ = ["Engine", "engine_for"]


def engine_for(
    network: Network[Described], edges: Edges | None = None, stored: StoredHierarchy | None = None
) -> Engine[Described]:
    """For a graph's edges, or for a hierarchy. A timetable needs neither."""
    kind: type[Engine] = TransitEngine if isinstance(network, TransitNetwork) else RoadEngine
    engine = kind(network, edges, stored)
    if stored is not None and isinstance(network, ChangedNetwork) and network.changes.origin is not None:
        assert isinstance(engine, RoadEngine)
        engine = ChangedEngine(network.changes, engine, np.empty(0, np.int64), Recipe.of(stored), is_hierarchy=True)
    return engine
