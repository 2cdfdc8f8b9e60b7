"""Routes by way of other places, with stays and time windows there."""

import datetime
import math
from collections.abc import Iterable
from typing import Any, Generic, NamedTuple

import numpy as np

from tchlib._model.network import Described
from tchlib._model.places import flat_places
from tchlib._model.time_axis import TimeAxis, Window, checked_window
from tchlib._roads.network import RoadNetwork
from tchlib._roads.via_stops import Passage, passages_through
from tchlib._routing.engines import Engine
from tchlib._routing.engines.planners import Planner
from tchlib._routing.routes import one_time
from tchlib._util.clock import DAY, Time, names_weekday, to_datetime, to_seconds, to_seconds_array
from tchlib.errors import InputError

_ANY_TIME = -math.inf, math.inf
_IN_TIME = 1e-6  # seconds after a window's end, which only rounding makes


class _Stop(NamedTuple):
    passages: list[Passage]
    window: Window  # in which the stay starts
    stay: float


class _Progress(NamedTuple, Generic[Described]):
    time: float  # at which it can leave its latest stop
    routes: list[Described]
    departures: list[Any]  # the ways of leaving that


def find_routes_via(
    engine: Engine[Described],
    places: object,
    departure: Time | None,
    stay: object,
    arrive_by: Time | None,
    max_rides: int | None,
    windows: Iterable[Any] | None,
    turn_around: bool,
) -> list[Described] | None:
    planner, time = engine.planner(max_rides), one_time(engine.axis, departure, arrive_by)
    listed, stays = flat_places(places, "places"), to_seconds_array(stay, to_seconds)
    if len(listed) < 2:
        raise InputError("a route needs two places at least")
    if stays.shape not in ((), (len(listed) - 2,)) or (stays < 0).any():
        raise InputError(f"stay must be one duration or {len(listed) - 2}, and none may be negative")
    engine.network.places(listed, True)  # an unknown place is an error even if an earlier leg is impossible
    first, *others = listed.tolist()
    passages = [[Passage(place, [place])] for place in others]
    if not turn_around:
        passages[:-1] = [passages_through(_roads_of(engine), place) for place in others[:-1]]
    rests = [*np.broadcast_to(engine.axis.round_up(stays), len(listed) - 2).tolist(), 0.0]
    stops = list(map(_Stop, passages, _checked_windows(engine.axis, windows, len(others), time), rests))
    if arrive_by is not None:
        time = _latest_start(planner, engine.axis, first, stops, time)
    return None if time == -math.inf else _fastest(planner, first, stops, time)


def _fastest(planner: Planner[Described], first: Any, stops: list[_Stop], time: float) -> list[Described] | None:
    """Nobody gains by being late, so it keeps only the earliest way to each passage."""
    so_far: list[_Progress[Described]] = [_Progress(time, [], [first])]
    for passages, (opens, closes), stay in stops:
        reached = []
        for arrival, departures in passages:
            legs = ((planner.leaving(start, arrival, own.time), own) for own in so_far for start in own.departures)
            in_time = [(found[1], [*own.routes, found[0]]) for found, own in legs if found]
            end, routes = min(in_time, key=lambda option: option[0], default=(math.inf, []))
            if routes and end <= closes + _IN_TIME:
                reached.append((end, _Progress(max(end, opens) + stay, routes, departures)))
        so_far = [progress for _, progress in sorted(reached, key=lambda option: option[0])]
    return so_far[0].routes if so_far else None


def _latest_start(planner: Planner, axis: TimeAxis, first: Any, stops: list[_Stop], time: float) -> float:
    def latest(starts: list[Any], deadlines: list[tuple[Any, float]]) -> float:
        options = (planner.latest_departure(start, *deadline) for start in starts for deadline in deadlines)
        return max(options, default=-math.inf)

    deadlines: list[tuple[Any, float]] | None = None  # for each way of arriving at the stop after this one
    for passages, (opens, closes), stay in reversed(stops):
        leaves = [time if deadlines is None else latest(own.departures, deadlines) for own in passages]
        by = [(own.arrival, min(leave - stay, closes)) for own, leave in zip(passages, leaves, strict=True)]
        deadlines = [own for own in by if own[1] > -math.inf and own[1] >= max(opens, axis.first_moment)]
    return min(latest([first], deadlines or []), axis.last_departure)  # later legs may start after a timetable's days


def _roads_of(engine: Engine) -> RoadNetwork:
    if not (isinstance(engine.network, RoadNetwork) and engine.network.has_directions):
        raise InputError("turn_around=False is for vehicles on roads with coordinates")
    return engine.network


def _checked_windows(axis: TimeAxis, windows: Iterable[Any] | None, count: int, time: float) -> list[Window]:
    """One for each place after the first. Clock times lie on the day of the tour's own time."""
    listed = [None] * count if windows is None else list(windows) if np.iterable(windows) else None
    if listed is None or isinstance(windows, str) or len(listed) not in (count - 1, count):
        raise InputError(f"windows must list a window or None for the {count - 1} places in between, or for {count}")
    return [_ANY_TIME if own is None else _on_the_day(axis, own, time) for own in [*listed, None][:count]]


def _on_the_day(axis: TimeAxis, window: Any, time: float) -> Window:
    opens, closes = checked_window(axis, window)
    start = window[0]
    is_a_clock = isinstance(start, datetime.time) or (isinstance(start, str) and ":" in start)
    has_no_day = is_a_clock and to_datetime(start) is None and not names_weekday(start)
    days = time // DAY * DAY * (has_no_day and not axis.has_whole_seconds)
    return opens + days, closes + days
