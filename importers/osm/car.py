"""What OpenStreetMap's tags mean for a car, and which of them could matter but are not followed."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product

from tchlib.importers.osm.conditions import CONDITIONAL, beyond_a_week, read_condition, through_the_week
from tchlib.importers.osm.measures import METRES, SMALL_CAR, TONNES, duration, measure
from tchlib.importers.osm.travel_mode import Tags, TravelMode, describes_another_feature
from tchlib.importers.roads import access, speed_limits
from tchlib.importers.roads.hours import ALWAYS, NEVER, Hours
from tchlib.importers.roads.speed_limits import speed_limit
from tchlib.importers.roads.speeds import CLASSES_WITHOUT_CARS, KNOWN_BY_NUMBER, MOTORWAYS

VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first

CARRIERS = {"ferry": 12.0, "shuttle_train": 50.0}  # the km/h of these routes, where they have no duration

_TRACK_SPEED = 15.0  # a track counts only where a tag lets cars in

_WALKERS = ("foot", "bicycle")  # a ferry that names them, and no cars, takes none
_SIDES = ("", ":forward", ":backward")
_ACCESS_KEYS = (*VEHICLES, "access")
_ONE_WAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
_LIMITS = {  # what each must allow
    **{f"max{name}": size for name, size in SMALL_CAR.items()},
    **dict.fromkeys(("maxwidth:physical", "width"), SMALL_CAR["width"]),
    "maxheight:physical": SMALL_CAR["height"],
}
_TIMED_KEYS = frozenset(key + side for key, side in product((*_ACCESS_KEYS, *_ONE_WAY_KEYS), _SIDES))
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
    **{key + CONDITIONAL: lambda value: True for key in _TIMED_KEYS},  # `beyond_a_week` has the say
    **{f"maxspeed{side}{CONDITIONAL}": lambda value: False for side in _SIDES},
    **{key + side: access.is_understood for key, side in product(_ACCESS_KEYS, _SIDES)},
    **{f"{key}:lanes{side}": _has_open_lane for key, side in product(_ACCESS_KEYS, _SIDES)},
    **{f"maxspeed{side}": speed_limits.is_understood for side in _SIDES},
    **{f"maxspeed:{kind}": lambda value: False for kind in ("lanes", "advisory", "practical", *VEHICLES)},
    **{
        key + side: lambda value: any(measure(value, units) for units in (METRES, TONNES))
        for key, side in product(_LIMITS, _SIDES)
    },
    **dict.fromkeys(_ONE_WAY_KEYS, _ONE_WAY.__contains__),
    **dict.fromkeys(
        ("hour_on", "day_on", "date_on", "seasonal", "winter_road", "ice_road", "ford", "construction"), _is_off
    ),
    "opening_hours": lambda value: value == "24/7",
    "duration": lambda value: duration(value) is not None,
    "hov": lambda value: value != "designated",
    "smoothness": lambda value: value != "horrible",
}

_DESCRIPTIONS = ("highway", "route", "service", "junction", "tunnel", "bridge", *_WALKERS)
WAY_KEYS = frozenset({*_DESCRIPTIONS, *_IS_FOLLOWED, *_IMPASSABLE, *_ZONE_KEYS})


def by_car(class_speeds: Mapping[str, float], sees_signals: bool = False) -> TravelMode:
    of_nodes = [key for key in _IS_FOLLOWED if key.startswith((*_ACCESS_KEYS, "max", "ford"))]
    return TravelMode(
        ("highway", "route"),
        ("barrier", *of_nodes, *["highway"] * sees_signals),
        WAY_KEYS,
        partial(_speeds_when_open, class_speeds=class_speeds),
        blocks,
        partial(unfollowed_on_way, class_speeds=class_speeds),
        unfollowed_on_node,
        name_of=_name_of,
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
    is_for_walkers = road_class(tags) == "ferry" and any(access.lets_walkers_in(tags.get(who, "")) for who in _WALKERS)
    is_open_by_default = tags.get("service") != "emergency_access" and not is_for_walkers
    forward, backward = (
        speed_limit(tags.get(f"maxspeed{side}", "")) or speed_limit(tags.get("maxspeed", "")) or usual
        if is_direction and _access(tags, side, is_open_by_default) and _fits(tags, side)
        else 0.0
        for side, is_direction in zip(_SIDES[1:], _directions(tags), strict=True)
    )
    return forward, backward


def closed_hours(tags: Tags, class_speeds: Mapping[str, float]) -> list[tuple[Hours, Hours]]:
    """Forward and backward: when a way is closed to all cars, and when it is open only for trips from or to there."""
    if not any(key.endswith(CONDITIONAL) or access.is_local(tags[key]) for key in tags):
        return [(NEVER, NEVER)] * 2
    variants = [(hours, own, speeds(own, class_speeds)) for hours, own in through_the_week(tags, _TIMED_KEYS)]
    return [
        (
            sum(hours for hours, _, both in variants if not both[i]),
            sum(hours for hours, own, both in variants if both[i] and access.is_local(_access_value(own, side))),
        )
        for i, side in enumerate(_SIDES[1:])
    ]


def blocked_hours(tags: Tags) -> Hours:
    """When a node stops cars."""
    hours = sum(hours for hours, own in through_the_week(tags, _TIMED_KEYS) if blocks(own))
    return hours | (NEVER if (opens := _gate_hours(tags)) is None else ALWAYS & ~opens)


def road_class(tags: Tags) -> str:
    return tags.get("highway") or (tags["route"] if tags.get("route") in CARRIERS else "")


def blocks(tags: Tags) -> bool:
    """Whether a node stops cars. Gates are open unless a tag says otherwise."""
    if describes_another_feature(tags):
        return False
    barrier = tags.get("barrier", "no")
    is_high_kerb = barrier == "kerb" and tags.get("kerb") in _HIGH_KERBS
    is_passable = barrier in _PASSABLE_BARRIERS and tags.get("locked") != "yes" and not is_high_kerb
    return not (_access(tags, default=is_passable) and _fits({key: tags[key] for key in tags if key != "width"}))


def unfollowed_on_way(tags: Tags, class_speeds: Mapping[str, float]) -> list[str]:
    if "highway" in tags and tags["highway"] not in class_speeds.keys() | CLASSES_WITHOUT_CARS:
        return [f"highway={tags['highway']}"]
    is_road = any(_class_speed(own, class_speeds) for _, own in through_the_week(tags, _TIMED_KEYS))
    return _unfollowed(tags) if is_road else []


def unfollowed_on_node(tags: Tags) -> list[str]:
    if not describes_another_feature(tags):
        return _unfollowed({key: tags[key] for key in tags if key != "opening_hours" or _gate_hours(tags) is None})
    return [] if _access(tags, default=True) else ["access tags of a crossing, a stop or an amenity"]


def _unfollowed(tags: Tags) -> list[str]:
    keys = [key for key in tags if key in _IS_FOLLOWED and not _IS_FOLLOWED[key](tags[key])]
    named = [key if key.endswith((CONDITIONAL, "_on", "_hours")) else f"{key}={tags[key][:40]}" for key in keys]
    return named + beyond_a_week(tags, _TIMED_KEYS)


def _gate_hours(tags: Tags) -> Hours | None:
    if "barrier" not in tags or "opening_hours" not in tags or describes_another_feature(tags):
        return None
    hours, is_exact = read_condition(tags["opening_hours"])
    return hours if is_exact else None


def _speeds_when_open(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way that its conditions close all week still has its nodes."""
    variants = [tags, *(own for _, own in through_the_week(tags, _TIMED_KEYS) if own is not tags)]
    forward, backward = zip(*(speeds(own, class_speeds) for own in variants), strict=True)
    return max(forward), max(backward)


