"""OpenStreetMap's classes of road, and their free-flow speeds."""

import math
import numbers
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
CLASSES_WITHOUT_CARS = frozenset(
    {"footway", "pedestrian", "path", "steps", "corridor", "elevator", "crossing", "platform", "via_ferrata", "ladder"}
    | {"cycleway", "bridleway", "track", "busway", "bus_guideway", "bus_stop", "raceway", "escape", "emergency_bay"}
    | {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "services", "rest_area"}
)
CARRIERS = {"ferry": 12.0, "shuttle_train": 50.0}  # the km/h of these routes, where they have no duration
LEVEL_KEYS = ("tunnel", "bridge", "covered", "indoor", "layer", "location")
MOTORWAYS = ("motorway", "motorway_link")
ROUNDABOUTS = ("roundabout", "circular")  # the values of `junction`
KNOWN_BY_NUMBER = ("motorway", "trunk")  # drivers follow their `ref`, whatever name they have


def is_tunnel(value: str) -> bool:
    """Whether the tag `tunnel` puts a road out of reach of the houses above it.

    >>> is_tunnel("yes"), is_tunnel("building_passage"), is_tunnel("F")
    (True, False, False)
    """
    return value.lower() in ("yes", "true", "t", "1", "1.0", "avalanche_protector", "flooded", "culvert")


def is_underground(tags: Mapping[str, str]) -> bool:
    """A way on layer -1 alone may only pass under a bridge."""
    has_roof = any(tags.get(key, "no") != "no" for key in ("tunnel", "covered", "indoor"))
    is_below = tags.get("location") == "underground" or (has_roof and tags.get("layer", "").startswith("-"))
    return is_below or is_tunnel(tags.get("tunnel", ""))


def is_bridge(value: str) -> bool:
    """The same for the tag `bridge`, and the houses below. Boardwalks and fords lie on the ground."""
    return value not in ("", "no", "boardwalk", "low_water_crossing")


def class_speeds_with(overrides: Mapping[str, float | None] | None) -> dict[str, float]:
    """The speed of each class. An override of 0 or None closes the class, and one for a new class opens it."""
    return CLASS_SPEEDS | own_class_speeds(overrides)


def own_class_speeds(overrides: Mapping[str, float | None] | None) -> dict[str, float]:
    if not isinstance(overrides, Mapping | None):
        raise InputError("class_speeds must map road classes to km/h, such as {'residential': 20}")
    for name, speed in (overrides or {}).items():
        if speed is not None and not (isinstance(speed, numbers.Real) and 0 <= speed < math.inf):
            raise InputError(f"the speed of the class {name!r} must be a number of km/h, not {speed!r}")
    return {name: float(speed or 0) for name, speed in (overrides or {}).items()}
