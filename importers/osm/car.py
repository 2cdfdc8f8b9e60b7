"""What OpenStreetMap's tags mean for a car."""

from collections.abc import Mapping
from typing import TypeAlias

from tchlib.importers.roads.speeds import speed_limit

Tags: TypeAlias = Mapping[str, str]

VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first

_TRACK_SPEED = 15.0  # a track counts only where a tag lets cars in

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


def speeds(tags: Tags, class_speeds: Mapping[str, float]) -> tuple[float, float]:
    """A way's km/h forward and backward, and 0 where cars cannot go.

    >>> speeds({"highway": "primary", "oneway": "-1", "maxspeed": "50"}, {"primary": 70})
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
