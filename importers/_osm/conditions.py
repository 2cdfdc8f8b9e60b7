"""Reads conditional tags, such as `access:conditional=no @ (Mo-Fr 07:00-09:00)`, into the hours of a week."""

import operator
import re
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from tchlib.importers._osm.measures import METRES, TONNES, measure
from tchlib.importers._osm.opening_hours import Condition, read_opening_hours
from tchlib.importers._roads import access
from tchlib.importers._roads.hours import ALWAYS, NEVER, Hours

Tags: TypeAlias = Mapping[str, str]

CONDITIONAL = ":conditional"

_UNITS = dict.fromkeys(("width", "height", "length"), METRES) | dict.fromkeys(("weight", "axleload"), TONNES)
_NEXT_RULE = re.compile(r";(?=[^;@()]*@)")  # other semicolons belong to a value or to opening hours
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(_UNITS)})(?:rating)?\s*([<>]=?|=)\s*(.+)", re.IGNORECASE)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}


class Traveller(NamedTuple):
    """What conditions may ask of somebody."""

    sizes: tuple[tuple[str, float], ...] = ()  # by name, in metres and tonnes; those that are left out are 0
    purposes: frozenset[str] = frozenset()  # the words, such as "delivery", that describe the trip or the vehicle


ANYBODY = Traveller()


def through_the_week(tags: Tags, keys: Collection[str], who: Traveller = ANYBODY) -> list[tuple[Hours, Tags]]:
    """The tags at different hours, where these keys take their conditional values. The last that holds wins.

    >>> [(hours.bit_count(), own["access"]) for hours, own in through_the_week(
    ...     {"access": "yes", "access:conditional": "no @ (Sa 10:00-11:00)"}, ["access"])]
    [(10020, 'yes'), (60, 'no')]
    """
    variants = [(ALWAYS, tags)]
    for key, value, text in conditional_rules(tags, keys):
        then = read_condition(text, who).hours
        split = (((hours & ~then, own), (hours & then, {**own, key: value})) for hours, own in variants)
        variants = [variant for pair in split for variant in pair if variant[0]]
    return variants


def beyond_a_week(tags: Tags, keys: Collection[str], who: Traveller = ANYBODY) -> list[tuple[str, str, str]]:
    """The rules of these keys that are left out, in whole or in part."""
    return [rule for rule in conditional_rules(tags, keys) if not read_condition(rule[2], who).is_exact]


@lru_cache(4096)
def read_condition(text: str, who: Traveller = ANYBODY) -> Condition:
    """A part that is not understood never holds.

    >>> [(hours.bit_count() // 60, is_exact) for hours, is_exact in map(read_condition, [
    ...     "Mo-Fr 07:00-09:00", "Su,PH", "Nov-Mar", "22:00-06:00 AND weight<3.5", "wet AND weight>7.5"])]
    [(10, True), (24, False), (0, False), (56, True), (0, True)]
    """
    hours, is_exact = ALWAYS, True
    for term in (_read_term(own, who) for own in re.split(r"\s+AND\s+", text, flags=re.IGNORECASE)):
        if term == (NEVER, True):
            return term
        hours, is_exact = hours & term.hours, is_exact and term.is_exact
    return Condition(hours, is_exact and hours != NEVER)  # times that never meet were meant as a list


def conditional_rules(tags: Tags, keys: Collection[str]) -> Iterator[tuple[str, str, str]]:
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


def _read_term(text: str, who: Traveller) -> Condition:
    """Times, comparisons and purposes, of which one must hold."""
    parts = [part.strip(" ()") for part in re.split(r";|\s+OR\s+", text, flags=re.IGNORECASE)]
    facts = {part: _holds(part, who) for part in parts if _COMPARISON.fullmatch(part) or access.names_users(part)}
    times = ";".join(part for part in parts if part not in facts)
    if True in facts.values():
        return Condition(ALWAYS, True)
    hours, is_exact = read_opening_hours(times) if times or not facts else (NEVER, True)
    return Condition(hours, is_exact and None not in facts.values())


def _holds(fact: str, who: Traveller) -> bool | None:
    if not (comparison := _COMPARISON.fullmatch(fact)):
        return not who.purposes.isdisjoint(access.words_of(fact))
    quantity, sign, value = comparison[1].lower(), comparison[2], comparison[3]
    limit = measure(value, _UNITS[quantity])
    return _COMPARE[sign](dict(who.sizes).get(quantity, 0), limit) if limit else None
