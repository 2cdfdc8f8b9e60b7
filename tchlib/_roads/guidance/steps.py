"""Cuts a route into steps, at its maneuvers and its waits."""

import math
from bisect import bisect_left
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._results.step import Intersection, Step
from tchlib._roads.directions import driving_sides
from tchlib._roads.driving_side import sides_at
from tchlib._roads.guidance.junctions import Junction, Road, junctions_along, roads_of
from tchlib._roads.guidance.maneuvers import CARRIER_MODES, Maneuver, maneuvers_at
from tchlib._roads.guidance.trace import VERTEX
from tchlib._roads.segments import Segments
from tchlib._roads.turning import Turning
from tchlib._util.ids import Id
from tchlib._util.polylines import bearing
from tchlib._util.ragged import starts_of_runs

_MODES = {"bicycle": "cycling", "foot": "walking"}


class Traveller(NamedTuple):
    vehicle_kind: str
    driving_side: str | None  # if the network says

    def mode_on(self, road: Road) -> str:
        return CARRIER_MODES.get(road.kind) or _MODES.get(self.vehicle_kind, "driving")


def steps_along(
    turning: Turning, traveller: Traveller, edges: NDArray[np.int64], vertices: NDArray[np.void]
) -> list[Step]:
    """`vertices` are the trace of a route over these edges."""
    driven, metres = turning.segments.of_edge[edges], vertices["metres"].tolist()
    junctions = junctions_along(turning, edges, np.flatnonzero(starts_of_runs(vertices["part"]))[1:] - 1)
    first_road, last_road = roads_of(turning, driven[[0, -1]])
    maneuvers = [Maneuver(0, "depart", None, first_road), *maneuvers_at(junctions, first_road, metres)]
    maneuvers.append(Maneuver(len(vertices) - 1, "arrive", None, last_road))
    onward = driven[np.append(vertices["part"][1:], len(edges) - 1)]  # the segment after each vertex
    waits = np.flatnonzero(vertices["left"] > vertices["reached"])
    maneuvers = _with_waits(maneuvers, dict(zip(waits.tolist(), roads_of(turning, onward[waits]), strict=True)))

    starts = [own.vertex for own in maneuvers]
    sides = driving_sides(turning, onward[starts], vertices["point"][starts], traveller.driving_side)
    line = _Line(vertices, _ids_at(turning.segments, edges, vertices), junctions)
    return [
        line.step(own, then, traveller.mode_on(own.road), "left" if side < 0 else "right")
        for own, then, side in zip(maneuvers, [*maneuvers[1:], maneuvers[-1]], sides.tolist(), strict=True)
    ]


def steps_on_the_spot(traveller: Traveller, time: float, line: NDArray[np.float64], has_lengths: bool) -> list[Step]:
    """For a route that ends where it starts."""
    vertices, road = np.zeros(1, VERTEX), Road("", "", False)
    vertices[0] = line[0] if len(line) else np.nan, 0 if has_lengths else np.nan, time, time, 0, 0
    side = traveller.driving_side or ("left" if sides_at(vertices["point"])[0] < 0 else "right")
    ends = [Maneuver(0, kind, None, road) for kind in ("depart", "arrive")]
    return [_Line(vertices, [None], []).step(own, own, traveller.mode_on(road), side) for own in ends]


def _with_waits(maneuvers: list[Maneuver], waits: dict[int, Road]) -> list[Maneuver]:
    """A wait comes before the maneuver at its place. Where there is none, the driver is told to continue."""
    depart, *later = maneuvers
    told = {own.vertex for own in later}
    waiting = [Maneuver(vertex, "wait", None, road) for vertex, road in waits.items()]
    going_on = [own._replace(kind="continue", modifier="straight") for own in waiting if own.vertex not in told]
    return sorted([depart, *waiting, *later, *going_on], key=lambda own: own.vertex)