def _name_of(tags: Tags) -> str:
    first, second = ("ref", "name") if tags.get("highway") in KNOWN_BY_NUMBER else ("name", "ref")
    return tags.get(first) or tags.get(second, "")


def _class_speed(tags: Tags, class_speeds: Mapping[str, float]) -> float:
    name = road_class(tags)
    return class_speeds.get(name, _TRACK_SPEED if name == "track" and _access(tags) else CARRIERS.get(name, 0.0))


def _access(tags: Tags, side: str = "", default: bool = False) -> bool:
    is_open = access.lets_cars_in(_access_value(tags, side))
    return default if is_open is None else is_open


def _access_value(tags: Tags, side: str) -> str:
    """That of the most specific tag that says anything."""
    values = (tags[key] for vehicle in _ACCESS_KEYS for key in (vehicle + side, vehicle) if key in tags)
    return next((value for value in values if access.lets_cars_in(value) is not None), "")


def _fits(tags: Tags, side: str = "") -> bool:
    limits = ((tags.get(key + side) or tags.get(key), size, units) for key, (size, units) in _LIMITS.items())
    return all((measure(limit, units) or math.inf) >= size for limit, size, units in limits if limit)


def _directions(tags: Tags) -> tuple[bool, bool]:
    for key in _ONE_WAY_KEYS:
        if tags.get(key) in _ONE_WAY:
            return _ONE_WAY[tags[key]]
    is_implied = road_class(tags) in MOTORWAYS or tags.get("junction") in ("roundabout", "circular")
    return True, not is_implied
