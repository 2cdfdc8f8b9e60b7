"""The searches behind a graph or a hierarchy. There are engines for roads, changed roads, timetables and both.

    Router --> RoadEngine -----> EdgeSearches: Dijkstra on a graph, or the query and the sweeps of a hierarchy
           |-> ChangedEngine --> A* or Dijkstra on changed roads, their old hierarchy, or a new one
           |-> TransitEngine --> the same hierarchy query, where hub labels make it quick
           |                 '-> RAPTOR and the Connection Scan, on the schedule
           '-> AccessEngine ---> the latter two, and the engines of its roads for first and last legs

No other module chooses a search. docs/architecture.md has the table of which one answers what.
"""

from typing import cast

from tchlib._core.edges import Edges
from tchlib._model.network import Described, Network
from tchlib._roads.plain_network import PlainNetwork
from tchlib._routing.engines.base import Engine
from tchlib._routing.engines.changed.engine import engine_for_roads
from tchlib._routing.engines.road_access.engine import AccessEngine
from tchlib._routing.engines.road_access.network import AccessNetwork
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.engines.transit import TransitEngine
from tchlib._storage.stored_hierarchy import StoredHierarchy
from tchlib._transit.network import TransitNetwork

__all__ = ["Engine", "engine_for"]


def engine_for(
    network: Network[Described], edges: Edges | None = None, stored: StoredHierarchy | None = None
) -> Engine[Described]:
    """For a graph's edges, or for a hierarchy. A timetable needs neither."""
    if isinstance(network, TransitNetwork):
        timetable: type[Engine] = AccessEngine if isinstance(network, AccessNetwork) else TransitEngine
        return timetable(network, edges, stored)
    roads: Engine = engine_for_roads(stored) if stored else RoadEngine(cast(PlainNetwork, network), edges, None)
    return roads
