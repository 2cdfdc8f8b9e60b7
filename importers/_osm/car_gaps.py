"""The tags that could change a car's route, but are not followed or not understood. A warning names them."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product

from tchlib.importers._osm import car
from tchlib.importers._osm.conditions import CONDITIONAL, conditional_rules, read_condition, through_the_week
from tchlib.importers._osm.measures import duration, measure
from tchlib.importers._osm.opening_hours import read_opening_hours
from tchlib.importers._osm.travel_mode import Tags, describes_another_feature
from tchlib.importers._roads import access, speed_limits
from tchlib.importers._roads.hours import NEVER
from tchlib.importers._roads.speeds import CLASSES_WITHOUT_CARS

# With other words behind them, these keys may still be about a car, as in `access:winter` or `maxheight:lanes`.
_FAMILIES = {*car.ACCESS_KEYS, *car.IMPASSABLE, "oneway", "maxspeed", *car.LIMITS} - {"width", "est_width", "surface"}
_NOT_ABOUT_CARS = {
    *("foot", "bicycle", "horse", "ski", "dog", "boat", "wheelchair", "carriage", "moped", "mofa", "speed_pedelec"),
    *("motorcycle", "atv", "snowmobile", "psv", "bus", "minibus", "coach", "tourist_bus", "taxi", "tram", "train"),
    *("hgv", "hgv_articulated", "goods", "bdouble", "trailer", "caravan", "motorhome", "hazmat", "agricultural"),
    *("forestry", "emergency", "police", "disabled", "delivery", "N2", "N3"),
    *("type", "source", "signed", "note", "description", "reason", "date"),
}


def _is_off(value: str) -> bool:
    return value in ("no", "minor", "widening", "lane")


def _is_measure(units: dict[str, float]) -> Callable[[str], bool]:
    return lambda value: measure(value, units) is not None


# Each key with a test of whether its value is followed, or makes no difference.
_IS_FOLLOWED: dict[str, Callable[[str], bool]] = {
    **{key + side: access.is_understood for key, side in product(car.ACCESS_KEYS, car.SIDES)},
    **{f"maxspeed{side}": speed_limits.is_understood for side in car.SIDES},
    **{key + side: _is_measure(car.LIMITS[key][1]) for key, side in product(car.LIMITS, car.SIDES)},
    **dict.fromkeys(car.ONE_WAY_KEYS, lambda value: value in (*car.ONE_WAY, "alternating")),
    **dict.fromkeys(
        ("hour_on", "day_on", "date_on", "seasonal", "winter_road", "ice_road", "ford", "construction"), _is_off
    ),
    **{
        key: lambda value: set(value.split("|")) != {"designated"}
        for key in ("hov", *(f"hov:lanes{side}" for side in car.SIDES))
    },
    **{f"temporary:{key}": lambda value: bool(access.lets_cars_in(value)) for key in car.ACCESS_KEYS},
    "hov:conditional": lambda value: "designated" not in value,
    "opening_hours": lambda value: value == "24/7",
    "duration": lambda value: duration(value) is not None,
    "smoothness": lambda value: value != "horrible",
    "bollard": lambda value: value != "rising",
    **dict.fromkeys(("locked", "impassable"), lambda value: value in ("yes", "no")),
}

KEYS_OF_NODES = frozenset(
    {key + more for key, more in product(car.TIMED_KEYS, ("", CONDITIONAL)) if not key.startswith("width")}
    | {f"{key}:{word}" for key, word in product(_FAMILIES, (*car.VEHICLES, "lanes", "winter", "summer"))}
    | {"barrier", "opening_hours", "hov", "ford", "seasonal", "hour_on", "day_on", "date_on", *car.IMPASSABLE}
)


def may_matter(key: str) -> bool:
    family, *words = key.split(":")
    is_known = key in _IS_FOLLOWED or key.removesuffix(CONDITIONAL) in car.TIMED_KEYS
    return is_known or (family in _FAMILIES and _NOT_ABOUT_CARS.isdisjoint(words))


def unfollowed_on_way(tags: Tags, class_speeds: Mapping[str, float]) -> list[str]:
    def meaning(own: Tags) -> object:
        return car.speeds(own, class_speeds), [car.is_local(own, side) for side in car.SIDES]

    kind = tags.get("highway")
    if kind and kind not in class_speeds.keys() | CLASSES_WITHOUT_CARS:
        return [f"highway={kind}"]
    variants = [own for _, own in through_the_week(tags, car.TIMED_KEYS)]
    left_out = list(_left_out(tags, variants, meaning))
    if any(car.class_speed(own, class_speeds, side) for own, side in product(variants, car.SIDES)):
        return _not_understood(tags) + left_out
    may_be_for_cars = kind == "pedestrian" and tags.get("area") != "yes" and kind not in class_speeds
    if may_be_for_cars and any("access" in own and any(car.speeds(own, {"pedestrian": 1})) for own in variants):
        left_out.append("access on highway=pedestrian")
    return left_out


def unfollowed_on_node(tags: Tags) -> list[str]:
    def meaning(own: Tags) -> object:
        return car.passable_sides(own), [car.is_local(own, side) for side in car.SIDES]

    own = dict(car.about_the_road(tags))
    if "opening_hours" in own and read_opening_hours(own["opening_hours"]).is_exact:
        del own["opening_hours"]
    variants = [variant for _, variant in through_the_week(own, car.TIMED_KEYS)]
    named = [*_not_understood(own), *_left_out(own, variants, meaning)]
    if describes_another_feature(tags):
        rules = {key: tags[key] for key in tags if key.partition(":")[0] in car.ACCESS_KEYS}
        if car.blocked_hours(rules) != [(NEVER, NEVER)] * 2 or any(_left_out(rules, [rules], meaning)):
            named.append("access tags of a crossing, a stop or an amenity")
    return named


def _not_understood(tags: Tags) -> list[str]:
    keys = [key for key in tags if key in _IS_FOLLOWED and not _IS_FOLLOWED[key](tags[key])]
    return [key if key.endswith((CONDITIONAL, "_on", "_hours")) else f"{key}={tags[key][:40]}" for key in keys]


def _left_out(tags: Tags, variants: list[Tags], meaning: Callable[[Tags], object]) -> Iterator[str]:
    """The conditions and the keys with further words whose values would change the meaning at some hour."""

    def would_change(key: str, value: str) -> bool:
        if key.partition(":")[0] in car.ACCESS_KEYS and not value:
            return True
        sides = [side for side in car.SIDES[1:] if side in key] or [""]
        plain = next((own for own in car.ONE_WAY_KEYS[:-1] if key.startswith(own)), key.partition(":")[0])
        changes = [{plain + sides[0] * (plain != "oneway"): lane} for lane in value.split("|")]
        if plain == "maxspeed" and not all(map(speed_limits.speed_limit, value.split("|"))):
            return False
        is_unclear = any(map(_not_understood, changes))
        return is_unclear or any(all(meaning({**own, **lane}) != meaning(own) for lane in changes) for own in variants)

    for key in filter(may_matter, sorted(tags.keys() - _IS_FOLLOWED.keys() - car.WAY_KEYS)):
        if not key.endswith(CONDITIONAL):
            yield from [f"{key}={tags[key][:40]}"] * ("conditional" in key or would_change(key, tags[key]))
    timed = {key.removesuffix(CONDITIONAL) for key in filter(may_matter, tags)}
    for key, value, text in conditional_rules(tags, timed):
        hours, is_exact = read_condition(text)
        if key in car.TIMED_KEYS and is_exact:
            yield from _not_understood({key: value}) if hours else ()
        elif (hours or not is_exact) and would_change(key, value):
            yield f"{key} @ {text[:60]}" if key in car.TIMED_KEYS else key + CONDITIONAL
