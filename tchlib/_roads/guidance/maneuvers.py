"""What a driver must be told at the junctions of a route, in OSRM's words. docs/queries.md lists the rules."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from tchlib._roads.guidance.junctions import Arm, Junction, Road

CARRIER_MODES = {"ferry": "ferry", "shuttle_train": "train"}

_STRAIGHT, _SLIGHT, _SHARP = 20, 60, 140  # the degrees at which one word for a turn gives way to the next
_AHEAD = 40  # degrees within which a road goes on, and is no turn
_CLEARLY = 25  # degrees by which one of two roads must be straighter to need no word
_AT_ONCE = 30  # metres within which two maneuvers are one
_WORTH_A_NAME = 100  # metres that a road must be followed for its new name to be told
_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 2, "tertiary": 3}
_STREET, _LANE = 4, 6  # the ranks of all other classes, and of those that nobody takes by mistake
_RANKS |= dict.fromkeys(["living_street", "service", "track"], _LANE)
_HIGHWAYS, _RAMPS = ("motorway", "trunk"), ("motorway_link", "trunk_link")


class Maneuver(NamedTuple):
    vertex: int
    kind: str
    modifier: str | None
    road: Road  # on which the vehicle goes on
    exit: int | None = None


def maneuvers_at(junctions: list[Junction], first_road: Road, metres: list[float]) -> list[Maneuver]:
    """`metres` are those of the route's vertices."""
    told: list[tuple[Maneuver, Junction]] = []
    for maneuver, junction in _one_by_one(junctions):
        is_close = bool(told) and metres[maneuver.vertex] - metres[told[-1][0].vertex] < _AT_ONCE
        if is_close and (both := _as_one(*told[-1], maneuver, junction)):
            told[-1] = both, told[-1][1]
        else:
            told.append((maneuver, junction))
    kept: list[Maneuver] = []
    ends = [metres[maneuver.vertex] for maneuver, _ in told[1:]] + [math.inf]
    for (maneuver, _), end in zip(told, ends, strict=False):
        is_the_same = _share_a_name(maneuver.road, kept[-1].road if kept else first_road)
        if maneuver.kind != "new name" or not (is_the_same or end - metres[maneuver.vertex] < _WORTH_A_NAME):
            kept.append(maneuver)
    return kept


def modifier_for(angle: float) -> str | None:
    """None where the roads have no coordinates.

    >>> modifier_for(-10), modifier_for(45), modifier_for(-90), modifier_for(150)
    ('straight', 'slight right', 'left', 'sharp right')
    """
    if not abs(angle) > _STRAIGHT:
        return None if math.isnan(angle) else "straight"
    return ("slight " if abs(angle) < _SLIGHT else "sharp " if abs(angle) > _SHARP else "") + _side(angle)


def _one_by_one(junctions: list[Junction]) -> Iterator[tuple[Maneuver, Junction]]:
    for number, junction in enumerate(junctions):
        before, after = junction.road_before, junction.road_after
        if before == after and _runs_straight_through(junction):
            continue
        modifier = "uturn" if junction.ahead is junction.back else modifier_for(junction.ahead.angle)
        if (mode := CARRIER_MODES.get(after.kind)) != CARRIER_MODES.get(before.kind):
            yield Maneuver(junction.vertex, "ferry" if mode == "ferry" else "notification", modifier, after), junction
        elif after.is_roundabout and not before.is_roundabout:
            yield Maneuver(junction.vertex, "roundabout", modifier, *_way_out(after, junctions[number + 1 :])), junction
        elif before.is_roundabout and not after.is_roundabout:
            yield Maneuver(junction.vertex, "exit roundabout", modifier, after), junction
        elif not after.is_roundabout and (words := _at_a_plain_junction(junction, modifier)):
            yield Maneuver(junction.vertex, *words, after), junction


def _runs_straight_through(junction: Junction) -> bool:
    """As at most junctions, where no other road leads ahead. That needs no closer look."""
    ahead, clearly_aside = junction.ahead, _STRAIGHT + _CLEARLY
    return abs(ahead.angle) <= _STRAIGHT and all(
        abs(arm.angle) > clearly_aside for arm in junction.arms if arm.may_enter and arm is not ahead
    )


def _way_out(ring: Road, later: list[Junction]) -> tuple[Road, int | None]:
    """The road by which the route leaves a roundabout, and the number of that exit."""
    passed = list(takewhile(lambda junction: junction.road_after.is_roundabout, later))
    if len(passed) == len(later):
        return ring, None
    exits = sum(any(arm.may_enter and not arm.road.is_roundabout for arm in own.arms) for own in passed)
    return later[len(passed)].road_after, exits + 1


