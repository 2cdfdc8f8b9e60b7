"""What the signs mean for any vehicle: access, one-way streets, and limits of size and speed, each by the hour.

The tags on a node mean what they do on a way.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from itertools import product
from typing import ClassVar

from tchlib._model.vehicle import CLASSES, PURPOSES, Vehicle
from tchlib.importers._osm.conditions import CONDITIONAL, Tags, Traveller, through_the_week
from tchlib.importers._osm.measures import METRES, TONNES, measure
from tchlib.importers._osm.profiles.avoiding import Avoiding
from tchlib.importers._osm.profiles.gaps import Gaps
from tchlib.importers._osm.profiles.signs import (
    IMPASSABLE,
    ONE_WAY,
    ZONE_KEYS,
    about_the_road,
    legal_limit,
    opening_hours,
)
from tchlib.importers._osm.travel_mode import (
    SIDES,
    BySide,
    Closures,
    TravelMode,
    road_class,
)
from tchlib.importers._roads import access
from tchlib.importers._roads.hours import ALWAYS, NEVER, Hours
from tchlib.importers._roads.signs import OtherSpeeds
from tchlib.importers._roads.speed_limits import speed_limit
from tchlib.importers._roads.speeds import CARRIERS, LEVEL_KEYS, MOTORWAYS, ROUNDABOUTS

_SIGNED_LIMITS = {f"max{size}": size for size in ("width", "height", "length", "weight", "axleload")}
_SIGNED_LIMITS |= dict.fromkeys(("maxweightrating", "maxgcweight"), "weight")
_PHYSICAL_LIMITS = dict.fromkeys(("maxwidth:physical", "width", "est_width"), "width")
_PHYSICAL_LIMITS |= {"maxheight:physical": "height"}
_HEAVIEST_AXLE, _AXLE_SHARE = 11.5, 0.6  # tonnes, and of the weight
_DESCRIPTIONS = ("highway", "route", "service", "junction", "duration", "driving_side", *LEVEL_KEYS)
_EVERYBODYS_PURPOSES = frozenset({"destination", "customers"})


class RoadUser(TravelMode):
    names: ClassVar[tuple[str, ...]]  # for it in keys, the most specific first
    smaller: ClassVar[tuple[str, ...]] = ()  # for vehicles whose bans hold for it too, though their permissions do not
    is_also: ClassVar[tuple[str, ...]] = ()  # values of access tags that let it in
    other_keys: ClassVar[frozenset[str]] = frozenset()  # of ways, which the profile reads itself

    def __init__(self, vehicle: Vehicle, avoid: tuple[str, ...], class_speeds: Mapping[str, float]) -> None:
        self.vehicle, self.class_speeds = vehicle, class_speeds
        self._grants = frozenset({*self.is_also, *vehicle.access})
        self._classes = _classes_among(self._grants)
        self.modes = (*self._classes, *self.names)
        self.avoiding = Avoiding(avoid, self.toll_payers())

        sizes = _sizes_of(vehicle)
        self.traveller = Traveller(tuple(sizes.items()), _EVERYBODYS_PURPOSES | self._grants)
        self._passing = self.traveller._replace(purposes=self.traveller.purposes - _EVERYBODYS_PURPOSES - PURPOSES)
        self._exemptions = sorted(self._grants & PURPOSES | {"destination"})
        own_limits = {
            key: size
            for (limit, size), name in product(_SIGNED_LIMITS.items(), self.names)
            for key in (f"{limit}:{name}", f"{name}:{limit}")
        }
        self.limits = {  # what each must allow
            key: (sizes[size], TONNES if size in ("weight", "axleload") else METRES)
            for key, size in (_SIGNED_LIMITS | _PHYSICAL_LIMITS | own_limits).items()
            if size in sizes
        }

        self.access_keys = (*self.modes, *self.smaller, "access")
        self.one_way_keys = (*(f"oneway:{mode}" for mode in self.modes), "oneway")
        self.speed_keys = ("maxspeed", *(f"maxspeed:{mode}" for mode in self.modes))
        self.exempting_keys = {f"{key}:{word}" for key in _SIGNED_LIMITS for word in self._classes + self._exemptions}
        self.exempting_keys |= self._grants & {"delivery"}
        timed = *self.access_keys, *self.one_way_keys, *self.speed_keys, *self.limits, *self.exempting_keys, "locked"
        self.timed_keys = frozenset(key + side for key, side in product(timed, SIDES))
        self.way_keys = self.timed_keys | {*_DESCRIPTIONS, *IMPASSABLE, *ZONE_KEYS, *self.avoiding.keys}
        self.way_keys |= self.other_keys
        self.restriction_keys = (*(f"restriction:{mode}" for mode in (*self.modes, *self.smaller)), "restriction")
        self.exceptions = self.modes
        self._gaps = Gaps(self)
        self.keys_of_nodes_to_see = self._gaps.keys_of_nodes

    @abstractmethod
    def speeds_under(self, tags: Tags) -> BySide:
        """A way's km/h while these tags hold, or 0 where it is closed."""

    @abstractmethod
    def passes(self, tags: Tags) -> tuple[bool, bool]:
        """The same for a node: whether it lets the vehicle through."""

    @abstractmethod
    def may_be_open(self, tags: Tags) -> bool:
        """Whether the way is of a kind that is of any use to the vehicle."""

    def toll_payers(self) -> tuple[str, ...]:
        return self.modes

    def looks_at(self, key: str) -> bool:
        return key in self.way_keys or self._gaps.may_matter(key)

    def speeds(self, tags: Tags) -> BySide:
        """A way that its conditions close all week still has its nodes. Traffic is measured against the usual speed."""
        if self.avoiding.closes(tags):
            return 0.0, 0.0
        usual = self.speeds_under(tags) if self.meets_traffic else (0.0, 0.0)
        is_settled = self.meets_traffic and (all(usual) or not self._may_vary(tags))
        highest = usual if is_settled else self._highest(tags, self.speeds_under)
        return usual[0] or highest[0], usual[1] or highest[1]

    def top_speeds(self, tags: Tags) -> BySide:
        return self._highest(tags, self._top_speeds_under) if self._may_vary(tags) else self._top_speeds_under(tags)

    def speed_limits(self, tags: Tags) -> BySide:
        return legal_limit(tags, SIDES[1]), legal_limit(tags, SIDES[2])

    def other_speeds(self, tags: Tags) -> tuple[OtherSpeeds, OtherSpeeds]:
        if not any(key.endswith(CONDITIONAL) for key in tags):
            return (), ()
        usual, highest, week = self.speeds(tags), self.top_speeds(tags), self.week_of(tags)
        changes: list[list[tuple[Hours, float, float]]] = [[], []]
        for i in (i for i in range(2) if usual[i]):
            when_open = next((own for _, own in week if self.speeds_under(own)[i]), tags)
            for hours, own in week:
                # A vehicle that is on the road when it closes still keeps to the limit of that hour.
                own = own if self.speeds_under(own)[i] else _with_limits_of(own, when_open)
                speed, top = self.speeds_under(own)[i], self._top_speeds_under(own)[i]
                if 0 < speed < usual[i]:
                    changes[i].append((hours, 1.0, min(speed, top)))
                elif speed and (speed > usual[i] or top < highest[i]):
                    changes[i].append((hours, speed / usual[i], top))
        return tuple(changes[0]), tuple(changes[1])

    def closed_hours(self, tags: Tags) -> Closures:
        if not (self._may_vary(tags) or any(self.is_local(tags[key]) for key in tags if key in self.timed_keys)):
            return [(NEVER, NEVER)] * 2
        return self._closures(tags, self.speeds_under)

    def blocked_hours(self, tags: Tags) -> Closures:
        tags = about_the_road(tags)
        shut = ALWAYS & ~opening_hours(tags)
        return [(closed | shut, local & ~shut) for closed, local in self._closures(tags, self.passes)]

    def unfollowed_on_way(self, tags: Tags) -> list[str]:
        return [] if self.avoiding.closes(tags) else self._gaps.on_way(tags)

    def unfollowed_on_node(self, tags: Tags) -> list[str]:
        return self._gaps.on_node(tags)

    def lawful_speeds(self, tags: Tags) -> BySide:
        """As `speeds_under`, but within the top speeds."""
        forward, backward = map(min, self.speeds_under(tags), self._top_speeds_under(tags))
        return forward, backward

    def week_of(self, tags: Tags) -> list[tuple[Hours, Tags]]:
        """The tags at different hours, for a trip that starts or ends there."""
        if "maxspeed:conditional" in tags and not any(f"maxspeed{side}" in tags for side in SIDES):
            renamed = {"maxspeed:conditional": "maxspeed:vehicle:conditional"}  # which can only lower the usual speed
            tags = {renamed.get(key, key): tags[key] for key in tags}
        variants = through_the_week(tags, self.timed_keys, self.traveller)
        return [(hours, self._exempted(own)) for hours, own in variants]

    def lets_in(self, value: str) -> bool | None:
        """By the value of an access tag. None if it does not say."""
        return access.lets_cars_in(value, self._grants)

    def is_local(self, value: str) -> bool:
        """Whether that value lets it in only for trips from or to there."""
        return access.is_local(value, self._grants)

    def access_value(self, tags: Tags, side: str, ignored: tuple[str, ...] = ()) -> str:
        """That of the most specific tag that says anything, unless one for smaller vehicles is stricter."""

        def first_of(keys: tuple[str, ...]) -> str:
            values = (tags[own] for key in keys if key not in ignored for own in (key + side, key) if own in tags)
            return next((value for value in values if self.lets_in(value) is not None), "")

        if not self.smaller:
            return first_of((*self.modes, "access"))
        own = len(self._classes) + 1
        values = filter(None, [*(first_of((key,)) for key in self.smaller), first_of((*self.modes[own:], "access"))])
        strictest = min(values, key=lambda value: (self.lets_in(value), not self.is_local(value)), default="")
        return first_of(self.modes[:own]) or strictest

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """In which its one-way tags let it go."""
        is_one_way = tags.get("highway") in MOTORWAYS or tags.get("junction") in ROUNDABOUTS
        stated = (ONE_WAY[tags[key]] for key in self.one_way_keys if tags.get(key) in ONE_WAY)
        return next(stated, (True, not is_one_way))

    def fits(self, tags: Tags, side: str) -> bool:
        for key in self.limits.keys() & {key.removesuffix(side) for key in tags}:
            size, units = self.limits[key]
            exceptions = (tags[f"{key}:{word}"] for word in self._classes if f"{key}:{word}" in tags)
            if (measure(next(exceptions, tags.get(key + side) or tags.get(key, "")), units) or math.inf) < size:
                return False
        return True

    def _may_vary(self, tags: Tags) -> bool:
        """By the hour, or by the purpose of the trip."""
        return any(key.endswith(CONDITIONAL) or key in self.exempting_keys for key in tags)

    def _top_speeds_under(self, tags: Tags) -> BySide:
        """A ferry carries it at any speed."""
        if road_class(tags) in CARRIERS:
            return math.inf, math.inf
        forward, backward = (self._top_speed(tags, side) for side in SIDES[1:])
        return forward, backward

    def _top_speed(self, tags: Tags, side: str) -> float:
        signs = (tags.get(key + side) or tags.get(key) for key in self.speed_keys[1:])
        limits = (speed_limit(sign) for sign in signs if sign and sign != "none")
        return min(filter(None, [self.vehicle.max_speed, *limits]), default=math.inf)

    def _highest(self, tags: Tags, by_side: Callable[[Tags], BySide]) -> BySide:
        variants = [tags, *(own for _, own in self.week_of(tags) if own is not tags)]
        forward, backward = zip(*map(by_side, variants), strict=True)
        return max(forward), max(backward)

    def _exempted(self, tags: Tags) -> Tags:
        """With the exceptions for its purposes, as in `delivery=yes` and `maxweight:destination=none`."""
        if self.exempting_keys.isdisjoint(tags):
            return tags
        lifted = {
            key: tags[f"{limit}:{word}"]
            for limit, word in product(_SIGNED_LIMITS, self._exemptions)
            for key in tags
            if f"{limit}:{word}" in tags and key.removesuffix(f":{self.names[0]}") == limit
        }
        may_deliver = "delivery" in self._grants and self.lets_in(tags.get("delivery", ""))
        return {**tags, **lifted, **({self.modes[0]: "yes"} if may_deliver else {})}

    def _closures(self, tags: Tags, open_sides: Callable[[Tags], BySide]) -> Closures:
        closures = []
        weeks = self.week_of(tags), through_the_week(tags, self.timed_keys, self._passing)
        calling, passing = ([(hours, own, open_sides(own)) for hours, own in week] for week in weeks)
        for i, side in enumerate(SIDES[1:]):
            closed = sum(hours for hours, _, both in calling if not both[i])
            no_way_through = sum(
                hours for hours, own, both in passing if not both[i] or self.is_local(self.access_value(own, side))
            )
            closures.append((closed, no_way_through & ~closed))
        return closures


def _with_limits_of(timed: Tags, tags: Tags) -> Tags:
    """The tags, with the speed limits of others."""
    limits = {key: timed[key] for key in timed if key.startswith("maxspeed")}
    return {key: tags[key] for key in tags if not key.startswith("maxspeed")} | limits


def _classes_among(words: frozenset[str]) -> list[str]:
    """Buses and taxis are public service vehicles too, which is less specific."""
    return sorted(words & CLASSES - {"psv"}) + ["psv"] * (not words.isdisjoint(("psv", "bus", "taxi")))


def _sizes_of(vehicle: Vehicle) -> dict[str, float]:
    sizes = {name: getattr(vehicle, name) for name in ("width", "height", "length", "weight")}
    sizes["axleload"] = vehicle.weight and min(round(_AXLE_SHARE * vehicle.weight, 6), _HEAVIEST_AXLE)
    return {name: size for name, size in sizes.items() if size}
