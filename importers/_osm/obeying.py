"""Adds what OpenStreetMap's signs and signals do to the travel times, once the traffic has set the period."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tchlib._util.clock import DAY, WEEK, WEEKDAYS, to_datetime, to_seconds, weekday_of
from tchlib._util.text import counted, format_number
from tchlib.errors import InputError, TchlibWarning
from tchlib.importers._osm.chains import join_chains, junctions_of
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import Days
from tchlib.importers._roads.speed_caps import cap_speeds

_NO_DELAYS = "none at signals or for turning back; --signal-delay and --u-turn-delay add them"


class Driving(NamedTuple):
    """What the caller says."""

    day: int | None  # of the week, where Monday is 0
    signal_delay: float
    u_turn_delay: float

    @classmethod
    def checked(cls, day: object, signal_delay: object, u_turn_delay: object) -> "Driving":
        return cls(_weekday(day), _delay(signal_delay, "signal_delay"), _delay(u_turn_delay, "u_turn_delay"))


def obey_signs(roads: RoadEdges, driving: Driving, simplify: bool) -> RoadEdges:
    assert roads.functions is not None
    signs, days = roads.signs, Days(roads.functions.backend.period, driving.day or 0)
    if driving.day is not None and days.period % WEEK == 0:
        raise InputError("day is for a graph of one day, and this one has the whole week")
    signs.days, signs.u_turn_delay = days, driving.u_turn_delay
    _note_facts(roads, driving)
    cap_speeds(roads)
    roads.wait_while(signs.closed)
    roads.delay(np.array(signs.signals, np.int64), driving.signal_delay)
    if simplify:
        roads = join_chains(roads)
    else:
        signs.has_entered = ~junctions_of(roads)[roads.tails]
    return replace(roads, lengths=None, limits=None, top_speeds=None)  # its lines tell the former


def _note_facts(roads: RoadEdges, driving: Driving) -> None:
    signs, days = roads.signs, roads.signs.days
    if signs.timed_count and not days.are_whole:
        message = (
            f"{roads.name}: a period of {days.period:g} s has no times of day, so the rules by the hour on "
            f"{signs.timed_count:,} edges and turns hold always or never, as they do for most of the week"
        )
        warnings.warn(message, TchlibWarning, stacklevel=4)
    elif signs.timed_count:
        which = f", as on a {WEEKDAYS[days.first]}; --day chooses another" * (days.period == DAY)
        roads.facts["rules by the hour"] = f"on {signs.timed_count:,} edges and turns{which}"
    signals = counted(len(np.unique(roads.heads[signs.signals])), "signal")
    delays = {f"at {signals}": driving.signal_delay, "for turning back": driving.u_turn_delay}
    told = ", ".join(f"{format_number(seconds)} s {where}" for where, seconds in delays.items() if seconds)
    roads.facts["delays"] = told or _NO_DELAYS


def _weekday(day: object) -> int | None:
    if day is None:
        return None
    if (date := to_datetime(day)) is not None:
        return date.weekday()
    if (number := weekday_of(day) if isinstance(day, str) else None) is None:
        raise InputError(f'day must be the name of a weekday, such as "Sat", or a date, not {day!r}')
    return number


def _delay(value: object, what: str) -> float:
    seconds = 0.0 if value is None else to_seconds(value)
    if not 0 <= seconds <= DAY:
        raise InputError(f"{what} must be from 0 to {DAY:,.0f} seconds, not {value!r}")
    return seconds
