"""The route service on roads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from tchlib import Point, Route
from tchlib.server._clock import RoadTime
from tchlib.server._limits import MOST_ALTERNATIVES, require_at_most
from tchlib.server._lines import geometry_of
from tchlib.server._question import Question
from tchlib.server._refusal import RefusalError, Reply
from tchlib.server._steps import annotate, describe_step, joined_lines, steps_of_leg
from tchlib.server._waypoints import describe, waypoints_of

_TURN_AT_WILL = ("bicycle", "foot")  # at via points, as in OSRM's profiles


def answer_route(question: Question) -> Reply:
    ends = question.indexes("waypoints")
    if (ends[0], ends[-1]) != (0, len(question.places) - 1):
        raise RefusalError("InvalidValue", "First and last coordinates must be specified as waypoints.")
    if len(ends) > 2 and any(later <= index for index, later in pairwise(ends)):
        raise RefusalError("InvalidValue", "The indexes in waypoints must ascend.")
    require_at_most(MOST_ALTERNATIVES, question.options["alternatives"], "alternatives")
    waypoints, time = waypoints_of(question), RoadTime.of(question.network, question.time, question.profile.zone)
    if not (found := _search(question, [waypoint.point for waypoint in waypoints], time)):
        raise RefusalError("NoRoute", "No route found between points")
    routes = [_route([parts[start:end] for start, end in pairwise(ends)], question.options, time) for parts in found]
    return {"routes": routes, "waypoints": [describe(waypoints[index].spot) for index in ends]}


def _search(question: Question, points: list[Point], time: RoadTime) -> list[list[Any]]:
    """Each alternative, with a part from each point to the next."""
    roads, timing, options = question.network, question.timing(time.seconds), question.options
    if len(points) > 2:
        usually = question.profile.vehicle in _TURN_AT_WILL
        may_turn = {"default": usually, "false": True, "true": question.profile.vehicle == "foot"}
        parts = roads.route_via(points, **timing, turn_around=may_turn[options["continue_straight"]])
        return [parts] if parts else []
    if options["alternatives"]:
        return [
            [route] for route in roads.alternatives(points[0], points[1], **timing, count=options["alternatives"] + 1)
        ]
    route = roads.route(points[0], points[1], **timing)
    return [[route]] if route else []


def _route(legs: list[list[Route]], options: dict[str, Any], time: RoadTime) -> Reply:
    described, lines = zip(*(_leg(parts, options, time) for parts in legs), strict=True)
    if len(legs) == 1:
        route = {name: described[0][name] for name in ("distance", "duration", "weight", "departure", "arrival")}
    else:
        route = _totals([part for parts in legs for part in parts], time)
    if options["overview"] in ("simplified", "full"):
        route["geometry"] = geometry_of(joined_lines(lines), options["geometries"], options["overview"] != "full")
    return route | {"weight_name": "duration", "legs": described}


def _leg(parts: list[Route], options: dict[str, Any], time: RoadTime) -> tuple[Reply, Sequence[tuple[float, float]]]:
    """With its line, if that is needed."""
    leg = _totals(parts, time) | {"summary": "", "steps": []}
    line: list[tuple[float, float]] = []
    if options["steps"]:
        leg["summary"] = ", ".join(dict.fromkeys(name for part in parts for name in part.main_roads))
        leg["steps"] = [describe_step(step, options["geometries"], time) for step in steps_of_leg(parts)]
    if options["annotations"]:
        leg["annotation"], line = annotate(steps_of_leg(parts), options["annotations"])
    elif options["overview"] != "false":
        line = joined_lines([part.coordinates for part in parts])
    if options["overview"] == "by_legs":
        leg["geometry"] = geometry_of(line, options["geometries"])
    return leg, line


def _totals(parts: list[Route], time: RoadTime) -> Reply:
    departure, arrival = parts[0].departure, parts[-1].arrival
    seconds, metres = round(arrival - departure, 1), round(sum([part.distance or 0 for part in parts]), 1)
    clocks = {"departure": time.as_text(departure), "arrival": time.as_text(arrival)}
    return {"distance": metres, "duration": seconds, "weight": seconds, **clocks}
