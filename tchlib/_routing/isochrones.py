"""What can be reached from one place."""

from functools import partial

from tchlib._model.network import Arrays
from tchlib._model.places import Place, one_place
from tchlib._results.isochrone import Isochrone, with_areas
from tchlib._routing.engines import Engine
from tchlib._routing.matrices import times_to_all
from tchlib._util.arguments import as_limit
from tchlib._util.clock import Duration, Time


def find_isochrone(engine: Engine, source: Place, departure: Time, limit: Duration | None) -> Isochrone:
    times, seconds = times_to_all(engine, source, departure, limit), engine.axis.departure(departure)
    reached = Isochrone(engine.network, engine.axis, seconds, times)
    return with_areas(reached, as_limit(limit), partial(_search_for_areas, engine, source, seconds))


def _search_for_areas(engine: Engine, source: Place, departure: float) -> Arrays:
    """What `Network.area_within` needs. It has no limit, since the time at an edge's far end tells how far one gets."""
    times = times_to_all(engine, source, departure, None)
    return {
        "times": times,
        **engine.for_areas(engine.network.places(one_place(source).ravel(), True), departure, times),
    }
