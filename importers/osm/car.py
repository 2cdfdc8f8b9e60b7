"""What OpenStreetMap's tags mean for a car, and which of them could matter but are not followed."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product

from tchlib.importers.osm.measures import METRES, TONNES, measure
from tchlib.importers.osm.travel_mode import Tags, TravelMode, describes_another_feature
from tchlib.importers.roads import access, speed_limits
from tchlib.importers.roads.speed_limits import speed_limit
from tchlib.importers.roads.speeds import CLASSES_WITHOUT_CARS

VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first

_TRACK_SPEED = 15.0  # a track counts only where a tag lets cars in

_SIDES = ("", ":forward", ":backward")
_ACCESS_KEYS = (*VEHICLES, "access")
_ONE_WAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
_SMALL_CAR = {  # what each limit must allow
    **dict.fromkeys(("maxwidth", "maxwidth:physical", "width"), (1.8, METRES)),
    **dict.fromkeys(("maxheight", "maxheight:physical"), (1.6, METRES)),
    "maxlength": (4.0, METRES),
    "maxweight": (1.5, TONNES),
}
_IMPASSABLE = {
    **{key: {"yes"} for key in ("area", "impassable", "disused", "abandoned")},
    **{key: {"impassable"} for key in ("surface", "status")},
    "smoothness": {"very_horrible", "impassable"},
}

_ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False), "-1": (False, True)}
_ONE_WAY |= {"reverse": (False, True), "reversible": (False, False)}  # nobody knows which way that one is open
_ONE_WAY |= dict.fromkeys(("no", "false", "0", "alternating"), (True, True))
_PASSABLE_BARRIERS = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port"),
    *("entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "kerb"),
}
_HIGH_KERBS = {"raised", "regular"}


def _has_open_lane(value: str) -> bool:
    return any(access.lets_cars_in(lane) is not False for lane in value.split("|"))


def _is_off(value: str) -> bool:
    return value in ("no", "minor", "widening", "lane")


# Each key that may change an answer, with a test of whether its value is followed, or makes no difference.
_IS_FOLLOWED: dict[str, Callable[[str], bool]] = {
    **{
        f"{key}{side}:conditional": lambda value: False
        for key, side in product((*_ACCESS_KEYS, *_ONE_WAY_KEYS, "maxspeed"), _SIDES)
    },
    **{key + side: access.is_understood for key, side in product(_ACCESS_KEYS, _SIDES)},
    **{f"{key}:lanes{side}": _has_open_lane for key, side in product(_ACCESS_KEYS, _SIDES)},
    **{f"maxspeed{side}": speed_limits.is_understood for side in _SIDES},
    **{f"maxspeed:{kind}": lambda value: False for kind in ("lanes", "advisory", "practical", *VEHICLES)},
    **{
        key + side: lambda value: any(measure(value, units) for units in (METRES, TONNES))
        for key, side in product(_SMALL_CAR, _SIDES)
    },
    **dict.fromkeys(_ONE_WAY_KEYS, _ONE_WAY.__contains__),
    **dict.fromkeys(
        ("hour_on", "day_on", "date_on", "seasonal", "winter_road", "ice_road", "ford", "construction"), _is_off
    ),
    "opening_hours": lambda value: value == "24/7",
    "hov": lambda value: value != "designated",
    "smoothness": lambda value: value != "horrible",
}

WAY_KEYS = frozenset({"highway", "route", "service", "junction", *_IS_FOLLOWED, *_IMPASSABLE, *_ZONE_KEYS})


def by_car(class_speeds: Mapping[str, float]) -> TravelMode:
    return TravelMode(
        ("highway", "route"),
        ("barrier", *(key for key in _IS_FOLLOWED if key.startswith((*_ACCESS_KEYS, "max", "ford")))),
        WAY_KEYS,
        partial(speeds, class_speeds=class_speeds),
        blocks,
        partial(unfollowed_on_way, class_speeds=class_speeds),
        unfollowed_on_node,
    )


def speeds(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way's km/h forward and backward, and 0 where cars cannot go.

    >>> speeds({"highway": "primary", "oneway": "-1", "maxspeed": "50"}, {"primary": 70})
    (0.0, 50.0)
    """
    usual = _class_speed(tags, class_speeds)
    if not usual or any(tags.get(key) in values for key, values in _IMPASSABLE.items()):
        return 0.0, 0.0
    zones = (speed_limit(tags[key]) for key in _ZONE_KEYS if ":" in tags.get(key, ""))
    usual = min(usual, next(filter(None, zones), math.inf))  # no sign says that the road is good for its zone's limit
    is_open_by_default = tags.get("service") != "emergency_access"
    forward, backward = (
        speed_limit(tags.get(f"maxspeed{side}", "")) or speed_limit(tags.get("maxspeed", "")) or usual
        if is_direction and _access(tags, side, is_open_by_default) and _fits(tags, side)
        else 0.0
        for side, is_direction in zip(_SIDES[1:], _directions(tags), strict=True)
    )
    return forward, backward


