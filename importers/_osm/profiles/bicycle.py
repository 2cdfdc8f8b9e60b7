"""Where a cyclist rides, and how fast. Where only walkers may go, the bicycle is pushed."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from tchlib._model.vehicle import WALKING_SPEED
from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.profiles import foot
from tchlib.importers._osm.profiles.road_user import RoadUser
from tchlib.importers._osm.profiles.signs import ONE_WAY, signed_limit, zone_limit
from tchlib.importers._osm.travel_mode import SIDES, BySide, road_class
from tchlib.importers._roads import access
from tchlib.importers._roads.speeds import CARRIERS, CLASS_SPEEDS, CLASSES_WITHOUT_CARS, MOTORWAYS

_PUSHING = 3.6 * WALKING_SPEED  # km/h
_ON_STEPS, _ON_THEIR_RAMP = 0.4, 0.7  # shares of that

# Shares of the speed on the flat.
_RIDDEN = dict.fromkeys(CLASS_SPEEDS.keys() - MOTORWAYS | {"cycleway"}, 1.0) | {"track": 0.8, "path": 0.8}
_AMONG_WALKERS = 0.7
_SURFACES = {
    **dict.fromkeys(("asphalt", "paved", "concrete", "chipseal"), 1.0),
    **dict.fromkeys(("paving_stones", "bricks", "concrete:plates", "concrete:lanes", "compacted"), 0.9),
    **dict.fromkeys(("fine_gravel", "wood", "metal"), 0.8),
    **dict.fromkeys(("sett", "cobblestone:flattened", "unpaved", "gravel", "ground", "dirt", "earth"), 0.65),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "pebblestone", "grass", "grass_paver", "rock"), 0.5),
    **dict.fromkeys(("sand", "mud", "woodchips", "snow", "ice"), 0.3),
}
_GRADES = {"grade1": 1.0, "grade2": 0.8, "grade3": 0.65, "grade4": 0.5, "grade5": 0.4}
_SMOOTHNESS = {"bad": 0.7, "very_bad": 0.5, "horrible": 0.3, "very_horrible": 0.0}

# Parkin and Rotheram (2010) found 6.01 m/s on the flat, less 0.4002 for each 1 % up, and 0.2379 more for each 1 % down.
_LOSS_UPHILL, _GAIN_DOWNHILL, _STEEPEST_GAIN = 40.02 / 6.01, 23.79 / 6.01, 0.15

_LANE_KEYS = ("cycleway", "cycleway:both", "cycleway:left", "cycleway:right")
_LANES = {"lane", "track", "shared_lane", "share_busway", "opposite_lane", "opposite_track"}
_IMPASSABLE = {"smoothness": "impassable", "surface": "impassable", "status": "impassable", "locked": "yes"}
_IMPASSABLE |= {"highway": "construction"}  # whose other tags often tell what it will be
_TOO_TIGHT = {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}


class Bicycle(RoadUser):
    roads_noun = "roads for bicycles"
    uses_squares, meets_traffic = True, False
    keys_of_ways_to_see = foot.KEYS_OF_WAYS
    classes_beside_the_road = CLASSES_WITHOUT_CARS
    names = ("bicycle", "vehicle")
    is_also = ("bicycle", "dismount", "optional_sidepath", "private", "residents", "employees")
    other_keys = foot.WAY_KEYS | {"tracktype", "ramp", "ramp:bicycle"}
    other_keys |= {key + more for key, more in product(_LANE_KEYS, ("", ":oneway"))}

    def speeds_under(self, tags: Tags) -> BySide:
        if (name := road_class(tags)) in CARRIERS:
            speeds = [self._on_board(tags, name, side) * is_open for side, is_open in self._sides(tags)]
        elif self.class_speeds.get(name) == 0 or any(tags.get(key) == value for key, value in _IMPASSABLE.items()):
            speeds = [0.0, 0.0]
        else:
            speeds = [
                max(self._riding(tags, side) * is_open, self._pushing(tags, side))
                for side, is_open in self._sides(tags)
            ]
        forward, backward = (speed * self.fits(tags, side) for speed, side in zip(speeds, SIDES[1:], strict=True))
        return forward, backward

    def passes(self, tags: Tags) -> tuple[bool, bool]:
        """Whatever walkers pass, but for stiles and the like."""
        is_open = not foot.blocks(tags) or bool(self.lets_in(tags.get("vehicle", "")))
        is_open &= tags.get("barrier") not in _TOO_TIGHT
        forward, backward = (
            (is_open if (is_allowed := self._own_permission(tags, side)) is None else is_allowed)
            and tags.get("locked") != "yes"
            and self.fits(tags, side)
            for side in SIDES[1:]
        )
        return forward, backward

    def may_be_open(self, tags: Tags) -> bool:
        return road_class(tags) in _RIDDEN or any(self.speeds_under(tags))

    def is_local(self, value: str) -> bool:
        """Signs for local traffic are meant for motors, and a cyclist could push past them."""
        return access.is_private(value) or (super().is_local(value) and not access.lets_cars_in(value))

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """A contraflow lane opens a one-way street, unless `oneway:bicycle` has the say."""
        has_contraflow = any(
            tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("no", "-1") for key in _LANE_KEYS
        )
        if has_contraflow and tags.get("oneway:bicycle") not in ONE_WAY:
            return True, True
        forward, backward = (
            is_open or tags.get(f"bicycle{side}") in ("yes", "designated")
            for side, is_open in zip(SIDES[1:], super().directions(tags), strict=True)
        )
        return forward, backward

    def on_slopes(self, speeds: NDArray[np.float64], slopes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Up a steep hill, pushing is quicker."""
        change = np.where(slopes > 0, -_LOSS_UPHILL * slopes, _GAIN_DOWNHILL * np.minimum(-slopes, _STEEPEST_GAIN))
        pushing = np.minimum(speeds, _PUSHING) * foot.pace_on(slopes)
        return np.where(speeds > _PUSHING, np.maximum(speeds * (1 + change), pushing), pushing)

    def _top_speed(self, tags: Tags, side: str) -> float:
        """Only the signs, since a slope may make the rider faster than on the flat."""
        limits = (signed_limit(tags, side, key) for key in self.speed_keys)
        return min(filter(None, limits), default=zone_limit(tags))

    def _sides(self, tags: Tags) -> list[tuple[str, bool]]:
        return list(zip(SIDES[1:], self.directions(tags), strict=True))

    def _own_permission(self, tags: Tags, side: str) -> bool | None:
        return self.lets_in(self.access_value(tags, side, ("vehicle", "access")))

    def _on_board(self, tags: Tags, name: str, side: str) -> float:
        is_allowed = self._own_permission(tags, side)
        takes_it = foot.is_taken_on_board(tags) if is_allowed is None else is_allowed
        return (signed_limit(tags, side) or self.class_speeds.get(name, CARRIERS[name])) * takes_it

    def _riding(self, tags: Tags, side: str) -> float:
        name, value = road_class(tags), self.access_value(tags, side)
        must_dismount = self.lets_in(value) is False or value == "dismount" or name in ("steps", "elevator")
        if must_dismount or not foot.is_a_way(tags):
            return 0.0
        is_invited = self._own_permission(tags, side) or any(tags.get(key) in _LANES for key in _LANE_KEYS)
        is_for_motors = tags.get("motorroad") == "yes"
        if not is_invited and (is_for_motors or name not in _RIDDEN.keys() | self.class_speeds.keys()):
            return 0.0
        is_shared = name in ("footway", "pedestrian", "") and value != "designated"
        ground = _SURFACES.get(tags.get("surface", ""), _GRADES.get(tags.get("tracktype", "")))
        usual = 1.0 if value == "designated" else _RIDDEN.get(name, 1.0)
        shares = usual if ground is None else ground, _SMOOTHNESS.get(tags.get("smoothness", ""), 1.0)
        flat = self.class_speeds.get(name) or self.vehicle.max_speed or 0.0
        return flat * min(*shares, _AMONG_WALKERS if is_shared else 1.0)

    def _pushing(self, tags: Tags, side: str) -> float:
        """Not where bicycles themselves are banned, and not against the traffic of a roundabout."""
        is_allowed, is_against = self._own_permission(tags, side), not self.directions(tags)[side == SIDES[2]]
        if is_allowed is False or (is_against and ("junction" in tags or tags.get("highway") in MOTORWAYS)):
            return 0.0
        if not (foot.is_open(tags) or (is_allowed and not is_against and foot.is_a_way(tags))):
            return 0.0
        has_ramp = "yes" in (tags.get("ramp:bicycle"), tags.get("ramp"))
        share = 1.0 if tags.get("highway") != "steps" else _ON_THEIR_RAMP if has_ramp else _ON_STEPS
        return min(_PUSHING, self.vehicle.max_speed or _PUSHING) * share
