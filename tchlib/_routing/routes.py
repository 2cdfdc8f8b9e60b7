"""Routes and journeys: between two places, or by way of others."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import ROUNDING
from tchlib._model.network import Described, Path
from tchlib._model.places import Place, flat_places, one_place
from tchlib._routing.engines import Engine
from tchlib._routing.pairs import latest_departures, search_pairs
from tchlib._util.clock import Time, to_seconds, to_seconds_array
from tchlib.errors import InputError


def find_route(
    engine: Engine[Described], source: Place, target: Place, departure: Time | None, arrive_by: Time | None
) -> Described | None:
    _require_one_time(departure, arrive_by)
    if arrive_by is None:
        path = _path_from(engine, source, target, engine.axis.departure(departure))
    else:
        path = _path_by(engine, source, target, arrive_by)
    return None if path is None else engine.network.describe(path, engine.backend.period)


def find_routes_via(
    engine: Engine[Described], places: object, departure: Time | None, stay: object, arrive_by: Time | None
) -> list[Described] | None:
    _require_one_time(departure, arrive_by)
    stops, stays = flat_places(places, "places"), to_seconds_array(stay, to_seconds)
    if len(stops) < 2:
        raise InputError("a route needs two places at least")
    if stays.shape not in ((), (len(stops) - 2,)) or (stays < 0).any():
        raise InputError(f"stay must be one duration or {len(stops) - 2}, and none may be negative")
    engine.network.places(stops, True)  # an unknown place is an error even if an earlier leg is impossible
    rests = [*np.broadcast_to(engine.axis.round_up(stays), len(stops) - 2).tolist(), 0.0]
    time = engine.axis.departure(departure) if arrive_by is None else _latest_start(engine, stops, rests, arrive_by)
    if time == -math.inf:
        return None
    routes = []
    for leg, rest in enumerate(rests):
        path = _path_from(engine, stops.item(leg), stops.item(leg + 1), time)
        if path is None:
            return None
        routes.append(engine.network.describe(path, engine.backend.period))
        time = path.arrival + rest
    return routes


def _require_one_time(departure: Time | None, arrive_by: Time | None) -> None:
    if (departure is None) == (arrive_by is None):
        raise InputError("give either a departure or arrive_by")


def _path_from(engine: Engine, source: Place, target: Place, departure: float) -> Path | None:
    sources, targets = one_place(source), one_place(target)
    start, end = engine.network.places(sources.ravel(), True), engine.network.places(targets.ravel(), False)
    search = engine.take_search()
    arrival, steps = search.path_between(start, end, departure)
    engine.idle_searches.append(search)
    direct = engine.network.direct_times(sources, targets)
    if direct is not None and departure + float(direct) <= min(arrival, engine.axis.last_moment):
        arrival, steps = departure + float(direct), None
    return None if arrival == math.inf else Path(source, target, departure, arrival, steps)


def _path_by(engine: Engine, source: Place, target: Place, arrive_by: Time) -> Path | None:
    arrival = engine.axis.arrivals(arrive_by)
    latest = latest_departures(engine, source, target, arrival, None, None)
    if not isinstance(latest, float):
        raise InputError("a route has one source, one target and one time")
    if latest == -math.inf:
        return None
    path, deadline = _path_from(engine, source, target, latest), float(arrival) + ROUNDING
    if path is None or path.arrival > deadline:  # a steep rise has magnified the rounding of the departure
        earlier = _path_from(engine, source, target, math.nextafter(latest - ROUNDING, -math.inf))
        if earlier is not None and earlier.arrival <= deadline:
            return earlier
    return path


def _latest_start(engine: Engine, stops: NDArray[Any], rests: list[float], arrive_by: Time) -> float:
    times = engine.axis.arrivals(arrive_by)
    if times.ndim:
        raise InputError("a route has one time to arrive by")
    time = float(times)
    for leg in reversed(range(len(rests))):
        time -= rests[leg]
        if time == -math.inf or time < engine.axis.first_moment:
            return -math.inf
        ends = one_place(stops.item(leg)), one_place(stops.item(leg + 1))
        time = float(search_pairs(engine, *ends, np.array(time), backward=True, threads=1, executor=None))
    return min(time, engine.axis.last_departure)  # later legs may start after a timetable's last day
