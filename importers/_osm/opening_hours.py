"""Reads opening hours, such as `Mo-Fr 07:00-09:00; Sa 22:00-06:00`, into the hours of a week without holidays.

They are a list of rules, each with days, times and perhaps `off`. A rule that a week cannot express, such as one for
some months, is left out, and the others still hold.
"""

import re
from typing import NamedTuple

from tchlib._util.clock import WEEKDAYS
from tchlib.importers._roads.hours import ALWAYS, MINUTES_IN_A_WEEK, NEVER, Hours

_MINUTES_IN_A_DAY = 24 * 60
_DAY_NUMBERS = {name[:size].lower(): day for day, name in enumerate(WEEKDAYS) for size in (2, 3, len(name))}
_DAY_NUMBERS |= {"tues": 1, "weds": 2, "thur": 3, "thurs": 3}

_DAY = rf"(?:{'|'.join(_DAY_NUMBERS)})(?![a-z])\.?"
_DAYS = rf"(?:{_DAY}(?:-{_DAY})?|[ps]h(?![a-z])(?: ?[-+]\d+ days?)?)"
_TIMES = r"\d\d?[:.][0-5]\d-\d\d?[:.][0-5]\d"
_WHEN = rf"(?P<days>{_DAYS}(?:[, ]{_DAYS})*)?:? ?(?P<times>{_TIMES}(?:[, ]{_TIMES})*)?"
_RULE = re.compile(rf"(?:24/7|{_WHEN}) ?(?P<state>open|off|closed)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?: \d\d?(?![:\d]))?"
_SEASON = re.compile(rf"\b{_MONTH}\s*-\s*{_MONTH}:?", re.IGNORECASE)
_SUN = "(?:sunrise|sunset|dawn|dusk)"
_BY_THE_SUN = re.compile(rf"{_SUN}\s*-\s*(?:{_SUN}|[\d:]+)|[\d:]+\s*-\s*{_SUN}", re.IGNORECASE)
_COMMENT = re.compile(r'"[^"]*"')
# A comma ends a rule if that has come as far as its times or its state, and no further time follows.
_SEPARATOR = re.compile(r"(;|\|\||(?:(?<=:\d\d)|(?<=off)|(?<=open)|(?<=closed)|(?<=sunset)),(?=[a-z])(?!sun[rs]))")


class Condition(NamedTuple):
    hours: Hours  # at which it holds
    is_exact: bool  # or else a week cannot express all of it


class _Rule(NamedTuple):
    days: set[int]
    spans: list[tuple[int, int]]  # minutes from a day's start, which may end in the next
    is_off: bool
    has_holidays: bool

    def hours_from(self, day: int) -> Hours:
        minutes = NEVER
        for start, end in self.spans:
            minutes |= (1 << end) - (1 << start)
        minutes <<= day * _MINUTES_IN_A_DAY
        return (minutes | minutes >> MINUTES_IN_A_WEEK) & ALWAYS


def read_opening_hours(text: str) -> Condition:
    """A rule after a semicolon replaces the spans that start on its days, and one after a comma adds to them.

    So does one for the very same days as an earlier rule, since nobody writes a rule in order to cancel it.

    >>> [(hours.bit_count() // 60, is_exact) for hours, is_exact in map(read_opening_hours, [
    ...     "Su 22:00-06:00; Mo 08:00-09:00", "Mo-Fr 07:00-09:00; We off", "Sa; Dec 24 off", "wet"])]
    [(9, True), (8, True), (24, False), (0, False)]
    """
    parts = _SEPARATOR.split(_tidied(text))
    texts = zip([";", *parts[1::2]], (part.strip() for part in parts[::2]), strict=True)
    rules = [(separator, _read_rule(own)) for separator, own in texts if own]
    if not rules:
        return Condition(NEVER, False)
    # The hours of the spans that start on each day. Exceptions alone, as in "Su off", leave the rest open.
    only_excepts = all(rule and rule.is_off for _, rule in rules)
    starting = [ALWAYS * only_excepts] * 7
    known = [(separator, rule) for separator, rule in rules if rule]
    for position, (separator, rule) in enumerate(known):
        adds = separator != ";" or any(rule.days == other.days and not other.is_off for _, other in known[:position])
        for day in rule.days:
            if not rule.is_off:
                starting[day] = rule.hours_from(day) | starting[day] * adds
            elif separator != "||":
                starting = [hours & ~rule.hours_from(day) for hours in starting]
    hours = NEVER
    for own in starting:
        hours |= own
    return Condition(hours, all(rule and not rule.has_holidays for _, rule in rules))


def at_their_widest(text: str) -> str:
    """With the hours of all seasons, and whole days for those by the sun. A gate is then shut only when it is sure."""
    text = _BY_THE_SUN.sub("00:00-24:00", text)
    return ";".join(rule if re.search(r"\b(off|closed)\b", rule) else _SEASON.sub("", rule) for rule in text.split(";"))


def _tidied(text: str) -> str:
    """Mappers are free with case, spaces and dashes. A comment alone is a rule that nobody can follow."""
    text = re.sub(r'(^|[;|])\s*"[^"]*"\s*(?=$|[;|])', r"\1?", text.lower())
    text = " ".join(_COMMENT.sub("", text).replace("(", " ").replace(")", " ").split())
    text = re.sub(r"(?<=\d\d) (?=[ps]h (off|closed))", ";", text)
    return re.sub(r" ?, ?", ",", re.sub(r" ?[-–—] ?", "-", text))


def _read_rule(text: str) -> _Rule | None:
    if not (rule := _RULE.fullmatch(text)):
        return None
    spans = []
    for times in re.findall(_TIMES, rule["times"] or "00:00-24:00"):
        start, end = (60 * int(time[:-3]) + int(time[-2:]) for time in times.split("-"))
        if start > _MINUTES_IN_A_DAY or end > 2 * _MINUTES_IN_A_DAY:
            return None
        end += end == _MINUTES_IN_A_DAY - 1  # 23:59 means midnight
        spans.append((start, end if end > start else end + _MINUTES_IN_A_DAY))
    listed = rule["days"] or "mo-su"
    days: set[int] = set()
    for first, last in re.findall(rf"({_DAY})(?:-({_DAY}))?", listed):
        start, end = (_DAY_NUMBERS[name.rstrip(".")] for name in (first, last or first))
        days.update((start + later) % 7 for later in range((end - start) % 7 + 1))
    if re.match(r"[ps]h ", listed):  # "SH Mo-Fr" are the weekdays within the holidays
        days.clear()
    return _Rule(days, spans, rule["state"] in ("off", "closed"), bool(re.search(r"\b[ps]h\b", listed)))
