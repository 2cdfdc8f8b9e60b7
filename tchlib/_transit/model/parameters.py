"""The parameters of a timetable, checked alike whether they come from `read_gtfs` or from a file."""

import datetime
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.clock import to_seconds
from tchlib.errors import InputError

MOST_DAYS = 400  # for `days`, and again for `overhang`
SERVICE_DAY = 86400  # seconds, as stop times count them
LATEST_TIME = 10_000 * 3600  # seconds into a service day; also the longest change or walk
DIRECT_WALK = 7200  # seconds; also for the files that do not say
STOP_TO_STREET = 300.0  # metres; a stop that is further from all streets lies beyond the extract


@dataclass(frozen=True)
class Rules:
    """The importer's parameters for changing and walking, in seconds and metres."""

    change_time: int
    walk_radius: float
    walk_speed: float
    access_radius: float
    stay_seated: bool
    direct_walk: int = DIRECT_WALK

    def walking_time(self, metres: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.ceil(metres / self.walk_speed)

    def metres_within(self, seconds: Any) -> Any:
        """A little further, so that rounding decides about a walk at the very limit in `walking_time` alone."""
        return seconds * self.walk_speed + 1e-3


@dataclass(frozen=True)
class Filters:
    """What the importer was told to leave out."""

    modes: tuple[str, ...] | None = None  # the ones to keep
    exclude_routes: tuple[str, ...] = ()
    wheelchair: bool = False

    def settings(self) -> dict[str, Any]:
        """Those that are in use, for JSON."""
        return {name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items() if value}


class Days(NamedTuple):
    """A calendar that lacks its time zone, which the feed gives."""

    date: datetime.date
    days: int
    overhang: int


def checked_days(date: Any, days: Any, overhang: Any) -> Days:
    try:
        first = datetime.datetime.fromisoformat(str(date).strip()).date()
    except ValueError:
        raise InputError(f'{date!r} is not a date: give "YYYY-MM-DD" or a datetime.date') from None
    if not 1900 <= first.year <= 9000:
        raise InputError(f"the date {first} is not between the years 1900 and 9000")
    if isinstance(days, bool) or not isinstance(days, numbers.Integral) or not 1 <= int(days) <= MOST_DAYS:
        raise InputError(f"days must be a whole number from 1 to the limit of {MOST_DAYS}, not {days!r}")
    return Days(first, int(days), _seconds("overhang", overhang, MOST_DAYS * 86400))


def checked_rules(
    change_time: Any,
    walk_radius: Any,
    walk_speed: Any,
    access_radius: Any,
    stay_seated: Any,
    direct_walk: Any = DIRECT_WALK,
) -> Rules:
    return Rules(
        _seconds("change_time", change_time, LATEST_TIME),
        _number("walk_radius", walk_radius, 0, 100_000, "m"),
        _number("walk_speed", walk_speed, 0.01, 1000, "m/s"),
        _number("access_radius", access_radius, 0, 100_000, "m"),
        bool(stay_seated),
        _seconds("direct_walk", direct_walk, LATEST_TIME),
    )


def checked_filters(modes: Any = None, exclude_routes: Any = (), wheelchair: Any = False) -> Filters:
    kept = None if modes is None else _texts("modes", modes)
    if kept is not None:
        kept = _texts("modes", [mode.strip() for listed in kept for mode in listed.split(",")])
    if kept == ():
        raise InputError("modes is empty, which would leave no trip; None keeps them all")
    if wheelchair not in (True, False):
        raise InputError(f"wheelchair must be True or False, not {wheelchair!r}")
    return Filters(kept, () if exclude_routes is None else _texts("exclude_routes", exclude_routes), bool(wheelchair))


def _texts(name: str, values: Any) -> tuple[str, ...]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    for value in listed:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Integral) or value == "":
            raise InputError(f"{name} takes names or numbers, not {value!r}")
    return tuple(sorted({str(value) for value in listed}))


def _seconds(name: str, duration: Any, most: int) -> int:
    try:
        seconds = to_seconds(duration)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return math.ceil(_number(name, seconds, 0, most, "s"))


def _number(name: str, value: Any, least: float, most: int, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least} to the limit of {most:,} {unit}, not {value!r}")
    return float(value)
