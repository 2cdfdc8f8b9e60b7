"""Routes and journeys between two places."""

from tchlib._model.network import Described
from tchlib._model.places import Place
from tchlib._model.time_axis import TimeAxis
from tchlib._results.journey import Journey
from tchlib._routing.engines import Engine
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


def find_journeys(
    engine: Engine, source: Place, target: Place, departure: Time | None, arrive_by: Time | None, max_rides: int | None
) -> list[Journey]:
    if not isinstance(engine, TransitEngine):
        raise InputError("journeys are for timetables, and these are roads: ask for a route")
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


def find_alternatives(): ...
