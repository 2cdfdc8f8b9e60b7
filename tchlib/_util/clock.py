"""Times as people write them, to seconds and back."""

import datetime
import math
import numbers
import re
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

DAY = 86400.0
WEEK = 7 * DAY
LARGEST_TIME = 1e12  # seconds; doubles still resolve a millisecond there

PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int32, np.int64})  # the types that need no closer look
SINGLE_TIMES = PLAIN_NUMBERS | {str}

Duration: TypeAlias = float | np.integer | np.floating | str | datetime.timedelta | np.timedelta64
Time: TypeAlias = Duration | datetime.time | datetime.date | np.datetime64  # a datetime is a date too
ManyTimes: TypeAlias = Collection[Time | Collection[Time]]

DATED = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T", re.ASCII)
DATE_AND_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d)[T\s]+(\d\d?:\d\d[^-+Zz]*)", re.ASCII)  # more lenient than ISO

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I | re.ASCII)
_DAY_AND_CLOCK = re.compile(r"\s*([a-z]{2,9})\.?,?\s*(\d+:.*)", re.I | re.ASCII)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def to_seconds(time: object) -> float:
    """Seconds since midnight, from a number, a `datetime.time`, a duration, or text such as "8:15".

    >>> to_seconds("08:15"), to_seconds("25:00:30"), to_seconds("8:15 pm")
    (29700.0, 90030.0, 72900.0)
    """
    if isinstance(time, str):
        seconds = _parse(time)
    elif isinstance(time, datetime.time):
        _warn_of_zone(time)
        seconds = time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6
    elif isinstance(time, datetime.timedelta):
        seconds = time.total_seconds()
    elif isinstance(time, np.timedelta64):
        seconds = float(time / np.timedelta64(1, "s"))
    elif isinstance(time, numbers.Real) and not isinstance(time, bool):
        seconds = float(time) if abs(time) < 1e300 else math.nan  # type: ignore[operator]
    else:
        raise InputError(f'{time!r} is not a time: give seconds, "HH:MM[:SS]" or a datetime.time')
    if not abs(seconds) <= LARGEST_TIME:
        raise InputError(f"{time} is not a time: it must be a finite number within ±{LARGEST_TIME:g} s")
    return float(seconds)


def to_moment(time: object) -> float:
    """Like `to_seconds`, but with a day of the week, or a date that stands for one. The first day is a Monday.

    >>> to_moment("Tue 08:00"), to_moment("sunday 8:15 pm"), to_moment("2026-06-02T08:00"), to_moment(30)
    (115200.0, 591300.0, 115200.0, 30.0)
    """
    return _parse_moment(time) if isinstance(time, str) and not DATED.match(time.strip()) else _moment_of(time)


def to_datetime(time: object, zone: datetime.tzinfo | None = None) -> datetime.datetime | None:
    """The date and time on a zone's clocks. Without a zone, as its own clock shows it. None without a date."""
    if isinstance(time, str):
        return _parse_datetime(time.strip(), zone)
    if not isinstance(time, datetime.date | np.datetime64):
        return None
    if time != time:
        raise InputError("a time is missing (NaT)")
    if isinstance(time, np.datetime64):
        return _parse_datetime(str(time.astype("datetime64[us]")))
    if zone is not None and isinstance(time, datetime.datetime) and time.tzinfo is not None:
        time = time.astimezone(zone).replace(tzinfo=None)
    _warn_of_zone(time)
    clock = time.time() if isinstance(time, datetime.datetime) else datetime.time()
    return datetime.datetime.combine(time, clock)


def names_weekday(time: object) -> bool:
    return isinstance(time, str) and bool(_DAY_AND_CLOCK.fullmatch(time))


def to_zone(name: object) -> datetime.tzinfo:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise InputError(f'timezone must be the name of a time zone, such as "Europe/Berlin", not {name!r}') from None


def weekday_of(name: str) -> int | None:
    """Monday is 0. Two letters are enough."""
    start = name.strip().capitalize()
    return next((day for day, whole in enumerate(WEEKDAYS) if len(start) > 1 and whole.startswith(start)), None)


