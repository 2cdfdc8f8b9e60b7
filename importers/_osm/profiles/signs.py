"""The tags that mean the same for every vehicle."""

import math

from tchlib.importers._osm.conditions import Tags
from tchlib.importers._osm.opening_hours import at_their_widest, read_opening_hours
from tchlib.importers._osm.travel_mode import describes_another_feature
from tchlib.importers._roads.hours import ALWAYS, Hours
from tchlib.importers._roads.speed_limits import speed_limit

ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False), "-1": (False, True)}
ONE_WAY |= {"reverse": (False, True), "reversible": (False, False)}  # nobody knows which way that one is open
ONE_WAY |= dict.fromkeys(("no", "false", "0"), (True, True))
IMPASSABLE = {
    **dict.fromkeys(("impassable", "locked"), frozenset({"yes"})),
    **dict.fromkeys(("surface", "status"), frozenset({"impassable"})),
    "smoothness": frozenset({"very_horrible", "impassable"}),
}
ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")


def signed_limit(tags: Tags, side: str, key: str = "maxspeed") -> float | None:
    return speed_limit(tags.get(key + side, "")) or speed_limit(tags.get(key, ""))


def zone_limit(tags: Tags) -> float:
    return next(filter(None, (speed_limit(tags[key]) for key in ZONE_KEYS if ":" in tags.get(key, ""))), math.inf)


def about_the_road(tags: Tags) -> Tags:
    """Of the tags of a crossing or a car park on a road, only the limits of size and weight are."""
    if describes_another_feature(tags):
        return {key: tags[key] for key in tags if key.startswith("max")}
    is_signal = "highway" in tags and "barrier" not in tags  # whose hours are those at which it is switched on
    is_gap = tags.get("barrier", "").endswith(("gate", "entrance", "sally_port"))  # or else the width is the thing's
    left_out = ("opening_hours",) * is_signal + ("width", "est_width") * (not is_gap)
    return {key: tags[key] for key in tags if key not in left_out}


def legal_limit(tags: Tags, side: str) -> float:
    has_none = tags.get(f"maxspeed{side}", tags.get("maxspeed")) == "none"
    return math.inf if has_none else signed_limit(tags, side) or zone_limit(tags)


def opening_hours(tags: Tags) -> Hours:
    """A node's. If none of them can be followed, it is always open."""
    if "opening_hours" not in tags:
        return ALWAYS
    hours, is_exact = read_opening_hours(at_their_widest(tags["opening_hours"]))
    return hours if hours or is_exact else ALWAYS
