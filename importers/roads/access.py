"""What the value of an access tag means for a private car, and on foot."""

import re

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
_CLOSED_ON_FOOT = {
    *("no", "private", "permit", "restricted", "closed", "military", "emergency", "police", "residents", "employees"),
    *("staff", "use_sidepath"),
}
_SAYS_NOTHING = {"", "unknown"}


def lets_cars_in(value: str) -> bool | None:
    """None if it does not say. A word that is not known names somebody else, so it closes the road.

    >>> lets_cars_in("agricultural;destination"), lets_cars_in("taxi"), lets_cars_in("unknown")
    (True, False, None)
    """
    words = _words(value) - _SAYS_NOTHING
    return bool(words & _OPEN) if words else None


def lets_walkers_in(value: str) -> bool | None:
    """None if it does not say, as where it names the vehicles that may pass.

    >>> lets_walkers_in("destination"), lets_walkers_in("private"), lets_walkers_in("psv")
    (True, False, None)
    """
    words = _words(value)
    return True if words & {*_OPEN, "foot"} else False if words & _CLOSED_ON_FOOT else None


def is_understood(value: str) -> bool:
    return bool(lets_cars_in(value)) or _words(value) <= _CLOSED | _SAYS_NOTHING


def _words(value: str) -> set[str]:
    return {word.strip() for word in re.split("[;,]", value.lower())}
