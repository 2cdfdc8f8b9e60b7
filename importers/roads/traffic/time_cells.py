"""Days, times of day and spans of time, as traffic tables write them in cells and in column titles."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import DAY, to_seconds
from tchlib.errors import InputError

WEEK = 7 * DAY

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekday": range(5), "workday": range(5), "weekend": range(5, 7), "all": range(7), "daily": range(7)}
_TIME = r"\d+(?:\.\d+)?(?::\d\d){0,2}(?:\.\d+)?\s*(?:[ap]\.?m\.?|h)?"
_SPAN = re.compile(rf"(?:([a-z][a-z-]*)[\s_]*)?({_TIME})(?:\s*[-–]\s*({_TIME}))?", re.ASCII)


class Span(NamedTuple):
    """Seconds since midnight, or numbers without a unit if `is_bare`. The end is NaN if it is left open."""

    start: float
    end: float
    is_bare: bool
    days: tuple[int, ...]  # Monday is 0; none if the text names none


def parse_span(text: str) -> Span:
    """A time, or two with a dash between them, perhaps after a day.

    >>> parse_span("Tue 7:00-9:00")
    Span(start=25200.0, end=32400.0, is_bare=False, days=(1,))
    """
    span = _SPAN.fullmatch(text.lower().replace(",", "."))
    if not span:
        raise InputError(f'{text[:60]!r} is not a time such as "08:00", "07:00-09:00" or "Mon 08:00"')
    is_bare = not re.search("[:hm]", span[2] + (span[3] or ""))
    start, end = (math.nan if not time else float(time) if is_bare else _clock(time) for time in span.group(2, 3))
    return Span(start, end, is_bare, parse_days(span[1]) if span[1] else ())


def parse_days(text: str) -> tuple[int, ...]:
    """The days that a name, a range or a list stands for.

    >>> parse_days("Mo-We, Sunday"), parse_days("weekends")
    ((0, 1, 2, 6), (5, 6))
    """
    days: list[int] = []
    for part in re.split(r"\s*[,;]\s*", text.lower()):
        if group := _DAY_GROUPS.get(part.removesuffix("s")):
            days += group
        else:
            first, dash, last = part.replace("–", "-").partition("-")
            start = _day(first)
            days += [(start + later) % 7 for later in range((_day(last) - start) % 7 + 1 if dash else 1)]
    return tuple(days)


def unit_of_bare_numbers(numbers: NDArray[np.float64], small_are_hours: bool) -> float:
    """The seconds in one unit of times that have none. Raises an error if there is no telling."""
    largest = np.nanmax(numbers, initial=0)
    if largest == 0 or largest > 2400:
        return 1
    if small_are_hours and largest <= 168:
        return 3600
    raise InputError(
        f'times up to {largest:g} may be hours, minutes or seconds: write them like "08:00", or name the column "hour"'
    )


def _day(name: str) -> int:
    name = name.strip(" .")
    for day, full in enumerate(_DAY_NAMES):
        if len(name) > 1 and full.startswith(name):
            return day
    raise InputError(f'{name[:60]!r} is not a day such as "Mon", "Mo-Fr" or "weekend"')


def _clock(text: str) -> float:
    text = text.strip().removesuffix("h")
    if not re.search("[:m]", text):
        return float(text) * 3600
    return to_seconds(text if ":" in text else re.sub(r"^\d+", r"\g<0>:00", text))
