"""What OpenStreetMap's tags mean on foot or in a wheelchair: for a network of its own, and for a timetable's walks."""

import math
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from tchlib._model.vehicle import Vehicle
from tchlib._streets.streets import COVERED, GROUND, RAISED
from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.measures import METRES, measure
from tchlib.importers._osm.profiles.avoiding import Avoiding
from tchlib.importers._osm.travel_mode import (
    HIGH_KERBS,
    BySide,
    Closures,
    TravelMode,
    describes_another_feature,
    road_class,
)
from tchlib.importers._roads import access
from tchlib.importers._roads.hours import ALWAYS, NEVER
from tchlib.importers._roads.speeds import (
    CARRIERS,
    CLASS_SPEEDS,
    CLASSES_WITHOUT_CARS,
    LEVEL_KEYS,
    is_bridge,
    is_underground,
)

_ONLY_WHERE_ALLOWED = {"motorway", "motorway_link", "busway", "bus_guideway", "construction", "raceway", "escape"}
_NEVER = {"proposed", "planned", "abandoned", "disused", "razed", "no", "via_ferrata", "ladder", "emergency_bay"}
_KNOWN_CLASSES = CLASS_SPEEDS.keys() | CLASSES_WITHOUT_CARS
_OTHER_WALKS = {"railway": "platform", "public_transport": "platform", "man_made": "pier"}
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_IMPASSABLE = {
    **{key: {"yes"} for key in ("impassable", "disused", "abandoned")},
    "sac_scale": {"alpine_hiking", "demanding_alpine_hiking", "difficult_alpine_hiking"},
}
_WALLS = {"wall", "city_wall", "retaining_wall", "fence", "wire_fence", "hedge", "ditch", "guard_rail", "debris"}
_TOO_NARROW = {"stile", "turnstile", "full-height_turnstile", "kissing_gate", "horse_stile", "step"}  # for a wheelchair
_HIGHEST_LOWERED_KERB = 0.03  # metres
_UNFOLLOWED = {  # with the values that make no difference
    **{f"{key}:conditional": () for key in ("foot", "access")},
    **{f"foot:{side}": ("yes", "designated") for side in ("forward", "backward")},
    **dict.fromkeys(("oneway:foot", "conveying", "seasonal"), ("no",)),
    "opening_hours": ("24/7",),
}

KEYS_OF_WAYS = ("highway", "route", *_OTHER_WALKS)
WAY_KEYS = frozenset(
    {*KEYS_OF_WAYS, "foot", "access", "service", "motorroad", "duration", "level"}
    | {*LEVEL_KEYS, *_SIDEWALK_KEYS, *_IMPASSABLE}
)


class Foot(TravelMode):
    roads_noun = "streets for walking"
    uses_squares, meets_traffic = True, False
    keys_of_ways_to_see = KEYS_OF_WAYS
    keys_of_nodes_to_see = ("barrier", "foot", "access", "locked", "wheelchair", "kerb", "kerb:height", *_UNFOLLOWED)

    def __init__(
        self, vehicle: Vehicle, avoid: tuple[str, ...], class_speeds: Mapping[str, float], wheelchair: bool = False
    ) -> None:
        self._speed, self.class_speeds, self._wheelchair = vehicle.max_speed or 0.0, class_speeds, wheelchair
        self._avoiding = Avoiding(avoid, ["foot"])
        self._way_keys = WAY_KEYS | {"wheelchair", "ramp:wheelchair", *_UNFOLLOWED, *self._avoiding.keys}

    def looks_at(self, key: str) -> bool:
        return key in self._way_keys

    def speeds(self, tags: Tags) -> BySide:
        name = road_class(tags)
        may_enter = is_taken_on_board(tags) if name in CARRIERS else is_open(tags, self._wheelchair)
        speed = self.class_speeds.get(name, CARRIERS.get(name, self._speed))
        return (speed, speed) if may_enter and not self._avoiding.closes(tags) else (0.0, 0.0)

    def on_slopes(self, speeds: NDArray[np.float64], slopes: NDArray[np.float64]) -> NDArray[np.float64]:
        return speeds * pace_on(slopes)

    def closed_hours(self, tags: Tags) -> Closures:
        return [(NEVER, ALWAYS * _is_private(tags))] * 2

    def blocked_hours(self, tags: Tags) -> Closures:
        is_blocked = blocks(tags, self._wheelchair)
        is_private_gate = _is_private(tags) and not (is_blocked or describes_another_feature(tags))
        return [(ALWAYS * is_blocked, ALWAYS * is_private_gate)] * 2

    def unfollowed_on_way(self, tags: Tags) -> list[str]:
        if "highway" in tags and tags["highway"] not in _KNOWN_CLASSES and "foot" not in tags:
            return [f"highway={tags['highway']}"]
        return _unfollowed(tags) if "highway" in tags and tags["highway"] not in _NEVER | _ONLY_WHERE_ALLOWED else []

    def unfollowed_on_node(self, tags: Tags) -> list[str]:
        if not describes_another_feature(tags):
            return _unfollowed(tags)
        is_crossing = "crossing" in (tags.get("highway"), tags.get("railway")) or "crossing" in tags
        is_closed = access.lets_walkers_in(_access_on_foot(tags)) is False
        return ["access tags of a crossing or an entrance"] * (is_closed and (is_crossing or "railway" in tags))


