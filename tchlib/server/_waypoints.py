"""Where a request's coordinates join the roads, under their radiuses, bearings and approaches."""

import math
from typing import NamedTuple, cast

from tchlib import Point, Spot
from tchlib.server._limits import MOST_SPOTS, require_at_most
from tchlib.server._lines import position_of
from tchlib.server._question import Question
from tchlib.server._refusal import RefusalError, Reply

_ASIDE = 0.2  # metres; enough to lie on one side of a road, and too little to join another


class Waypoint(NamedTuple):
    point: Point  # that stands for the coordinate in a query
    spot: Spot


def waypoints_of(question: Question) -> list[Waypoint]:
    return [_waypoint(question, index, _spots(question, index, 1)[0]) for index in range(len(question.places))]


def describe(spot: Spot) -> Reply:
    return {"name": spot.name, "location": position_of(spot.lat, spot.lon), "distance": round(spot.distance, 3)}


def answer_nearest(question: Question) -> Reply:
    if (count := question.options["number"]) < 1:
        raise RefusalError("InvalidOptions", "number must be 1 or more")
    require_at_most(MOST_SPOTS, count, "results")
    spots = _spots(question, 0, count)
    return {"waypoints": [describe(spot) | {"nodes": [spot.source, spot.target]} for spot in spots]}


def _spots(question: Question, index: int, count: int) -> list[Spot]:
    point, radiuses, bearings = question.places[index], question.options["radiuses"], question.options["bearings"]
    assert isinstance(point, Point)
    radius, (heading, spread) = radiuses and radiuses[index], (bearings and bearings[index]) or (None, 180)
    if spread < 180:
        point = Point(lat=point.lat, lon=point.lon, heading=heading)
    # A small radius must not push a point onto a road that it otherwise passes over, such as a tunnel.
    spots = question.network.nearest(point, count, tolerance=spread)
    if radius is not None:
        if len(spots) < count:
            spots = question.network.nearest(point, count, limit=radius, tolerance=spread)
        spots = [spot for spot in spots if spot.distance <= radius]
    if not spots:
        raise _no_segment(index)
    return spots


def _waypoint(question: Question, index: int, spot: Spot) -> Waypoint:
    point, options = cast(Point, question.places[index]), question.options
    if not (options["approaches"] or options["bearings"] or options["radiuses"]):
        return Waypoint(point, spot)
    approach = options["approaches"] and options["approaches"][index]
    is_usual = any((own.lat, own.lon) == (spot.lat, spot.lon) for own in question.network.nearest(point))
    facing = Point(lat=spot.lat, lon=spot.lon, heading=spot.heading)
    if not approach or spot.distance < _ASIDE / 2:
        return Waypoint(point if is_usual and spot.heading is None else facing, spot)
    if approach == "curb" and is_usual:
        beside = Point(lat=point.lat, lon=point.lon, curb=True)
    else:
        beside = _beside(spot, point, _ASIDE if approach == "curb" else -_ASIDE)
    if spot.heading is not None and question.network.snap([facing, beside])["segment"].nunique() > 1:
        raise _no_segment(index)
    return Waypoint(beside if spot.heading is None else facing, spot)


def _beside(spot: Spot, point: Point, metres: float) -> Point:
    """So far from the spot towards the point."""
    share = metres / spot.distance
    lat, lon = spot.lat + share * (point.lat - spot.lat), spot.lon + share * math.remainder(point.lon - spot.lon, 360)
    return Point(lat=min(max(lat, -90), 90), lon=math.remainder(lon, 360), curb=True)


def _no_segment(index: int) -> RefusalError:
    """VROOM reads the index from these very words."""
    return RefusalError("NoSegment", f"Could not find a matching segment for coordinate {index}")
