"""The hours at which the rows of link_tod.csv and movement_tod.csv hold."""

import re
from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._util.clock import WEEKDAYS
from tchlib.errors import InputError
from tchlib.importers._models.gmns.folder import Folder
from tchlib.importers._roads.hours import ALWAYS, MINUTES_IN_A_WEEK, NEVER, Hours

COLUMNS = ("time_day", "timeday_id")
_Value = TypeVar("_Value")

_DAYS = tuple(day.lower() for day in WEEKDAYS)
_MINUTES_IN_A_DAY = MINUTES_IN_A_WEEK // 7
_TIME_DAY = re.compile(r"([01]{7})[01]?_([\d:]+)_([\d:]+)")
_CLOCK = re.compile(r"([0-4]?\d):?([0-5]\d)(:00)?")
_TRUTHS = {"1": True, "true": True, "t": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "false": False, "f": False, "no": False, "n": False}


def hours_of_rows(table: Table, folder: Folder) -> NDArray[np.object_]:
    """Holidays are not told from other days."""
    sets = _time_sets(folder)

    def by_name(name: str) -> Hours:
        if name and name not in sets:
            raise InputError(f"time_set_definitions.csv has no {name!r}")
        return sets.get(name, NEVER)

    is_written = table["time_day"] != ""
    table.refuse(~is_written & (table["timeday_id"] == ""), "time_day", "")
    return np.where(is_written, table.convert("time_day", _time_day), table.convert("timeday_id", by_name))


def overlaid(usual: _Value, rules: Iterable[tuple[Hours, _Value]]) -> dict[_Value, Hours]:
    """The hours at which each value holds. A later rule overrides an earlier one.

    >>> overlaid("open", [(0b0110, "slow"), (0b0100, "shut")])["slow"]
    2
    """
    hours = {usual: ALWAYS}
    for own, value in rules:
        hours = {other: held & ~own for other, held in hours.items()}
        hours[value] = hours.get(value, NEVER) | own
    return {value: held for value, held in hours.items() if held}


def truths(table: Table, column: str, blank: bool | None = None) -> NDArray[np.bool_]:
    def truth(text: str) -> bool:
        if (value := _TRUTHS.get(text.lower().removesuffix(".0")) if text else blank) is None:
            raise InputError(f"{text!r} is neither true nor false")
        return value

    return table.convert(column, truth, bool)


def _time_sets(folder: Folder) -> dict[str, Hours]:
    sets: dict[str, Hours] = {}
    if table := folder.table("time_set_definitions", ("timeday_id", *_DAYS, "start_time", "end_time")):
        days = np.column_stack([truths(table, day) for day in _DAYS]).tolist()
        spans = zip(days, table.convert("start_time", _minute), table.convert("end_time", _minute), strict=True)
        for name, span in zip(table["timeday_id"], spans, strict=True):
            sets[name] = sets.get(name, NEVER) | _hours(*span)
    return sets


def _time_day(text: str) -> Hours:
    """Its days start with Sunday."""
    if not text:
        return NEVER
    if not (found := _TIME_DAY.fullmatch(text)):
        raise InputError(f"write it like 01111100_0700_0900, and not as {text[:60]!r}")
    return _hours([day == "1" for day in found[1][1:] + found[1][0]], _minute(found[2]), _minute(found[3]))


def _minute(text: str) -> int:
    if not (found := _CLOCK.fullmatch(text)):
        raise InputError(f"{text[:60]!r} is no time such as 07:30")
    return 60 * int(found[1]) + int(found[2])


def _hours(days: list[bool], start: int, end: int) -> Hours:
    """A span that ends before it starts goes on into the next day, and 23:59 means midnight."""
    end += end == _MINUTES_IN_A_DAY - 1
    span, hours = (1 << ((end - start - 1) % _MINUTES_IN_A_DAY + 1)) - 1, NEVER
    for day in np.flatnonzero(days).tolist():
        hours |= span << (day * _MINUTES_IN_A_DAY + start)
    return (hours | hours >> MINUTES_IN_A_WEEK) & ALWAYS
