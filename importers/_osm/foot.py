"""What OpenStreetMap's tags mean on foot or in a wheelchair, and which of them could matter but are not followed."""

import math
import re
from functools import partial

from tchlib._streets.streets import COVERED, GROUND, RAISED
from tchlib.importers._osm.measures import METRES, measure
from tchlib.importers._osm.travel_mode import HIGH_KERBS, Tags, TravelMode, describes_another_feature
from tchlib.importers._roads import access
from tchlib.importers._roads.speeds import CLASS_SPEEDS, CLASSES_WITHOUT_CARS, LEVEL_KEYS, is_bridge, is_underground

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


def on_foot(wheelchair: bool) -> TravelMode:
    keys = {"highway", "foot", "access", "service", "motorroad", "wheelchair", "ramp:wheelchair"}
    keys |= {"route", "level", *LEVEL_KEYS}
    return TravelMode(
        ("highway", "route", *_OTHER_WALKS),
        ("barrier", "foot", "access", "locked", "wheelchair", "kerb", "kerb:height", *_UNFOLLOWED),
        frozenset({*keys, *_OTHER_WALKS, *_SIDEWALK_KEYS, *_IMPASSABLE, *_UNFOLLOWED}).__contains__,
        lambda tags: (1.0, 1.0) if _is_open(tags, wheelchair) else (0.0, 0.0),
        partial(_blocks, wheelchair=wheelchair),
        _unfollowed_on_way,
        _unfollowed_on_node,
        _is_private,
        uses_squares=True,
    )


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


def _is_open(tags: Tags, wheelchair: bool) -> bool:
    """Both ways, whatever holds for vehicles.

    >>> _is_open({"highway": "motorway"}, False), _is_open({"highway": "path", "access": "no", "foot": "yes"}, False)
    (False, True)
    """
    kind = tags.get("highway")
    if kind is None and not any(tags.get(key) == value for key, value in _OTHER_WALKS.items()):
        return False
    if kind in _NEVER or any(tags.get(key) in values for key, values in _IMPASSABLE.items()):
        return False
    has_ramp = tags.get("ramp:wheelchair") == "yes" or tags.get("wheelchair") in ("yes", "designated")
    if wheelchair and (tags.get("wheelchair") == "no" or (kind == "steps" and not has_ramp)):
        return False
    if (is_allowed := access.lets_walkers_in(tags.get("foot", ""))) is not None:
        return is_allowed
    has_sidewalk = any(tags.get(key) in ("yes", "both", "left", "right") for key in _SIDEWALK_KEYS)
    is_usual = kind in (None, *_KNOWN_CLASSES) and kind not in _ONLY_WHERE_ALLOWED and tags.get("motorroad") != "yes"
    return (is_usual or has_sidewalk) and access.lets_walkers_in(tags.get("access", "")) is not False


def _blocks(tags: Tags, wheelchair: bool) -> bool:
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


def _unfollowed_on_way(tags: Tags) -> list[str]:
    if "highway" in tags and tags["highway"] not in _KNOWN_CLASSES and "foot" not in tags:
        return [f"highway={tags['highway']}"]
    return _unfollowed(tags) if "highway" in tags and tags["highway"] not in _NEVER | _ONLY_WHERE_ALLOWED else []


def _unfollowed_on_node(tags: Tags) -> list[str]:
    if not describes_another_feature(tags):
        return _unfollowed(tags)
    is_crossing = "crossing" in (tags.get("highway"), tags.get("railway")) or "crossing" in tags
    is_closed = access.lets_walkers_in(_access_on_foot(tags)) is False
    return ["access tags of a crossing or an entrance"] * (is_closed and (is_crossing or "railway" in tags))


def _unfollowed(tags: Tags) -> list[str]:
    return [key for key, harmless in _UNFOLLOWED.items() if key in tags and tags[key] not in harmless]
