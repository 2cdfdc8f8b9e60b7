"""The roads of a car, and their speeds. Vans and trucks start from these."""

from collections.abc import Mapping
from typing import ClassVar

from tchlib._model.vehicle import Vehicle
from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.profiles.road_user import RoadUser
from tchlib.importers._osm.profiles.signs import IMPASSABLE, signed_limit, zone_limit
from tchlib.importers._osm.travel_mode import HIGH_KERBS, SIDES, BySide, road_class
from tchlib.importers._roads import access
from tchlib.importers._roads.speeds import CARRIERS, CLASS_SPEEDS

# These count only where a tag lets the vehicle in: their km/h, and the keys that are too general for that.
_ON_INVITATION = {
    "track": (15.0, ()),
    "pedestrian": (7.0, ("access",)),
    **dict.fromkeys(("footway", "path", "cycleway", "bridleway"), (7.0, ("vehicle", "access"))),
    "busway": (30.0, ("vehicle", "access")),
}
_WALKERS = ("foot", "bicycle")  # a ferry that names them, and no cars, takes none
_NO_ROAD_KEYS = ("area", "disused", "abandoned")
_PASSABLE_BARRIERS = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port"),
    *("entrance", "toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "kerb"),
}


class Car(RoadUser):
    roads_noun = "roads for cars"
    names: ClassVar[tuple[str, ...]] = ("motorcar", "motor_vehicle", "vehicle")
    other_keys = frozenset({*_WALKERS, *_NO_ROAD_KEYS})

    def __init__(self, vehicle: Vehicle, avoid: tuple[str, ...], class_speeds: Mapping[str, float]) -> None:
        super().__init__(vehicle, avoid, {**CLASS_SPEEDS, **class_speeds})

    def speeds_under(self, tags: Tags) -> BySide:
        """
        >>> Car(Vehicle("car"), (), {}).speeds_under({"highway": "primary", "oneway": "-1", "maxspeed": "50"})
        (0.0, 50.0)
        """
        if any(tags.get(key) == "yes" for key in _NO_ROAD_KEYS):
            return 0.0, 0.0
        is_ferry = road_class(tags) == "ferry"
        is_for_walkers = is_ferry and any(access.lets_walkers_in(tags.get(who, "")) for who in _WALKERS)
        is_open = tags.get("service") != "emergency_access" and not is_for_walkers
        forward, backward = (
            # No sign says that a road is good for its zone's limit.
            signed_limit(tags, side) or min(usual, zone_limit(tags))
            if is_passable and (usual := self._class_speed(tags, side))
            else 0.0
            for side, is_passable in zip(SIDES[1:], self._open_sides(tags, is_open), strict=True)
        )
        return forward, backward

    def passes(self, tags: Tags) -> tuple[bool, bool]:
        """Gates are open unless a tag says otherwise."""
        if self.avoiding.is_toll_booth(tags):
            return False, False
        barrier = tags.get("barrier", "no")
        is_high_kerb = barrier == "kerb" and tags.get("kerb") in HIGH_KERBS
        one_ways = {key: tags[key] for key in tags if key not in ("highway", "junction")}  # a node has none by default
        return self._open_sides(one_ways, barrier in _PASSABLE_BARRIERS and not is_high_kerb)

    def may_be_open(self, tags: Tags) -> bool:
        return any(self._class_speed(tags, side) for side in SIDES)

    def _class_speed(self, tags: Tags, side: str) -> float:
        name = road_class(tags)
        if name in self.class_speeds or name not in _ON_INVITATION:
            return self.class_speeds.get(name, CARRIERS.get(name, 0.0))
        speed, too_general = _ON_INVITATION[name]
        # No sign keeps walkers from passing through, so this one is for vehicles.
        is_for_local_traffic = name == "pedestrian" and self.is_local(self.access_value(tags, side))
        return speed if is_for_local_traffic or self.lets_in(self.access_value(tags, side, too_general)) else 0.0

    def _open_sides(self, tags: Tags, is_open_by_default: bool) -> tuple[bool, bool]:
        if any(tags.get(key) in values for key, values in IMPASSABLE.items()):
            return False, False
        may_enter = (self.lets_in(self.access_value(tags, side)) for side in SIDES[1:])
        forward, backward = (
            is_direction and (is_open_by_default if is_allowed is None else is_allowed) and self.fits(tags, side)
            for side, is_direction, is_allowed in zip(SIDES[1:], self.directions(tags), may_enter, strict=True)
        )
        return forward, backward
