"""Adds what the signs do to the travel times by the hour, once the traffic has set the period."""

from typing import NamedTuple

from tchlib._util.clock import DAY, WEEK, WEEKDAYS, to_datetime, to_seconds, weekday_of
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.hours import Days
from tchlib.importers._roads.speed_caps import cap_speeds


class Driving(NamedTuple):
    """What the caller says."""

    day: int | None  # of the week, where Monday is 0
    signal_delay: float
    u_turn_delay: float

    @classmethod
    def checked(cls, day: object, signal_delay: object, u_turn_delay: object) -> "Driving":
        return cls(_weekday(day), _delay(signal_delay, "signal_delay"), _delay(u_turn_delay, "u_turn_delay"))


def follow_hours(roads: RoadEdges, driving: Driving) -> None:
    assert roads.functions is not None
    signs, days = roads.signs, Days(roads.functions.backend.period, driving.day or 0)
    if driving.day is not None and days.period % WEEK == 0:
        raise InputError("day is for a graph of one day, and this one has the whole week")
    signs.days, signs.u_turn_delay = days, driving.u_turn_delay
    _note_days(roads)
    if roads.lengths is not None:
        cap_speeds(roads)
    roads.wait_while(signs.closed)


def _note_days(roads: RoadEdges) -> None:
    signs, days = roads.signs, roads.signs.days
    if signs.timed_count and not days.are_whole:
        message = (
            f"{roads.name}: a period of {days.period:g} s has no times of day, so the rules by the hour on "
            f"{signs.timed_count:,} edges and turns hold always or never, as they do for most of the week"
        )
        warn_the_caller(message)
    elif signs.timed_count:
        which = f", as on a {WEEKDAYS[days.first]}; --day chooses another" * (days.period == DAY)
        roads.facts["rules by the hour"] = f"on {signs.timed_count:,} edges and turns{which}"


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
