"""Routes and journeys between two places."""

import math
import numbers

from tchlib._model.network import Described
from tchlib._model.places import Place
from tchlib._model.time_axis import TimeAxis
from tchlib._results.journey import Journey
from tchlib._results.route import Route
from tchlib._routing.engines import Engine
from tchlib._routing.engines.roads import RoadEngine
from tchlib._routing.engines.transit import TransitEngine
from tchlib._util.clock import Time
from tchlib.errors import InputError


def find_route(
    engine: Engine[Described],
    source: Place,
    target: Place,
    departure: Time | None,
    arrive_by: Time | None,
    max_rides: int | None,
) -> Described | None:
    planner, time = engine.planner(max_rides), one_time(engine.axis, departure, arrive_by)
    if arrive_by is not None:
        return planner.arriving_by(source, target, time)
    found = planner.leaving(source, target, time)
    return None if found is None else found[0]


def find_alternatives(
    engine: RoadEngine, source: Place, target: Place, departure: Time | None, arrive_by: Time | None, count: int
) -> list[Route]:
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 1:
        raise InputError(f"count must be a whole number of routes from 1 on, not {count!r}")
    planner, time = engine.planner(None), one_time(engine.axis, departure, arrive_by)
    find_path = planner.path_leaving if arrive_by is None else planner.path_arriving_by
    if (fastest := find_path(*planner.ends(source, target), time)) is None:
        return []
    others = engine.alternatives(fastest, math.inf if arrive_by is None else time, int(count) - 1) if count > 1 else []
    others.sort(key=lambda path: path.arrival - path.departure)
    return [engine.network.describe(path, engine.backend.period) for path in (fastest, *others)]


def find_journeys(
    engine: Engine, source: Place, target: Place, departure: Time | None, arrive_by: Time | None, max_rides: int | None
) -> list[Journey]:
    if not isinstance(engine, TransitEngine):
        raise InputError("journeys are for timetables, and these are roads: ask for a route or for alternatives")
    planner, time = engine.planner(max_rides), one_time(engine.axis, departure, arrive_by)
    with planner.between(source, target) as finder:
        return finder.leaving(time) if arrive_by is None else finder.arriving_by(time)


def one_time(axis: TimeAxis, departure: Time | None, arrive_by: Time | None) -> float:
    if (departure is None) == (arrive_by is None):
        raise InputError("give either a departure or arrive_by")
    if arrive_by is None:
        return axis.departure(departure)
    times = axis.arrivals(arrive_by)
    if times.ndim:
        raise InputError("a route has one time to arrive by")
    return float(times)
