"""Reads conditional tags, such as `access:conditional=no @ (Mo-Fr 07:00-09:00)`, into the hours of a week."""

import datetime
import operator
import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

from tchlib.importers.osm.measures import SMALL_CAR, measure
from tchlib.importers.osm.travel_mode import Tags
from tchlib.importers.roads.hours import ALWAYS, NEVER, Hours

CONDITIONAL = ":conditional"

_MONDAY, _MINUTE = datetime.datetime(2024, 1, 1), datetime.timedelta(minutes=1)
_DAY = r"\b(mo|tu|we|th|fr|sa|su)(?:n|e|es|d|u|ur|urs|i|t|nday|esday|dnesday|ursday|iday|turday)?(?![a-z])"
_WEEKLY = re.compile(r"(?:\b(?:Mo|Tu|We|Th|Fr|Sa|Su|PH|SH|off|closed|open)\b|24/7|\d\d?:\d\d|[-,; ])+")
_HOLIDAYS = re.compile(r"\b[PS]H\b")
_NEXT_RULE = re.compile(r";(?=[^;@()]*@)")  # other semicolons belong to a value or to opening hours
_COMPARISON = re.compile(r"(?:max)?(weight|length|width|height)(?:rating)?\s*([<>]=?)\s*(.+)")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    hours: Hours  # at which it holds for a small car, in a week without holidays
    is_exact: bool  # or else a week cannot express all of it


def through_the_week(tags: Tags, keys: Collection[str]) -> list[tuple[Hours, Tags]]:
    """The tags at different hours, where these keys take their conditional values. The last that holds wins.

    >>> [(hours.bit_count(), own["access"]) for hours, own in through_the_week(
    ...     {"access": "yes", "access:conditional": "no @ (Sa 10:00-11:00)"}, ["access"])]
    [(10020, 'yes'), (60, 'no')]
    """
    variants = [(ALWAYS, tags)]
    for key, value, text in _rules(tags, keys):
        then = read_condition(text).hours
        split = (((hours & ~then, own), (hours & then, {**own, key: value})) for hours, own in variants)
        variants = [variant for pair in split for variant in pair if variant[0]]
    return variants


def beyond_a_week(tags: Tags, keys: Collection[str]) -> list[str]:
    """The conditions of these keys that are left out, in whole or in part."""
    return [f"{key} @ {text[:60]}" for key, _, text in _rules(tags, keys) if not read_condition(text).is_exact]


@lru_cache(4096)
def read_condition(text: str) -> Condition:
    """One that is not understood never holds.

    >>> [(hours.bit_count() // 60, is_exact) for hours, is_exact in map(read_condition, [
    ...     "Mo-Fr 07:00-09:00", "Su,PH", "Nov-Mar", "22:00-06:00 AND weight<3.5", "wet AND weight>7.5"])]
    [(10, True), (24, False), (0, False), (56, True), (0, True)]
    """
    hours, is_exact = ALWAYS, True
    for term in map(_read_term, re.split(r"\s+AND\s+", text, flags=re.IGNORECASE)):
        if term == (NEVER, True):
            return term
        hours, is_exact = hours & term.hours, is_exact and term.is_exact
    return Condition(hours, is_exact)


def _rules(tags: Tags, keys: Collection[str]) -> Iterator[tuple[str, str, str]]:
    """Keys, each with a value and its condition."""
    for key in tags:
        if key.endswith(CONDITIONAL) and key.removesuffix(CONDITIONAL) in keys:
            start = ""
            for rule in _NEXT_RULE.split(tags[key]):
                value, at, condition = (start + rule).partition("@")
                if not (start := "" if at else f"{value};"):
                    yield key.removesuffix(CONDITIONAL), value.strip(), condition.strip(" ();")
            if start:
                yield key.removesuffix(CONDITIONAL), "", start.rstrip(";")


def _read_term(text: str) -> Condition:
    if comparison := _COMPARISON.fullmatch(text := text.strip(" ();")):
        size, units = SMALL_CAR[comparison[1]]
        limit = measure(comparison[3], units)
        return Condition(ALWAYS * _COMPARE[comparison[2]](size, limit), True) if limit else Condition(NEVER, False)
    hours = _weekly_hours(text) if _WEEKLY.fullmatch(text := _tidied(text)) else None
    return Condition(hours or NEVER, hours is not None and not _HOLIDAYS.search(text))


def _tidied(text: str) -> str:
    """Mappers are freer with spaces and the names of days than the parser is."""
    text = re.sub(_DAY, lambda day: day[1].title(), text, flags=re.IGNORECASE)
    text = re.sub(r"\s*[-–]\s*", "-", re.sub(r"(?<=[a-zH])(?=\d)", " ", text))
    text = re.sub(r"(?<=[a-zH])\s*,\s*(?=[A-Z])(?<!off,)(?<!off, )", ",", text)
    return " ".join(re.sub(r"(?<=\d)\s*,\s*(?=[A-Z])", ", ", text).split())


def _weekly_hours(text: str) -> Hours | None:
    from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

    try:
        intervals = list(OpeningHours(text).intervals(_MONDAY, _MONDAY + datetime.timedelta(weeks=1)))
    except ParserError:
        return None
    spans = [[(moment - _MONDAY) // _MINUTE for moment in span[:2]] for span in intervals if span[2] == State.OPEN]
    return sum((1 << end) - (1 << start) for start, end in spans)
