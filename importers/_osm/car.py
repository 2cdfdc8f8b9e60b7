"""What OpenStreetMap's tags mean for a car. Those on a node mean what they do on a way."""

import math
from collections.abc import Callable, Mapping
from itertools import product

from tchlib.importers._osm.conditions import CONDITIONAL, through_the_week
from tchlib.importers._osm.measures import SMALL_CAR, measure
from tchlib.importers._osm.opening_hours import at_their_widest, read_opening_hours
from tchlib.importers._osm.travel_mode import HIGH_KERBS, Tags, describes_another_feature
from tchlib.importers._roads import access
from tchlib.importers._roads.hours import ALWAYS, NEVER, Hours
from tchlib.importers._roads.speed_limits import speed_limit
from tchlib.importers._roads.speeds import CARRIERS, KNOWN_BY_NUMBER, LEVEL_KEYS, MOTORWAYS

VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first

# These count only where a tag lets cars in: their km/h, and the tags that can.
_ON_INVITATION = {
    "track": (15.0, (*VEHICLES, "access")),
    "pedestrian": (7.0, VEHICLES),
    **dict.fromkeys(("footway", "path", "cycleway", "bridleway"), (7.0, VEHICLES[:2])),
    "busway": (30.0, VEHICLES[:2]),
}

_WALKERS = ("foot", "bicycle")  # a ferry that names them, and no cars, takes none
SIDES = ("", ":forward", ":backward")
ACCESS_KEYS = (*VEHICLES, "access")
ONE_WAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
LIMITS = {  # what each must allow
    **{f"max{name}": size for name, size in SMALL_CAR.items()},
    **dict.fromkeys(("maxwidth:physical", "width", "est_width"), SMALL_CAR["width"]),
    "maxheight:physical": SMALL_CAR["height"],
    **dict.fromkeys(("maxweightrating", "maxgcweight"), SMALL_CAR["weight"]),
}
TIMED_KEYS = frozenset(key + side for key, side in product((*ACCESS_KEYS, *ONE_WAY_KEYS, *LIMITS, "locked"), SIDES))
IMPASSABLE = {
    **dict.fromkeys(("impassable", "locked"), frozenset({"yes"})),
    **dict.fromkeys(("surface", "status"), frozenset({"impassable"})),
    "smoothness": frozenset({"very_horrible", "impassable"}),
}
_NO_ROAD_KEYS = ("area", "disused", "abandoned")

ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False), "-1": (False, True)}
ONE_WAY |= {"reverse": (False, True), "reversible": (False, False)}  # nobody knows which way that one is open
ONE_WAY |= dict.fromkeys(("no", "false", "0"), (True, True))
_PASSABLE_BARRIERS = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port"),
    *("entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "kerb"),
}

_DESCRIPTIONS = ("highway", "route", "service", "junction", "duration", *LEVEL_KEYS, *_WALKERS)
WAY_KEYS = frozenset(
    {*_DESCRIPTIONS, *TIMED_KEYS, *IMPASSABLE, *_NO_ROAD_KEYS, *_ZONE_KEYS, *(f"maxspeed{side}" for side in SIDES)}
)