def blocks(tags: Tags) -> bool:
    """Whether a node stops cars. Gates are open unless a tag says otherwise."""
    if describes_another_feature(tags):
        return False
    barrier = tags.get("barrier", "no")
    is_high_kerb = barrier == "kerb" and tags.get("kerb") in _HIGH_KERBS
    is_passable = barrier in _PASSABLE_BARRIERS and tags.get("locked") != "yes" and not is_high_kerb
    return not (_access(tags, default=is_passable) and _fits({key: tags[key] for key in tags if key != "width"}))


def unfollowed_on_way(tags: Tags, class_speeds: Mapping[str, float]) -> list[str]:
    if tags.get("route") in ("ferry", "shuttle_train") and _access(tags, default=tags["route"] == "shuttle_train"):
        return [f"route={tags['route']}"]
    if "highway" in tags and tags["highway"] not in class_speeds.keys() | CLASSES_WITHOUT_CARS:
        return [f"highway={tags['highway']}"]
    return _unfollowed(tags) if _class_speed(tags, class_speeds) else []


def unfollowed_on_node(tags: Tags) -> list[str]:
    if not describes_another_feature(tags):
        return _unfollowed(tags)
    return [] if _access(tags, default=True) else ["access tags of a crossing, a stop or an amenity"]


def _unfollowed(tags: Tags) -> list[str]:
    keys = [key for key in tags if key in _IS_FOLLOWED and not _IS_FOLLOWED[key](tags[key])]
    return [key if key.endswith((":conditional", "_on", "_hours")) else f"{key}={tags[key][:40]}" for key in keys]


def _class_speed(tags: Tags, class_speeds: Mapping[str, float]) -> float:
    road_class = tags.get("highway", "")
    return class_speeds.get(road_class, _TRACK_SPEED if road_class == "track" and _access(tags) else 0.0)


def _access(tags: Tags, side: str = "", default: bool = False) -> bool:
    for vehicle in _ACCESS_KEYS:
        for key in (vehicle + side, vehicle):
            if key in tags and (is_open := access.lets_cars_in(tags[key])) is not None:
                return is_open
    return default


def _fits(tags: Tags, side: str = "") -> bool:
    limits = ((tags.get(key + side) or tags.get(key), size, units) for key, (size, units) in _SMALL_CAR.items())
    return all((measure(limit, units) or math.inf) >= size for limit, size, units in limits if limit)


def _directions(tags: Tags) -> tuple[bool, bool]:
    for key in _ONE_WAY_KEYS:
        if tags.get(key) in _ONE_WAY:
            return _ONE_WAY[tags[key]]
    is_implied = tags["highway"] in ("motorway", "motorway_link") or tags.get("junction") in ("roundabout", "circular")
    return True, not is_implied
