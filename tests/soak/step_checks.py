"""The steps of a route add up to it, their times fit other queries, and the nearest spots lie on their roads."""

import math
from itertools import groupby, pairwise

import numpy as np
import shapely

import tchlib
from tchlib.server._lines import decode_polyline, geometry_of

from support.street_reference import metres


def check_steps(name, route, judge, tolerance, may_wait=True):
    if route is None:
        return
    steps, flaws = route.steps, []
    words, ends = [step.maneuver for step in steps], [step.departure + step.travel_time for step in steps]
    if (words[0], words[-1]) != ("depart", "arrive") or {"depart", "arrive"} & set(words[1:-1]):
        flaws.append("ends")
    starts = [step.departure for step in steps]
    if not np.allclose([route.departure, *ends], [*starts, route.arrival], rtol=0, atol=tolerance):
        flaws.append("times")
    if route.distance is not None and abs(sum(step.distance for step in steps) - route.distance) > tolerance:
        flaws.append("distances")
    if any(
        step.travel_time < 0 or (step.distance or 0) < 0 or list(step.times) != sorted(step.times) for step in steps
    ):
        flaws.append("order")
    if any(not may_wait or step.distance for step in steps if step.maneuver == "wait"):
        flaws.append("waits")
    drawn = [point for step in steps for point in step.coordinates]
    if route.coordinates and shapely.hausdorff_distance(*(_line(own) for own in (drawn, route.coordinates))) > 1e-8:
        flaws.append("line")
    passed = [(node, time) for step in steps for node, time in zip(step.nodes, step.times, strict=True)]
    for node, time in zip(route.nodes[1:-1], route.times[1:-1], strict=True) if drawn else ():
        own = [moment for other, moment in passed if other == node]
        if not own or not min(own) - tolerance <= time <= max(own) + tolerance:
            flaws.append(f"node {node}")
    for place in (place for step in steps for place in step.intersections):
        if len(place.entries) != len(place.bearings) or not (place.left_by is None or place.entries[place.left_by]):
            flaws.append("intersection")
    judge.holds("steps", name, not flaws, flaws=str(flaws), steps=str(steps))


def check_times_on_the_way(name, router, route, ends, judge, tolerance):
    """Nobody is at a bend sooner than they can be, or so late that the end is out of reach in time."""
    marks = [(point, time) for step in route.steps for point, time in zip(step.coordinates, step.times, strict=True)]
    marks = [mark for mark in marks if mark[0] not in (marks[0][0], marks[-1][0])]  # whose rounding may cost a detour
    points = [tchlib.Point(lat=lat, lon=lon) for (lat, lon), _ in marks]
    is_clear = np.array([_is_on_one_road(router, point) for point in points], bool)
    points, times = np.array(points, object)[is_clear], np.array([time for _, time in marks])[is_clear]
    earliest = router.earliest_arrival(ends[0], points, route.departure, threads=1)
    judge.between("steps", name, times, earliest - tolerance, np.inf, steps=str(route.steps))
    onward = router.earliest_arrival(points, ends[1], times - tolerance, threads=1)
    judge.between("steps", name, onward, -np.inf, route.arrival + tolerance, steps=str(route.steps))


def check_same_steps(name, route, other, judge):
    """Simplifying changes no instruction of the same way."""
    if route and other and _is_the_same_way(route, other):
        told = [[(step.maneuver, step.modifier, step.name) for step in own.steps] for own in (route, other)]
        judge.holds("steps", name, told[0] == told[1], one=str(route.steps), other=str(other.steps))


def check_nearest(name, router, points, judge, tolerance):
    lines = router.segments().geometry
    for point in (tchlib.Point(lat=own.lat + 2e-4, lon=own.lon - 1e-4) for own in points):
        spots, joined = router.nearest(point, 4), router.snap([point])["distance"].dropna().tolist()
        gaps = [spot.distance for spot in spots]
        is_right = gaps == sorted(gaps) and gaps[:1] == joined
        for spot in spots:
            is_right &= abs(metres((point.lat, point.lon), (spot.lat, spot.lon)) - spot.distance) < 10 * tolerance
            is_right &= lines[spot.segment].distance(shapely.Point(spot.lon, spot.lat)) < 1e-6
        judge.holds("nearest", name, is_right, point=str(point), spots=str(spots))
        for spot in router.nearest(tchlib.Point(lat=point.lat, lon=point.lon, heading=70), 3, tolerance=35):
            is_right = abs(spot.heading - 70) <= 35.5 and _runs_that_way(lines[spot.segment], spot)
            judge.holds("nearest", name, is_right, point=str(point), spot=str(spot))


def check_polyline(name, route, judge):
    """The server's forms of the line hold its points, or stay close to them."""
    line = _line(route.coordinates)
    whole, simple = (decode_polyline(geometry_of(route.coordinates, "polyline6", own), 6) for own in (False, True))
    gaps = [_line(own).distance(shapely.points(route.coordinates)).max() for own in (whole, simple)]
    width = math.cos(math.radians(route.coordinates[0][0]))
    judge.between("polyline", name, gaps, 0, [1e-6, 1e-6 + 1.01e-3 * line.length / width], line=str(line))


def _runs_that_way(line, spot):
    """Whether some straight part of it passes the spot with its heading."""
    parts = [own for own in pairwise(line.coords) if _line(own).distance(shapely.Point(spot.lon, spot.lat)) < 1e-6]
    spans = [((x2 - x1) * math.cos(math.radians(spot.lat)), y2 - y1) for (x1, y1), (x2, y2) in parts]
    return any(abs(math.degrees(math.atan2(*span)) - spot.heading) < 0.1 for span in spans)


def _line(points):
    """Older versions of GEOS stumble over a repeated point."""
    distinct = [point for point, _ in groupby(points)]
    return shapely.LineString(distinct) if len(distinct) > 1 else shapely.Point(distinct[0])


def _is_on_one_road(router, point):
    gaps = [spot.distance for spot in router.nearest(point, 2)]
    return bool(gaps) and gaps[0] < 1e-3 and all(gap > 1 for gap in gaps[1:])


def _is_the_same_way(route, other):
    """Of two ways that lie on each other, either may be taken."""
    places = [place for own in (route, other) for step in own.steps for place in step.intersections]
    if any(len(set(place.bearings)) < len(place.bearings) for place in places):
        return False
    lines = [[a for a, b in pairwise([*own.coordinates, None]) if a != b] for own in (route, other)]
    return len(lines[0]) == len(lines[1]) and np.allclose(*lines, rtol=0, atol=1e-9)
