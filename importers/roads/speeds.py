"""Free-flow speeds: those of road classes, and those that a `maxspeed` value names."""

import math
import numbers
import re
from collections.abc import Mapping

from tchlib.errors import InputError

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


def class_speeds_with(overrides: Mapping[str, float | None] | None) -> dict[str, float]:
    """The speed of each class. An override of 0 or None closes the class, and one for a new class opens it."""
    if not isinstance(overrides, Mapping | None):
        raise InputError("class_speeds must map road classes to km/h, such as {'residential': 20}")
    for name, speed in (overrides or {}).items():
        if speed is not None and not (isinstance(speed, numbers.Real) and 0 <= speed < math.inf):
            raise InputError(f"the speed of the class {name!r} must be a number of km/h, not {speed!r}")
    return CLASS_SPEEDS | {name: float(speed or 0) for name, speed in (overrides or {}).items()}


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
