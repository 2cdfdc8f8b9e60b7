"""The tags that could change a vehicle's route, but are not followed or not understood. A warning names them."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import TYPE_CHECKING

from tchlib.importers._osm.conditions import CONDITIONAL, Tags, conditional_rules, read_condition
from tchlib.importers._osm.measures import duration, measure
from tchlib.importers._osm.opening_hours import read_opening_hours
from tchlib.importers._osm.profiles.signs import IMPASSABLE, ONE_WAY, about_the_road
from tchlib.importers._osm.travel_mode import SIDES, BySide, describes_another_feature
from tchlib.importers._roads import access, speed_limits
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.speeds import CLASS_SPEEDS, CLASSES_WITHOUT_CARS

if TYPE_CHECKING:
    from tchlib.importers._osm.profiles.road_user import RoadUser

_ABOUT_SOMEBODY = {
    *("foot", "bicycle", "horse", "ski", "dog", "boat", "wheelchair", "carriage", "moped", "mofa", "speed_pedelec"),
    *("motorcycle", "atv", "snowmobile", "psv", "bus", "minibus", "coach", "tourist_bus", "taxi", "tram", "train"),
    *("hgv", "hgv_articulated", "goods", "bdouble", "trailer", "caravan", "motorhome", "hazmat", "agricultural"),
    *("forestry", "emergency", "police", "disabled", "delivery", "N2", "N3", "motorcar", "motor_vehicle"),
}
_REMARKS = {"type", "source", "signed", "note", "description", "reason", "date"}
_DATES = ("hour_on", "day_on", "date_on", "seasonal")


def _is_off(value: str) -> bool:
    return value in ("no", "minor", "widening", "lane")


def _is_measure(units: dict[str, float]) -> Callable[[str], bool]:
    return lambda value: measure(value, units) is not None


# Each key with a test of whether its value is followed, or makes no difference.
_FOR_ALL: dict[str, Callable[[str], bool]] = {
    **dict.fromkeys((*_DATES, "winter_road", "ice_road", "ford", "construction"), _is_off),
    "opening_hours": lambda value: value == "24/7",
    "duration": lambda value: duration(value) is not None,
    **dict.fromkeys(("locked", "impassable"), lambda value: value in ("yes", "no")),
}
_FOR_MOTORS: dict[str, Callable[[str], bool]] = {
    **{
        key: lambda value: set(value.split("|")) != {"designated"}
        for key in ("hov", *(f"hov:lanes{side}" for side in SIDES))
    },
    "hov:conditional": lambda value: "designated" not in value,
    "smoothness": lambda value: value != "horrible",
    "bollard": lambda value: value != "rising",
}


class Gaps:
    def __init__(self, user: "RoadUser") -> None:
        self._user = user
        # With other words behind them, these keys may still be about it, as in `access:winter` or `maxheight:lanes`.
        self._families = {*user.access_keys, *IMPASSABLE, "oneway", "maxspeed", *user.limits}
        self._families = {key for key in self._families if ":" not in key} - {"width", "est_width", "surface"}
        self._not_about_it = _ABOUT_SOMEBODY.difference(user.modes) | _REMARKS

        def is_understood(value: str) -> bool:
            return access.is_understood(value) or bool(user.lets_in(value)) or value == "use_sidepath"

        self._is_followed = _FOR_ALL | (_FOR_MOTORS if user.meets_traffic else {})
        self._is_followed |= {key + side: is_understood for key, side in product(user.access_keys, SIDES)}
        self._is_followed |= {key + side: speed_limits.is_understood for key, side in product(user.speed_keys, SIDES)}
        self._is_followed |= {key + side: _is_measure(user.limits[key][1]) for key, side in product(user.limits, SIDES)}
        self._is_followed |= dict.fromkeys(user.one_way_keys, lambda value: value in (*ONE_WAY, "alternating"))
        self._is_followed |= {f"temporary:{key}": lambda value: bool(user.lets_in(value)) for key in user.access_keys}

        # Each key here costs time for every tag of every node. An exception is seen with the sign that it belongs to.
        idle = {key + side for key, side in product(user.exempting_keys, SIDES)}
        own_limits = (key for key in user.limits if not set(user.names).isdisjoint(key.split(":")))
        idle |= {key + side for key, side in product(own_limits, SIDES[1:])}
        timed = (key for key in user.timed_keys - idle if not key.startswith(("width", "est_width", "maxspeed")))
        self.keys_of_nodes = frozenset(
            {key + more for key, more in product(timed, ("", CONDITIONAL))}
            | {f"{key}:{word}" for key, word in product(self._families, (*user.modes, "lanes", "winter", "summer"))}
            | {"barrier", "opening_hours", "hov", "ford", *_DATES, *IMPASSABLE}
        )

    def may_matter(self, key: str) -> bool:
        family, *words = key.split(":")
        is_known = key in self._is_followed or key.removesuffix(CONDITIONAL) in self._user.timed_keys
        return is_known or (family in self._families and self._not_about_it.isdisjoint(words))

    def on_way(self, tags: Tags) -> list[str]:
        user, kind = self._user, tags.get("highway")
        if kind and kind not in CLASS_SPEEDS.keys() | user.class_speeds.keys() | CLASSES_WITHOUT_CARS:
            return [f"highway={kind}"]
        variants = [own for _, own in user.week_of(tags)]
        left_out = list(self._left_out(tags, variants, user.lawful_speeds))
        if any(map(user.may_be_open, variants)):
            return self._not_understood(tags) + left_out
        may_be_for_it = kind == "pedestrian" and tags.get("area") != "yes" and kind not in user.class_speeds
        if may_be_for_it and any(
            "access" in own and any(user.speeds_under({**own, "highway": "road"})) for own in variants
        ):
            left_out.append("access on highway=pedestrian")
        return left_out

    def on_node(self, tags: Tags) -> list[str]:
        user, own = self._user, dict(about_the_road(tags))
        if "opening_hours" in own and read_opening_hours(own["opening_hours"]).is_exact:
            del own["opening_hours"]
        variants = [variant for _, variant in user.week_of(own)]
        named = [*self._not_understood(own), *self._left_out(own, variants, user.passes)]
        if describes_another_feature(tags):
            rules = {key: tags[key] for key in tags if key.partition(":")[0] in user.access_keys}
            if user.blocked_hours(rules) != [(NEVER, NEVER)] * 2 or any(self._left_out(rules, [rules], user.passes)):
                named.append("access tags of a crossing, a stop or an amenity")
        return named

    def _not_understood(self, tags: Tags) -> list[str]:
        keys = [key for key in tags if key in self._is_followed and not self._is_followed[key](tags[key])]
        return [key if key.endswith((CONDITIONAL, "_on", "_hours")) else f"{key}={tags[key][:40]}" for key in keys]

    def _left_out(self, tags: Tags, variants: list[Tags], effect: Callable[[Tags], BySide]) -> Iterator[str]:
        """The conditions and the keys with further words whose values would change the meaning at some hour."""
        user = self._user

        def meaning(own: Tags) -> object:
            return effect(own), [user.is_local(user.access_value(own, side)) for side in SIDES]

        def would_change(key: str, value: str) -> bool:
            if key.partition(":")[0] in user.access_keys and not value:
                return True
            sides = [side for side in SIDES[1:] if side in key] or [""]
            specific = *user.one_way_keys[:-1], *user.speed_keys[1:]
            plain = next((own for own in specific if key.startswith(own)), key.partition(":")[0])
            changes = [{plain + sides[0] * (plain != "oneway"): lane} for lane in value.split("|")]
            if plain in user.speed_keys and not all(map(speed_limits.speed_limit, value.split("|"))):
                return False
            if any(map(self._not_understood, changes)):
                return True
            return any(all(meaning({**own, **lane}) != meaning(own) for lane in changes) for own in variants)

        for key in filter(self.may_matter, sorted(tags.keys() - self._is_followed.keys() - user.way_keys)):
            if not key.endswith(CONDITIONAL):
                yield from [f"{key}={tags[key][:40]}"] * ("conditional" in key or would_change(key, tags[key]))
        timed = {key.removesuffix(CONDITIONAL) for key in filter(self.may_matter, tags)}
        for key, value, text in conditional_rules(tags, timed):
            hours, is_exact = read_condition(text, user.traveller)
            if key in user.timed_keys and is_exact:
                yield from self._not_understood({key: value}) if hours else ()
            elif (hours or not is_exact) and would_change(key, value):
                yield f"{key} @ {text[:60]}" if key in user.timed_keys else key + CONDITIONAL