def _ids_at(segments: Segments, edges: NDArray[np.int64], vertices: NDArray[np.void]) -> list[Id | None]:
    own, bends, ids = edges[vertices["part"]], vertices["bend"], np.full(len(vertices), None)
    numbers, counts = segments.of_edge[own], segments.bend_counts(own)
    for end, is_there in enumerate((bends == 0, bends == counts + 1)):
        ids[is_there] = segments.ids.values[segments.ends[end, numbers[is_there]]].tolist()
    if segments.bend_ids is not None:
        first = segments.first_piece[numbers]
        is_there = (bends > 0) & (bends <= counts) & (segments.first_piece[numbers + 1] - first == counts + 1)
        ids[is_there] = segments.bend_ids[(first - numbers + bends - 1)[is_there]].tolist()
    return ids.tolist()


class _Line:
    """A route's trace as lists, from which the steps take their parts."""

    def __init__(self, vertices: NDArray[np.void], ids: list[Id | None], junctions: list[Junction]) -> None:
        self._points: list[tuple[float, float]] = list(zip(*vertices["point"].T.tolist(), strict=True))
        self._metres, self._reached, self._left = (vertices[name].tolist() for name in ("metres", "reached", "left"))
        self._ids, self._junctions, self._at = ids, junctions, [junction.vertex for junction in junctions]
        self._is_drawn: list[bool] = (~np.isnan(vertices["point"][:, 0])).tolist()

    def step(self, maneuver: Maneuver, then: Maneuver, mode: str, side: str) -> Step:
        start, end, kind = maneuver.vertex, then.vertex, maneuver.kind
        if start == end:
            points, ids = [self._points[start]] * 2, [self._ids[start]] * 2
            reached, left = self._reached[start], self._left[start]
            times: tuple[float, ...] = {"depart": (reached, reached), "wait": (reached, left)}.get(kind, (left, left))
        else:
            points, ids = self._points[start : end + 1], self._ids[start : end + 1]
            times = (self._left[start], *self._reached[start + 1 : end + 1])
        is_drawn = self._is_drawn[start : end + 1] * (1 + (start == end))
        metres = self._metres[end] - self._metres[start]
        return Step(
            maneuver=kind,
            name=maneuver.road.name,
            distance=None if math.isnan(self._metres[-1]) else metres,
            departure=times[0],
            travel_time=times[-1] - times[0],
            modifier=maneuver.modifier,
            exit=maneuver.exit,
            mode=mode,
            driving_side=side if any(self._is_drawn) else None,
            coordinates=tuple(compress(points, is_drawn)),
            times=tuple(compress(times, is_drawn)),
            nodes=tuple(compress(ids, is_drawn)),
            intersections=self._intersections(kind, start, end) if any(is_drawn) else (),
        )

    def _intersections(self, kind: str, start: int, end: int) -> tuple[Intersection, ...]:
        first = bisect_left(self._at, start)
        is_at_one = self._at[first : first + 1] == [start]
        passed = [own for own in self._junctions[first + is_at_one : bisect_left(self._at, end)] if len(own.arms) > 2]
        own = self._intersection(self._junctions[first]) if is_at_one else self._on_the_road(kind, start)
        return own, *map(self._intersection, passed)

    def _intersection(self, junction: Junction) -> Intersection:
        arms, (lat, lon) = junction.arms, self._points[junction.vertex]
        entries = tuple([arm.may_enter for arm in arms])
        back, ahead = arms.index(junction.back), arms.index(junction.ahead)
        return Intersection(lat, lon, junction.bearings, entries, back, ahead)

    def _on_the_road(self, kind: str, vertex: int) -> Intersection:
        """For a maneuver that is at no junction."""
        here = self._points[vertex]
        back, ahead = (
            next((_whole(bearing(here, point)) for point in points if point != here), None)
            for points in (reversed(self._points[:vertex]), self._points[vertex:])
        )
        back = ((ahead or 0) + 180) % 360 if back is None else back
        ahead = (back + 180) % 360 if ahead is None else ahead
        if kind in ("depart", "arrive"):
            own = ((ahead,), (True,), None, 0) if kind == "depart" else ((back,), (True,), 0, None)
            return Intersection(*here, *own)
        is_first = back <= ahead
        bearings = (back, ahead) if is_first else (ahead, back)
        return Intersection(*here, bearings, (not is_first, is_first), int(not is_first), int(is_first))


def _whole(degrees: float) -> int:
    return 0 if math.isnan(degrees) else round(degrees) % 360
