"""Routes and journeys: between two places, or by way of others."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Described
from tchlib._model.places import Place, flat_places
from tchlib._model.time_axis import TimeAxis
from tchlib._results.journey import Journey
from tchlib._routing.engines import Engine
from tchlib._routing.engines.planners import Planner
from tchlib._routing.engines.transit import TransitEngine
from tchlib._util.clock import Time, to_seconds, to_seconds_array
from tchlib.errors import InputError


def find_route(
    engine: Engine[Described],
    source: Place,
    target: Place,
    departure: Time | None,
    arrive_by: Time | None,
    max_rides: int | None,
) -> Described | None:
    planner, time = engine.planner(max_rides), _one_time(engine.axis, departure, arrive_by)
    if arrive_by is not None:
        return planner.arriving_by(source, target, time)
    found = planner.leaving(source, target, time)
    return None if found is None else found[0]


def find_journeys(
    engine: Engine, source: Place, target: Place, departure: Time | None, arrive_by: Time | None, max_rides: int | None
) -> list[Journey]:
    if not isinstance(engine, TransitEngine):
        raise InputError("journeys are for timetables, and these are roads: ask for a route")
    planner, time = engine.planner(max_rides), _one_time(engine.axis, departure, arrive_by)
    with planner.between(source, target) as finder:
        return finder.leaving(time) if arrive_by is None else finder.arriving_by(time)


def find_routes_via(
    engine: Engine[Described],
    places: object,
    departure: Time | None,
    stay: object,
    arrive_by: Time | None,
    max_rides: int | None,
) -> list[Described] | None:
    planner, time = engine.planner(max_rides), _one_time(engine.axis, departure, arrive_by)
    stops, stays = flat_places(places, "places"), to_seconds_array(stay, to_seconds)
    if len(stops) < 2:
        raise InputError("a route needs two places at least")
    if stays.shape not in ((), (len(stops) - 2,)) or (stays < 0).any():
        raise InputError(f"stay must be one duration or {len(stops) - 2}, and none may be negative")
    engine.network.places(stops, True)  # an unknown place is an error even if an earlier leg is impossible
    rests = [*np.broadcast_to(engine.axis.round_up(stays), len(stops) - 2).tolist(), 0.0]
    if arrive_by is not None:
        time = _latest_start(planner, engine.axis, stops, rests, time)
    if time == -math.inf:
        return None
    routes = []
    for leg, rest in enumerate(rests):
        found = planner.leaving(stops.item(leg), stops.item(leg + 1), time)
        if found is None:
            return None
        routes.append(found[0])
        time = found[1] + rest
    return routes


def _one_time(axis: TimeAxis, departure: Time | None, arrive_by: Time | None) -> float:
    if (departure is None) == (arrive_by is None):
        raise InputError("give either a departure or arrive_by")
    if arrive_by is None:
        return axis.departure(departure)
    times = axis.arrivals(arrive_by)
    if times.ndim:
        raise InputError("a route has one time to arrive by")
    return float(times)


def _latest_start(planner: Planner, axis: TimeAxis, stops: NDArray[Any], rests: list[float], time: float) -> float:
    for leg in reversed(range(len(rests))):
        time -= rests[leg]
        if time == -math.inf or time < axis.first_moment:
            return -math.inf
        time = planner.latest_departure(stops.item(leg), stops.item(leg + 1), time)
    return min(time, axis.last_departure)  # later legs may start after a timetable's last day