def speeds(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way's km/h forward and backward, and 0 where cars cannot go.

    >>> speeds({"highway": "primary", "oneway": "-1", "maxspeed": "50"}, {"primary": 70})
    (0.0, 50.0)
    """
    if any(tags.get(key) == "yes" for key in _NO_ROAD_KEYS):
        return 0.0, 0.0
    name = road_class(tags)
    is_for_walkers = name == "ferry" and any(access.lets_walkers_in(tags.get(who, "")) for who in _WALKERS)
    is_open = tags.get("service") != "emergency_access" and not is_for_walkers
    is_one_way = name in MOTORWAYS or tags.get("junction") in ("roundabout", "circular")
    forward, backward = (
        # No sign says that a road is good for its zone's limit.
        _signed_limit(tags, side) or min(usual, _zone_limit(tags))
        if is_passable and (usual := class_speed(tags, class_speeds, side))
        else 0.0
        for side, is_passable in zip(SIDES[1:], _open_sides(tags, is_open, is_one_way), strict=True)
    )
    return forward, backward


def speeds_when_open(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way that its conditions close all week still has its nodes."""
    variants = [tags, *(own for _, own in through_the_week(tags, TIMED_KEYS) if own is not tags)]
    forward, backward = zip(*(speeds(own, class_speeds) for own in variants), strict=True)
    return max(forward), max(backward)


def speed_limits(tags: Tags) -> list[float]:
    """The km/h that the law allows on a way, forward and backward. Infinite where the tags do not say."""
    signs = (tags.get(f"maxspeed{side}", tags.get("maxspeed")) for side in SIDES[1:])
    return [
        math.inf if sign == "none" else _signed_limit(tags, side) or _zone_limit(tags)
        for side, sign in zip(SIDES[1:], signs, strict=True)
    ]


def closed_hours(tags: Tags, class_speeds: Mapping[str, float]) -> list[tuple[Hours, Hours]]:
    """Forward and backward: when a way is closed to all cars, and when it is open only for trips from or to there."""
    if not any(key.endswith(CONDITIONAL) or access.is_local(tags[key]) for key in tags):
        return [(NEVER, NEVER)] * 2
    return _hours_by_side(tags, lambda own: speeds(own, class_speeds))


def blocked_hours(tags: Tags) -> list[tuple[Hours, Hours]]:
    """The same for a node, in the directions of its way."""
    tags = about_the_road(tags)
    shut = ALWAYS & ~opening_hours(tags)
    return [(closed | shut, local & ~shut) for closed, local in _hours_by_side(tags, passable_sides)]


def passable_sides(tags: Tags) -> tuple[bool, bool]:
    """Whether cars pass a node, forward and backward. Gates are open unless a tag says otherwise."""
    barrier = tags.get("barrier", "no")
    is_high_kerb = barrier == "kerb" and tags.get("kerb") in HIGH_KERBS
    if not barrier.endswith(("gate", "entrance", "sally_port")):  # the width is then the thing's, and not the gap's
        tags = {key: tags[key] for key in tags if key not in ("width", "est_width")}
    return _open_sides(tags, barrier in _PASSABLE_BARRIERS and not is_high_kerb, False)


def blocks(tags: Tags) -> bool:
    """Whether a node stops all cars."""
    return not any(passable_sides(about_the_road(tags)))


def about_the_road(tags: Tags) -> Tags:
    """Of the tags of a crossing or a car park on a road, only the limits of size and weight are."""
    if describes_another_feature(tags):
        return {key: tags[key] for key in tags if key.startswith("max")}
    is_signal = "highway" in tags and "barrier" not in tags  # whose hours are those at which it is switched on
    return {key: tags[key] for key in tags if key != "opening_hours"} if is_signal else tags


def opening_hours(tags: Tags) -> Hours:
    """A node's. If none of them can be followed, it is always open."""
    if "opening_hours" not in tags:
        return ALWAYS
    hours, is_exact = read_opening_hours(at_their_widest(tags["opening_hours"]))
    return hours if hours or is_exact else ALWAYS


def road_class(tags: Tags) -> str:
    return tags.get("highway") or (tags["route"] if tags.get("route") in CARRIERS else "")


def name_of(tags: Tags) -> str:
    first, second = ("ref", "name") if tags.get("highway") in KNOWN_BY_NUMBER else ("name", "ref")
    return tags.get(first) or tags.get(second, "")


def class_speed(tags: Tags, class_speeds: Mapping[str, float], side: str) -> float:
    name = road_class(tags)
    if name in class_speeds or name not in _ON_INVITATION:
        return class_speeds.get(name, CARRIERS.get(name, 0.0))
    speed, keys = _ON_INVITATION[name]
    is_for_local_cars = name == "pedestrian" and is_local(tags, side)  # no sign keeps walkers from passing through
    return speed if is_for_local_cars or access.lets_cars_in(_access_value(tags, side, keys)) else 0.0


def is_local(tags: Tags, side: str) -> bool:
    return access.is_local(_access_value(tags, side))


def _hours_by_side(tags: Tags, open_sides: Callable[[Tags], tuple[float, float]]) -> list[tuple[Hours, Hours]]:
    variants = [(hours, own, open_sides(own)) for hours, own in through_the_week(tags, TIMED_KEYS)]
    return [
        (
            sum(hours for hours, _, both in variants if not both[i]),
            sum(hours for hours, own, both in variants if both[i] and is_local(own, side)),
        )
        for i, side in enumerate(SIDES[1:])
    ]


def _open_sides(tags: Tags, is_open_by_default: bool, is_one_way_by_default: bool) -> tuple[bool, bool]:
    if any(tags.get(key) in values for key, values in IMPASSABLE.items()):
        return False, False
    stated = (ONE_WAY[tags[key]] for key in ONE_WAY_KEYS if tags.get(key) in ONE_WAY)
    forward, backward = (
        is_direction and _has_access(tags, side, is_open_by_default) and _fits(tags, side)
        for side, is_direction in zip(SIDES[1:], next(stated, (True, not is_one_way_by_default)), strict=True)
    )
    return forward, backward


def _signed_limit(tags: Tags, side: str) -> float | None:
    return speed_limit(tags.get(f"maxspeed{side}", "")) or speed_limit(tags.get("maxspeed", ""))


def _zone_limit(tags: Tags) -> float:
    return next(filter(None, (speed_limit(tags[key]) for key in _ZONE_KEYS if ":" in tags.get(key, ""))), math.inf)


def _has_access(tags: Tags, side: str, default: bool) -> bool:
    is_open = access.lets_cars_in(_access_value(tags, side))
    return default if is_open is None else is_open


def _access_value(tags: Tags, side: str, keys: tuple[str, ...] = ACCESS_KEYS) -> str:
    """That of the most specific tag that says anything."""
    values = (tags[key] for vehicle in keys for key in (vehicle + side, vehicle) if key in tags)
    return next((value for value in values if access.lets_cars_in(value) is not None), "")


def _fits(tags: Tags, side: str) -> bool:
    limits = ((tags.get(key + side) or tags.get(key), size, units) for key, (size, units) in LIMITS.items())
    return all((measure(limit, units) or math.inf) >= size for limit, size, units in limits if limit)
