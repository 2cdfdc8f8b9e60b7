"""What OpenStreetMap's tags mean for a car."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import TypeAlias

from tchlib.errors import InputError

Tags: TypeAlias = Mapping[str, str]

# km/h, where a road has no usable maxspeed.
CLASS_SPEEDS = {
    "motorway": 110.0,
    "motorway_link": 60.0,
    "trunk": 90.0,
    "trunk_link": 50.0,
    "primary": 70.0,
    "primary_link": 45.0,
    "secondary": 60.0,
    "secondary_link": 40.0,
    "tertiary": 50.0,
    "tertiary_link": 35.0,
    "unclassified": 40.0,
    "road": 30.0,
    "residential": 30.0,
    "service": 15.0,
    "living_street": 7.0,
}
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first

_TRACK_SPEED = 15.0  # a track counts only where a tag lets cars in
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_NAMED_LIMITS = {
    "none": 130.0,
    "walk": 7.0,
    "living_street": 7.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "ru:urban": 60.0,
    "by:urban": 60.0,
    "rural": 90.0,
    "de:rural": 100.0,
    "at:rural": 100.0,
    "ch:rural": 80.0,
    "dk:rural": 80.0,
    "fr:rural": 80.0,
    "nl:rural": 80.0,
    "nsl_single": 60 * 1.609344,
    "nsl_dual": 70 * 1.609344,
}
_LIMIT = re.compile(r"(?:[a-z-]+:zone:?)?(\d{1,3}(?:\.\d+)?)\s*([a-z/]*)", re.ASCII)

_OPEN = {"yes", "permissive", "designated", "destination", "customers", "discouraged"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military", "psv", "bus"}
_ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False), "-1": (False, True)}
_ONE_WAY |= {"reverse": (False, True), "reversible": (False, False)}  # nobody knows which way that one is open
_ONE_WAY |= dict.fromkeys(("no", "false", "0", "alternating"), (True, True))
_PASSABLE_BARRIERS = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port"),
    *("entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "kerb"),
}

# All that `speeds` looks at.
WAY_KEYS = frozenset(
    {"highway", "area", "service", "junction", "impassable", "oneway", *(f"oneway:{vehicle}" for vehicle in VEHICLES)}
    | {key + side for key in ("maxspeed", "access", *VEHICLES) for side in ("", ":forward", ":backward")}
)


def class_speeds_with(overrides: Mapping[str, float | None] | None) -> dict[str, float]:
    """The speed of each class. An override of 0 or None closes the class, and one for a new class opens it."""
    if not isinstance(overrides, Mapping | None):
        raise InputError("class_speeds must map road classes to km/h, such as {'residential': 20}")
    for name, speed in (overrides or {}).items():
        if speed is not None and not (isinstance(speed, numbers.Real) and 0 <= speed < math.inf):
            raise InputError(f"the speed of the class {name!r} must be a number of km/h, not {speed!r}")
    return CLASS_SPEEDS | {name: float(speed or 0) for name, speed in (overrides or {}).items()}


def speeds(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way's km/h forward and backward, and 0 where cars cannot go.

    >>> speeds({"highway": "primary", "oneway": "-1", "maxspeed": "50"}, CLASS_SPEEDS)
    (0.0, 50.0)
    """
    usual = class_speeds.get(tags["highway"], _TRACK_SPEED if tags["highway"] == "track" and _access(tags) else 0.0)
    if not usual or "yes" in (tags.get("area"), tags.get("impassable")):
        return 0.0, 0.0
    is_open_by_default = tags.get("service") != "emergency_access"
    forward, backward = (
        speed_limit(tags.get(f"maxspeed{side}", "")) or speed_limit(tags.get("maxspeed", "")) or usual
        if is_direction and _access(tags, side, is_open_by_default)
        else 0.0
        for side, is_direction in zip((":forward", ":backward"), _directions(tags), strict=True)
    )
    return forward, backward


def speed_limit(value: str) -> float | None:
    """The km/h of a maxspeed value, the least of several, or None if it names no speed.

    >>> speed_limit("50;30"), speed_limit("10 mph"), speed_limit("DE:zone30"), speed_limit("signals")
    (30.0, 16.09344, 30.0, None)
    """
    limits = []
    for part in map(str.strip, value.lower().split(";")):
        if (limit := _LIMIT.fullmatch(part)) and limit[2] in _KMH_PER_UNIT:
            limits.append(float(limit[1]) * _KMH_PER_UNIT[limit[2]])
        else:
            limits.append(_NAMED_LIMITS.get(part) or _NAMED_LIMITS.get(part.rpartition(":")[2], 0.0))
    return min(filter(None, limits), default=None)


def blocks(tags: Tags) -> bool:
    """Whether a node with a barrier tag stops cars. Gates are open unless a tag says otherwise."""
    is_passable = tags["barrier"] in _PASSABLE_BARRIERS and tags.get("locked") != "yes"
    return not _access(tags, default=is_passable)


def _access(tags: Tags, side: str = "", default: bool = False) -> bool:
    for vehicle in (*VEHICLES, "access"):
        for key in (vehicle + side, vehicle):
            values = {value.strip() for value in tags.get(key, "").split(";")}
            if values & _OPEN or values & _CLOSED:
                return bool(values & _OPEN)
    return default


def _directions(tags: Tags) -> tuple[bool, bool]:
    for key in (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway"):
        if tags.get(key) in _ONE_WAY:
            return _ONE_WAY[tags[key]]
    is_implied = tags["highway"] in ("motorway", "motorway_link") or tags.get("junction") in ("roundabout", "circular")
    return True, not is_implied