def _at_a_plain_junction(junction: Junction, modifier: str | None) -> tuple[str, str | None] | None:
    before, after, angle = junction.road_before, junction.road_after, junction.ahead.angle
    others, keeps_name = junction.other_arms, _share_a_name(before, after)
    choices = [arm for arm in others if arm.may_enter]
    going_on = ("new name", modifier) if after.name and not keeps_name else None
    if modifier == "uturn":
        return "continue" if after.name == before.name else "turn", modifier
    if not others or modifier is None:
        return going_on
    if main := _highway_joined(junction):
        return "merge", "slight " + _side(main.angle)
    rival = min(choices, key=lambda arm: abs(arm.angle), default=None)
    if rival and before.kind in _HIGHWAYS and after.kind in _RAMPS and rival.road.kind not in _RAMPS:
        return "off ramp", modifier if abs(angle) >= _SLIGHT else "slight " + _side(angle - rival.angle)
    if _is_obvious(junction, choices):
        joins_it = modifier != "straight" and any(_share_a_name(arm.road, after) for arm in others)
        return ("turn", modifier) if going_on and joins_it else going_on
    if after.kind in _RAMPS and before.kind not in _RAMPS + _HIGHWAYS:
        return "on ramp", modifier
    if rival and abs(angle) <= _AHEAD and abs(rival.angle) <= _AHEAD:
        branches_off = _rank(after) > _rank(rival.road) <= _rank(before) and not keeps_name
        return "turn" if branches_off else "fork", "slight " + _side(angle - rival.angle)
    if len(others) == 1 and _is_across(angle) and _is_across(others[0].angle) and not keeps_name:
        return "end of road" if angle * others[0].angle < 0 else "turn", modifier
    return "continue" if keeps_name else "turn", modifier


def _highway_joined(junction: Junction) -> Arm | None:
    """The carriageway that comes from behind where a ramp ends."""
    if junction.road_before.kind not in _RAMPS or junction.road_after.kind not in _HIGHWAYS:
        return None
    beside = (arm for arm in junction.other_arms if arm.road.kind in _HIGHWAYS and not arm.may_enter)
    return next((arm for arm in beside if abs(arm.angle) > 180 - _SLIGHT), None)


def _is_obvious(junction: Junction, choices: list[Arm]) -> bool:
    """Whether a driver who is told nothing takes the right road."""
    before, after, bend = junction.road_before, junction.road_after, abs(junction.ahead.angle)
    follows_its_road = after.name == before.name and after.kind == before.kind

    def is_lesser(arm: Arm) -> bool:
        leaves_the_road = bool(after.name) and follows_its_road and arm.road.name != before.name
        rank, own = _rank(arm.road), _rank(after)
        return rank >= max(own, _rank(before)) + 1 or (leaves_the_road and rank >= own)

    def is_no_rival(arm: Arm) -> bool:
        other = abs(arm.angle)
        if is_lesser(arm):
            return bend <= _AHEAD or other > bend - _CLEARLY or _rank(arm.road) > _rank(after) + 1
        return other > max(bend + _CLEARLY, _AHEAD)

    if follows_its_road and choices and all(_rank(arm.road) >= max(_rank(after) + 1, _LANE) for arm in choices):
        return bend < _SHARP
    widest = _SLIGHT + _CLEARLY if follows_its_road and all(map(is_lesser, choices)) else _AHEAD
    return bend <= (widest if choices else max(widest, _SLIGHT)) and all(map(is_no_rival, choices))


def _as_one(first: Maneuver, start: Junction, second: Maneuver, end: Junction) -> Maneuver | None:
    """For two that follow at once, as at the two carriageways of one crossing."""
    turns = ("turn", "end of road", "continue")
    if second.kind == "new name" and first.kind in (*turns, "new name", "fork", "on ramp", "exit roundabout"):
        return first._replace(road=second.road)
    if first.kind == "new name" and second.kind in turns and second.modifier == "straight":
        return second._replace(vertex=first.vertex)
    angles = start.ahead.angle, end.ahead.angle
    turns_back = angles[0] * angles[1] > 0 and abs(abs(sum(angles)) - 180) < _AHEAD and not start.back.may_enter
    if first.kind in turns and second.kind in turns and turns_back and second.road.name == start.road_before.name:
        return Maneuver(first.vertex, "continue", "uturn", second.road)
    is_a_slip_road = not first.road.name and angles[0] * angles[1] > 0 and max(map(abs, angles)) < _SLIGHT
    if first.kind == second.kind == "turn" and is_a_slip_road and abs(sum(angles)) > _STRAIGHT:
        return Maneuver(first.vertex, "turn", modifier_for(sum(angles)), second.road)
    return None


def _share_a_name(road: Road, other: Road) -> bool:
    """Where two numbered roads run together, a semicolon joins their numbers."""
    if road.name == other.name:
        return bool(road.name)
    return ";" in road.name + other.name and not set(road.name.split(";")).isdisjoint(other.name.split(";"))


def _rank(road: Road) -> float:
    """Lower for a larger road. A link is less than the road that it belongs to."""
    return _RANKS.get(road.kind.removesuffix("_link"), _STREET) + road.kind.endswith("_link")


def _is_across(angle: float) -> bool:
    return _SLIGHT <= abs(angle) <= _SHARP


def _side(angle: float) -> str:
    return "right" if angle > 0 else "left"
