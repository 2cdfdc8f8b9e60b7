"""What can be reached from one place."""

import math
from functools import partial

import numpy as np

from tchlib._core.search.base import Places
from tchlib._core.search.batches import run_rows
from tchlib._model.network import Arrays
from tchlib._model.places import Place, one_place
from tchlib._results.isochrone import Isochrone, with_areas
from tchlib._roads.road_places import RoadPlaces
from tchlib._routing.engines import Engine
from tchlib._routing.matrices import times_to_all
from tchlib._transit.network import TransitNetwork
from tchlib._util.arguments import as_limit
from tchlib._util.clock import Duration, Time


def find_isochrone(engine: Engine, source: Place, departure: Time, limit: Duration | None) -> Isochrone:
    times, seconds = times_to_all(engine, source, departure, limit), engine.axis.departure(departure)
    reached = Isochrone(engine.network, engine.axis, seconds, times)
    return with_areas(reached, as_limit(limit), partial(_search_for_areas, engine, source, seconds))


def _search_for_areas(engine: Engine, source: Place, departure: float) -> Arrays:
    """What `Network.area_within` needs. It has no limit, since the time at an edge's far end tells how far one gets."""
    network, reached = engine.network, {"times": times_to_all(engine, source, departure, None)}
    if not isinstance(network, TransitNetwork):
        own = network.places(one_place(source).ravel(), True)
        return reached | ({"source": own.coordinates, "approaches": own.parts} if isinstance(own, RoadPlaces) else {})
    start, (stops, nodes) = network.places(one_place(source).ravel(), True), network.exits()
    with engine.searches(1) as searches:
        seconds = run_rows(searches, start, Places(nodes), False, np.array([departure]), math.inf)[0]
    alighted = np.full(len(network.ids), math.inf)
    np.minimum.at(alighted, stops, seconds)
    sites = network.walks.sites_of(start)
    return reached | {"alighted": alighted, "source": sites.spots, "to_source": sites.seconds}
