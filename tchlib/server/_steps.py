"""A leg's steps and annotations, as OSRM's clients read them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tchlib import Route, Step
from tchlib.server._clock import RoadTime
from tchlib.server._crow_flies import metres_between
from tchlib.server._lines import geometry_of, position_of
from tchlib.server._refusal import Reply

_Item = TypeVar("_Item")
_NOTIFICATIONS = ("ferry", "wait")  # for which OSRM has no type


def joined_lines(lines: Sequence[Sequence[_Item]]) -> list[_Item]:
    """Each starts where the one before has ended."""
    whole = list(lines[0])
    for line in lines[1:]:
        whole += line[1:]
    return whole


def steps_of_leg(parts: list[Route]) -> list[Step]:
    """Between its parts, the driver neither arrives nor departs, but may have to turn round."""
    steps = list(parts[0].steps)
    for part in parts[1:]:
        arrival, (start, *later) = steps.pop(), part.steps
        before, came, goes = steps[-1], arrival.intersections[0].bearings[0], start.intersections[0].bearings[0]
        turn = (goes - came) % 360 - 180
        if abs(turn) < 20 and start.name == before.name and before.maneuver != "wait":
            steps[-1] = replace(
                before,
                distance=(before.distance or 0) + (start.distance or 0),
                travel_time=before.travel_time + start.travel_time,
                coordinates=joined_lines([before.coordinates, start.coordinates]),
                times=joined_lines([before.times, start.times]),
                nodes=[*before.nodes[:-1], None, *start.nodes[1:]],
                intersections=[*before.intersections, *start.intersections[1:]],
            )
        else:
            modifier = "straight" if abs(turn) < 20 else "uturn" if abs(turn) > 160 else "right" if turn > 0 else "left"
            here = start.intersections[0]._replace(
                bearings=(came, goes), entries=(False, True), entered_by=0, left_by=1
            )
            kind, passed = "continue" if start.name == before.name else "turn", [here, *start.intersections[1:]]
            steps.append(replace(start, maneuver=kind, modifier=modifier, intersections=passed))
        steps += later
    return steps


def describe_step(step: Step, form: str, time: RoadTime) -> Reply:
    here, seconds = step.intersections[0], round(step.travel_time, 1)
    maneuver: Reply = {
        "type": "notification" if step.maneuver in _NOTIFICATIONS else step.maneuver,
        "location": position_of(here.lat, here.lon),
        "bearing_before": 0 if here.entered_by is None else (here.bearings[here.entered_by] + 180) % 360,
        "bearing_after": 0 if here.left_by is None else here.bearings[here.left_by],
    }
    if step.maneuver not in ("depart", "arrive"):
        maneuver["modifier"] = step.modifier or "straight"
    if step.exit is not None:
        maneuver["exit"] = step.exit
    return {
        "maneuver": maneuver,
        "name": step.name,
        "mode": step.mode,
        "driving_side": step.driving_side,
        "distance": round(step.distance or 0, 1),
        "duration": seconds,
        "weight": seconds,
        "departure": time.as_text(step.departure),
        "geometry": geometry_of(step.coordinates, form),
        "intersections": list(map(_describe_intersection, step.intersections)),
    } | ({"wait": True} if step.maneuver == "wait" else {})


def annotate(steps: list[Step], names: Collection[str]) -> tuple[Reply, list[tuple[float, float]]]:
    """With the line whose pieces it tells of. A wait counts for the piece after it."""
    moving = [step for step in steps if step.distance or len(set(step.coordinates)) > 1] or steps[:1]
    line, nodes = joined_lines([step.coordinates for step in moving]), joined_lines([step.nodes for step in moving])
    times = [steps[0].departure, *joined_lines([step.times for step in moving])[1:-1], steps[-1].departure]
    metres, seconds = metres_between(np.array(line[:-1]), np.array(line[1:])), np.diff(times)
    known: dict[str, Any] = {
        "nodes": [0 if node is None else node for node in nodes],
        "distance": metres.round(3),
        "duration": seconds.round(3),
        "weight": seconds.round(3),
        "speed": np.divide(metres, seconds, out=np.zeros(len(metres)), where=seconds > 0).round(1),
        "datasources": [0] * len(metres),
    }
    metadata = {"metadata": {"datasource_names": ["tchlib"]}} if "datasources" in names else {}
    return {name: known[name] for name in names} | metadata, line


def _describe_intersection(place: Any) -> Reply:
    described = {"location": position_of(place.lat, place.lon), "bearings": place.bearings, "entry": place.entries}
    ways = {"in": place.entered_by, "out": place.left_by}
    return described | {name: index for name, index in ways.items() if index is not None}
