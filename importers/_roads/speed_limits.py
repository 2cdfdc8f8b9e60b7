"""What a `maxspeed` value means: a number, or the name of a zone whose limit a country's law sets."""

import re
from functools import lru_cache

_MPH = 1.609344
_NO_LIMIT = 130.0  # km/h that a car is taken to go where there is none
_WALK = 7.0

_KMH_PER_UNIT = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_SIGNS_IN_MPH = {"gb", "uk", "im", "gg", "je", "us", "lr"}
_NUMBER = re.compile(r"(?:([a-z]{2})[a-z-]*:(?:zone|speed)?:?|zone:?)?(\d{1,3}(?:[.,]\d+)?)\s*([a-z/]*)", re.ASCII)
_NO_NUMBER = {"", "0", "signals", "variable", "implicit", "unknown"}

_ZONES = ("urban", "rural", "trunk", "motorway", "living_street")
_USUAL = dict(zip(_ZONES, (50, 90, 110, 130, _WALK), strict=True))
_BY_COUNTRY = {  # km/h in each of the zones; None where there is no single limit
    "at": (50, 100, 100, 130, _WALK),
    "be": (50, None, 120, 120, 20),
    "be-bru": (30, 70, 120, 120, 20),
    "be-vlg": (50, 70, 120, 120, 20),
    "be-wal": (50, 90, 120, 120, 20),
    "bg": (50, 90, 120, 140, 20),
    "by": (60, 90, None, 110, 20),
    "ca-on": (50, 80, None, 100, None),
    "ch": (50, 80, 100, 120, 20),
    "cz": (50, 90, 110, 130, 20),
    "de": (50, 100, None, _NO_LIMIT, _WALK),
    "dk": (50, 80, 80, 130, 15),
    "ee": (50, 90, None, None, 20),
    "es": (50, 90, 90, 120, 20),
    "fi": (50, 80, None, 120, 20),
    "fr": (50, 80, 110, 130, 20),
    "gb": (30 * _MPH, 60 * _MPH, None, 70 * _MPH, None),
    "gr": (50, 90, 110, 130, 20),
    "hr": (50, 90, 110, 130, _WALK),
    "hu": (50, 90, 110, 130, 20),
    "it": (50, 90, 110, 130, None),
    "lt": (50, 90, None, 130, 20),
    "lu": (50, 90, None, 130, 20),
    "lv": (50, 90, None, None, 20),
    "nl": (50, 80, 100, 130, 15),
    "no": (50, 80, None, 110, _WALK),
    "ph": (40, 80, None, 100, 20),
    "pl": (50, 90, None, 140, 20),
    "pt": (50, 90, 100, 120, 20),
    "ro": (50, 90, 100, 130, 20),
    "rs": (50, 80, 100, 130, 10),
    "ru": (60, 90, None, 110, 20),
    "se": (50, 70, None, 110, _WALK),
    "si": (50, 90, 110, 130, 10),
    "sk": (50, 90, 90, 130, 20),
    "tr": (50, 90, 110, 120, 20),
    "ua": (50, 90, 110, 130, 20),
    "za": (60, 100, None, 120, None),
}
_NAMED = {
    f"{country}:{zone}": limit
    for country, limits in _BY_COUNTRY.items()
    for zone, limit in zip(_ZONES, limits, strict=True)
    if limit
}
_NAMED |= {"cz:urban_motorway": 80, "cz:urban_trunk": 80, "pl:expressway": 120, "gb-wls:nsl_restricted": 20 * _MPH}
_SAME_EVERYWHERE = {"none": _NO_LIMIT, "walk": _WALK, "bicycle_road": 30, "cyclestreet": 30}
_SAME_EVERYWHERE |= {"nsl_restricted": 30 * _MPH, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH}


@lru_cache(1024)
def speed_limit(value: str) -> float | None:
    """The km/h of a maxspeed value, the least of several, or None if it names no speed.

    >>> speed_limit("50;30"), speed_limit("10 mph"), speed_limit("GB:zone10"), speed_limit("signals")
    (30.0, 16.09344, 16.09344, None)
    """
    limits = (_certain(part) or _USUAL.get(part.rpartition(":")[2]) for part in _parts(value))
    return min((float(limit) for limit in limits if limit), default=None)


def is_understood(value: str) -> bool:
    """It is not if a zone of another country has had to take the usual limit."""
    return all(part in _NO_NUMBER or _certain(part) for part in _parts(value))


def _parts(value: str) -> list[str]:
    return [re.sub("^uk:", "gb:", part.strip()) for part in value.lower().split(";")]


def _certain(part: str) -> float | None:
    if number := _NUMBER.fullmatch(part):
        country, digits, unit = number.groups()
        factor = _KMH_PER_UNIT.get(unit or ("mph" if country in _SIGNS_IN_MPH else "km/h"), 0)
        return float(digits.replace(",", ".")) * factor
    region, _, zone = part.rpartition(":")
    return _NAMED.get(part) or _NAMED.get(f"{region[:2]}:{zone}") or _SAME_EVERYWHERE.get(zone)
