"""Days, dates, times of day and spans of time, as traffic tables write them in cells and in column titles."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from tchlib._util.clock import DAY, to_seconds, weekday_of
from tchlib.errors import InputError

WEEK = 7 * DAY

_DAY_GROUPS = {"weekday": range(5), "workday": range(5), "weekend": range(5, 7), "all": range(7), "daily": range(7)}
_TIME = r"\d+(?:\.\d+)?(?::\d\d){0,2}(?:\.\d+)?\s*(?:[ap]\.?m\.?|h)?"
_SPAN = re.compile(rf"(?:([a-z][a-z-]*)[\s_]*)?({_TIME})(?:\s*[-–]\s*(?:([a-z]+)\s*)?({_TIME}))?", re.ASCII)
_DATE = re.compile(r"(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)(?:([t\s,]+)(.+))?", re.ASCII | re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    r"(?:(\d\d?)[-. ]+)?([a-z]{3})[a-z]*[-., ]+(?(1)|(\d\d?)[, ]+)(\d{4})", re.ASCII | re.IGNORECASE
)
_ZONE = re.compile(r"\s*(z|utc|[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)
_UTC = re.compile(r"(z|utc|\+00(:?00)?)$", re.IGNORECASE)
# This day, or one just before, is what a lone time gets from spreadsheets and pandas.
_NO_DATE = datetime.date(1900, 1, 1)


class Span(NamedTuple):
    """Seconds since midnight, or numbers without a unit if `is_bare`. The end is NaN if it is left open."""

    start: float
    end: float
    is_bare: bool
    days: tuple[int, ...]  # Monday is 0; none if the text names none
    date: int = 0  # as an ordinal; 0 if the text names none
    end_days: tuple[int, ...] = ()
    is_timeless: bool = False  # it stands for a row without a time


def parse_span(text: str, is_day_first: bool | None = None) -> Span:
    """A time, or two with a dash between them, perhaps after a day or a date. A date may stand alone too.

    >>> parse_span("Tue 7:00-9:00")[:4], parse_span("7:00\N{NARROW NO-BREAK SPACE}PM").start
    ((25200.0, 32400.0, False, (1,)), 68400.0)
    """
    text = " ".join(text.split())  # spreadsheets write spaces that do not break
    if dated := _DATE.fullmatch(_with_month_as_number(text)):
        return _parse_dated(dated, is_day_first)
    span = _SPAN.fullmatch(text.lower().replace(",", "."))
    if not span:
        raise InputError(f'{text[:60]!r} is not a time such as "08:00", "07:00-09:00" or "Mon 08:00"')
    is_bare = not re.search("[:hm]", span[2] + (span[4] or ""))
    start, end = (math.nan if not time else float(time) if is_bare else _clock(time) for time in span.group(2, 4))
    days, end_days = (parse_days(names) if names else () for names in span.group(1, 3))
    return Span(start, end, is_bare, days, end_days=end_days)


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


def has_date(text: str) -> bool:
    return bool(_DATE.fullmatch(_with_month_as_number(text)))


def has_zone(text: str) -> bool:
    dated = _DATE.fullmatch(text)
    return bool(dated and _zone_in(dated[5], dated[6]))


def is_in_utc(text: str) -> bool:
    return bool(_UTC.search(text))


def puts_day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 01/02/2026 start with the day, as a 13 or more among them shows. None if none does."""
    for dated in filter(None, map(_DATE.fullmatch, texts)):
        if len(dated[1]) < 4 and max(int(dated[1]), int(dated[3])) > 12:
            return int(dated[1]) > 12
    return None


def _with_month_as_number(text: str) -> str:
    """For "2 Jun 2026" and "June 2, 2026"."""
    named = _NAMED_MONTH.match(text)
    if not named or named[2].lower() not in _MONTHS:
        return text
    return f"{named[4]}-{_MONTHS.index(named[2].lower()) + 1}-{named[1] or named[3]}{text[named.end() :]}"


def _parse_dated(dated: re.Match[str], is_day_first: bool | None) -> Span:
    first, mark, second, last, gap, clock = dated.groups()
    if len(first) == 4:
        parts = first, second, last
    elif len(last) == 4 and (mark == "." or first == second or is_day_first is not None):
        parts = (last, first, second) if is_day_first is False else (last, second, first)
    else:
        raise InputError(f"{dated[0][:60]!r} is ambiguous: write dates as YYYY-MM-DD")
    try:
        date = datetime.date(*map(int, parts))
    except ValueError:
        raise InputError(f"{dated[0][:60]!r} is not a date") from None

    if zone := _zone_in(gap, clock):
        clock = clock[: zone.start()]
    span = parse_span(clock or "0:00")
    if span.is_bare or span.days or span.date:
        raise InputError(f'{dated[0][:60]!r} is not a date with a time, such as "2026-06-02 08:00"')
    return span._replace(date=date.toordinal() * (date > _NO_DATE))


def _zone_in(gap: str, clock: str | None) -> re.Match[str] | None:
    """In "07:00-09:00" the last part is an end, unless the rest is ISO 8601."""
    zone = _ZONE.search(clock or "")
    return zone if zone and (zone[1][0] != "-" or gap in "tT" or zone.string[: zone.start()].count(":") == 2) else None


def _day(name: str) -> int:
    name = name.strip(" .")
    if (day := weekday_of(name)) is not None:
        return day
    raise InputError(f'{name[:60]!r} is not a day such as "Mon", "Mo-Fr" or "weekend"')


def _clock(text: str) -> float:
    text = text.strip().removesuffix("h")
    if not re.search("[:m]", text):
        return float(text) * 3600
    return to_seconds(text if ":" in text else re.sub(r"^\d+", r"\g<0>:00", text))