def to_seconds_array(times: Any, convert: Callable[[Any], float] = to_moment) -> NDArray[np.float64]:
    """The same for arrays of any shape. `convert` gets whatever is not a plain number."""
    times = _with_zones(times)
    try:
        array = np.asarray(times)
    except ValueError:
        raise InputError("the times do not form a rectangular array") from None
    if array.dtype.kind not in "iuf":
        flat = array.ravel() if array.dtype.kind in "mM" else np.asarray(times, object).ravel()
        return np.array([convert(time) for time in flat], np.float64).reshape(array.shape)
    seconds = array.astype(np.float64)
    wrong = ~(np.abs(seconds) <= LARGEST_TIME)
    if wrong.any():
        to_seconds(float(seconds[wrong][0]))
    return seconds


def _with_zones(times: Any) -> Any:
    """As a list, if it is a column of Arrow or Polars with a time zone, of which NumPy would keep only UTC."""
    kind = getattr(times, "type", None) or getattr(times, "dtype", None)
    if getattr(getattr(kind, "value_type", kind), "tz", None) or getattr(kind, "time_zone", None):
        return next(
            (getattr(times, name)() for name in ("to_pylist", "as_py", "to_list") if hasattr(times, name)), times
        )
    return times


def format_clock(seconds: float, period: float = DAY) -> str:
    """A time of day to the second, with the days that have passed, or the weekday if the period is a week.

    >>> format_clock(29700.4), format_clock(90030), format_clock(90030, WEEK)
    ('08:15:00', '01:00:30 (+1 d)', 'Tue 01:00:30')
    """
    days, rest = divmod(round(seconds), 86400)
    clock = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    if period == WEEK:
        clock, days = f"{WEEKDAYS[days % 7][:3]} {clock}", days - days % 7
    return _with_days(clock, days)


def format_moment(moment: datetime.datetime, first_day: datetime.date) -> str:
    """The same for a moment with a date."""
    return _with_days(f"{moment:%H:%M:%S}", (moment.date() - first_day).days)


def format_duration(seconds: float) -> str:
    """A duration to the second.

    >>> format_duration(3725), format_duration(59.6)
    ('1 h 2 min 5 s', '1 min')
    """
    whole = round(seconds)
    parts = ((whole // 3600, "h"), (whole // 60 % 60, "min"), (whole % 60, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def _warn_of_zone(time: object) -> None:
    if (zone := getattr(time, "tzinfo", None)) is not None:
        warn_the_caller(
            f"roads have no time zone, so a time in {zone} counts as its own clock shows it; convert it to the "
            "roads' local time and leave the zone out, or import the roads with timezone="
        )


def _with_days(clock: str, days: int) -> str:
    return f"{clock} ({days:+} d)" if days else clock


@lru_cache(1024)
def _parse_moment(text: str) -> float:
    typed = _DAY_AND_CLOCK.fullmatch(text)
    if typed and _CLOCK.fullmatch(typed[2].strip()) and (day := weekday_of(typed[1])) is not None:
        return day * DAY + to_seconds(typed[2])
    return _moment_of(text)


def _moment_of(time: object) -> float:
    dated = to_datetime(time)
    return to_seconds(time) if dated is None else dated.weekday() * DAY + to_seconds(dated.time())


def _parse_datetime(text: str, zone: datetime.tzinfo | None = None) -> datetime.datetime | None:
    try:
        if local := DATE_AND_CLOCK.fullmatch(text):
            return datetime.datetime.fromisoformat(local[1]) + datetime.timedelta(seconds=to_seconds(local[2]))
        return to_datetime(datetime.datetime.fromisoformat(text.upper()), zone) if DATED.match(text) else None
    except (ValueError, OverflowError):
        raise InputError(f'{text[:60]!r} is not a time: write one with a date like "2026-06-02T08:15"') from None


def _parse(text: str) -> float:
    clock = _CLOCK.fullmatch(text.strip())
    if clock:
        hours, half = int(clock[1]), (clock[4] or "").lower()
        if not half or 1 <= hours <= 12:
            hours = hours % 12 + 12 * (half == "p") if half else hours
            return hours * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)
    try:
        return float(text)
    except ValueError:
        raise InputError(f'{text!r} is not a time: give seconds or "HH:MM[:SS]"') from None
