"""Widths, heights, weights and durations, as tags write them."""

import math
import re

_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)\s*"
_WITH_UNIT = re.compile(rf"{_NUMBER}([a-z]*)", re.ASCII)
_FEET_AND_INCHES = re.compile(rf"{_NUMBER}(?:'|ft)\s*(?:{_NUMBER}(?:\"|''|in)?)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,4}):(\d\d?)(?::(\d\d?))?", re.ASCII)
_ISO = re.compile(rf"p?(?:{_NUMBER}d)?t?(?:{_NUMBER}h\s*)?(?:{_NUMBER}m(?:in(?:ute)?s?)?\s*)?(?:{_NUMBER}s)?", re.ASCII)
_NO_LIMIT = {"none", "no", "default", "below_default", "unsigned", "no_sign", "no_indications", "unknown"}

# "3,500" is three and a half metres or tonnes, but nobody weighs or measures to a thousandth of these units.
_IN_THOUSANDS = re.compile(r"\d{1,3}([,.' ]\d{3})+(?=([.,]\d\d?)?\s*(kg|lbs?|mm|cm)$)", re.ASCII)

METRES = {"": 1.0, "m": 1.0, "meter": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01, "mm": 0.001, "feet": 0.3048}
TONNES = {"": 1.0, "t": 1.0, "tons": 1.0, "tonnes": 1.0, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469088}
TONNES |= dict.fromkeys(("lb", "lbs"), 0.00045359237)


def measure(value: str, units: dict[str, float]) -> float | None:
    """Infinite if there is no limit, and None if it cannot be read.

    >>> measure("2,5 m", METRES), measure("10'", METRES), measure("900 kg", TONNES), measure("narrow", METRES)
    (2.5, 3.048, 0.9, None)
    >>> measure("7,500 kg", TONNES), measure("7,500", TONNES)
    (7.5, 7.5)
    """
    value = _IN_THOUSANDS.sub(lambda number: re.sub(r"\D", "", number[0]), " ".join(value.lower().split()))
    if units is METRES and (imperial := _FEET_AND_INCHES.fullmatch(value)):
        return (_number(imperial[1]) + _number(imperial[2] or "0") / 12) * METRES["feet"] or None
    if (plain := _WITH_UNIT.fullmatch(value)) and plain[2] in units:
        return _number(plain[1]) * units[plain[2]] or None
    return math.inf if value in _NO_LIMIT else None


def duration(value: str) -> float | None:
    """In seconds, and None if it cannot be read.

    >>> [duration(value) for value in ("20", "01:30", "0:00:45", "PT1H5M", "15 min", "soon")]
    [1200.0, 5400.0, 45.0, 3900.0, 900.0, None]
    """
    value = value.strip().lower()
    found = _CLOCK.fullmatch(value) or _ISO.fullmatch(value + "m" * value[-1:].isdigit())
    parts = zip(reversed(found.groups("0") if found else ()), (1, 60, 3600, 86400), strict=False)
    seconds = sum(_number(part) * unit for part, unit in parts)
    return seconds if 0 < seconds < 1e7 else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))
