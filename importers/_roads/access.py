"""What the value of an access tag means for a vehicle, and on foot."""

import re
from functools import lru_cache

from tchlib._model.vehicle import CLASSES, PURPOSES

_OPEN = {
    "yes",
    "public",
    "permissive",
    "designated",
    "official",
    "destination",
    "customers",
    "discouraged",
    "unsuitable",
}
_CLOSED = {
    *("no", "private", "permit", "restricted", "closed", "delivery", "agricultural", "forestry", "military"),
    *("emergency", "police", "psv", "bus", "minibus", "taxi", "share_taxi", "hgv", "goods", "hov", "disabled"),
    *("residents", "employees", "staff", "service", "foot", "bicycle"),
}
_LOCAL = {"destination", "customers", *PURPOSES}
_PRIVATE = {"private", "residents", "employees", "staff"}
_CLOSED_ON_FOOT = {"no", "permit", "restricted", "closed", "military", "emergency", "police", "use_sidepath"}
_SAYS_NOTHING = {"", "unknown"}


def lets_cars_in(value: str, grants: frozenset[str] = frozenset()) -> bool | None:
    """None if it does not say. A word that is not known names somebody else, so it closes the road.

    `grants` are the further words that describe the vehicle.

    >>> lets_cars_in("agricultural;destination"), lets_cars_in("taxi"), lets_cars_in("unknown")
    (True, False, None)
    """
    words = words_of(value) - _SAYS_NOTHING
    return bool(words & _OPEN or words & grants) if words else None


def is_local(value: str, grants: frozenset[str] = frozenset()) -> bool:
    """Whether the cars that it lets in are only those that start or end there.

    >>> is_local("destination"), is_local("delivery;customers"), is_local("yes;destination"), is_local("no")
    (True, True, False, False)
    """
    allowed = words_of(value) & _OPEN | words_of(value) & grants
    return bool(allowed) and allowed <= _LOCAL


def lets_walkers_in(value: str) -> bool | None:
    """None if it does not say, as where it names the vehicles that may pass.

    >>> lets_walkers_in("destination"), lets_walkers_in("no"), lets_walkers_in("psv")
    (True, False, None)
    """
    words = words_of(value)
    return True if words & {*_OPEN, *_PRIVATE, "foot"} else False if words & _CLOSED_ON_FOOT else None


def is_private(value: str) -> bool:
    """Whether the walkers that it lets in are only those who belong there."""
    words = words_of(value)
    return bool(words & _PRIVATE) and not words & {*_OPEN, "foot"}


def is_understood(value: str) -> bool:
    return bool(lets_cars_in(value)) or words_of(value) <= _CLOSED | _SAYS_NOTHING


def names_users(text: str) -> bool:
    """Whether a condition is about who travels or why, as in `none @ delivery`."""
    return words_of(text) <= _LOCAL | CLASSES


@lru_cache(1024)
def words_of(value: str) -> frozenset[str]:
    return frozenset(word.strip() for word in re.split("[;,]", value.lower()))