def on_foot(wheelchair: bool) -> Foot:
    """For a timetable, whose own trips stand for the ferries, and whose walks name no streets."""
    mode = Foot(Vehicle("foot"), (), dict.fromkeys(CARRIERS, 0.0), wheelchair)
    mode.keys_of_names = ()
    return mode


def pace_on(slopes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Tobler's hiking function, as a share of the speed on the flat.

    >>> pace_on(np.array([-0.1, -0.05, 0, 0.1])).round(2)
    array([1.  , 1.19, 1.  , 0.7 ])
    """
    return np.exp(-3.5 * (np.abs(slopes + 0.05) - 0.05))


def level_of(tags: Tags) -> int:
    """Of a way. Stairs that reach the ground floor are on it.

    >>> [*map(level_of, [{"tunnel": "yes"}, {"level": "-1;0"}, {"bridge": "viaduct"}])] == [COVERED, GROUND, RAISED]
    True
    """
    floors, layer = re.findall(r"(?<!\d)-?\d+(?:\.\d+)?", tags.get("level", "")), tags.get("layer", "0")
    is_below = layer.startswith("-") and (layer != "-1" or is_platform(tags))
    if is_underground(tags) or is_below or (floors and max(map(float, floors)) < 0):
        return COVERED
    is_upstairs = bool(floors) and min(map(float, floors)) > 0
    return RAISED if is_bridge(tags.get("bridge", "")) or is_upstairs or layer.lstrip("+0").isdigit() else GROUND


def is_platform(tags: Tags) -> bool:
    return any(tags.get(key) == "platform" for key in ("highway", "railway", "public_transport"))


def is_a_way(tags: Tags) -> bool:
    """Whether it is there, and fit to be used by anybody."""
    kind = tags.get("highway")
    if kind is None and not any(tags.get(key) == value for key, value in _OTHER_WALKS.items()):
        return False
    return kind not in _NEVER and not any(tags.get(key) in values for key, values in _IMPASSABLE.items())


def is_open(tags: Tags, wheelchair: bool = False) -> bool:
    """Both ways, whatever holds for vehicles.

    >>> is_open({"highway": "motorway"}), is_open({"highway": "path", "access": "no", "foot": "yes"})
    (False, True)
    """
    kind = tags.get("highway")
    if not is_a_way(tags):
        return False
    has_ramp = tags.get("ramp:wheelchair") == "yes" or tags.get("wheelchair") in ("yes", "designated")
    if wheelchair and (tags.get("wheelchair") == "no" or (kind == "steps" and not has_ramp)):
        return False
    if (is_allowed := access.lets_walkers_in(tags.get("foot", ""))) is not None:
        return is_allowed
    has_sidewalk = any(tags.get(key) in ("yes", "both", "left", "right") for key in _SIDEWALK_KEYS)
    is_usual = kind in (None, *_KNOWN_CLASSES) and kind not in _ONLY_WHERE_ALLOWED and tags.get("motorroad") != "yes"
    return (is_usual or has_sidewalk) and access.lets_walkers_in(tags.get("access", "")) is not False


def is_taken_on_board(tags: Tags) -> bool:
    """Ferries take walkers unless a tag says otherwise, and car trains only if one says so."""
    is_allowed = access.lets_walkers_in(_access_on_foot(tags))
    is_in_service = not any(tags.get(key) in values for key, values in _IMPASSABLE.items())
    return is_in_service and (tags.get("route") == "ferry" if is_allowed is None else is_allowed)


def blocks(tags: Tags, wheelchair: bool = False) -> bool:
    """Gates and bollards are open unless a tag says otherwise."""
    barrier, is_accessible = tags.get("barrier"), tags.get("wheelchair")
    is_obstacle = barrier in _TOO_NARROW or _is_raised_kerb(tags)
    if wheelchair and (is_accessible == "no" or (is_obstacle and is_accessible not in ("yes", "limited"))):
        return True
    if describes_another_feature(tags):
        return False
    if (is_allowed := access.lets_walkers_in(_access_on_foot(tags))) is not None:
        return not is_allowed or (barrier in _WALLS and _is_private(tags))
    return barrier in _WALLS or tags.get("locked") == "yes"


def _is_raised_kerb(tags: Tags) -> bool:
    """By its kind, or else by its height."""
    if tags.get("kerb", "yes") != "yes":
        return tags["kerb"] in HIGH_KERBS
    return _HIGHEST_LOWERED_KERB < (measure(tags.get("kerb:height", "0"), METRES) or 0) < math.inf


def _is_private(tags: Tags) -> bool:
    """The `access` of a car park's aisle is about who may park there."""
    return access.is_private(tags.get("foot", "") if tags.get("service") == "parking_aisle" else _access_on_foot(tags))


def _access_on_foot(tags: Tags) -> str:
    foot = tags.get("foot", "")
    return tags.get("access", "") if access.lets_walkers_in(foot) is None else foot


def _unfollowed(tags: Tags) -> list[str]:
    return [key for key, harmless in _UNFOLLOWED.items() if key in tags and tags[key] not in harmless]
