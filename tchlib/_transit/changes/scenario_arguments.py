"""Checks the arguments of `with_service`, and finds the routes and trips that they name."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.parameters import SERVICE_DAY
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.rows import Flags
from tchlib._util.arguments import as_duration, warn_of_minutes
from tchlib._util.ragged import mask_of
from tchlib._util.text import listing
from tchlib.errors import InputError

Hours: TypeAlias = tuple[int, int] | None  # seconds of the service day, or None for all of it

_SLOWEST, _FASTEST = 0.1, 10.0
_DASH = re.compile(r"\s*(?:-|–|\bto\b)\s*")


def listed_names(names: Any, what: str) -> list[str]:
    if names is None:
        return []
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in listed:
        if isinstance(name, bool) or not isinstance(name, str | numbers.Integral):
            raise InputError(f"{what} takes ids or names, not {name!r}")
    return [str(name) for name in listed]


def routes_named(plan: Plan, name: str, what: str) -> Flags:
    """Text that is some route's id is that. Any other is a name. Either may have its feed's name in front."""
    routes, prefixes = plan.routes, np.array([f"{feed.name}:" for feed in plan.feeds], object)[plan.routes.feed]
    for column in routes.id, routes.name, routes.long_name:
        texts = np.array(plan.texts.take(column), object)
        if name and (is_named := (texts == name) | (prefixes + texts == name)).any():
            # Feeds of one agency may all list all its routes.
            with_trips = is_named & mask_of(len(routes), plan.trips.route)
            _require_one_feed(plan, routes.feed[with_trips], name, what)
            return with_trips if with_trips.any() else is_named
    known = listing(plan.texts.take(routes.id), most=8)
    raise InputError(f"{what}: there is no route {name!r}; give a route_id or a name, such as {known}")


def trips_named(plan: Plan, name: str, what: str) -> list[int]:
    """By an id, which may have its feed's name in front."""
    feeds = {feed.name: plan.index.of_feed(number) for number, feed in enumerate(plan.feeds)}
    trips = [trip for index in feeds.values() for trip in index.trips(name)]
    trips = trips or [trip for feed, index in feeds.items() for trip in index.trips(name.removeprefix(f"{feed}:"))]
    if not trips:
        raise InputError(f"{what}: there is no trip {name!r} that runs on or near the timetable's days")
    _require_one_feed(plan, plan.trips.feed[trips], name, what)
    return trips


def by_route(given: Any, what: str, example: str) -> Iterator[tuple[str, dict[Hours, Any]]]:
    """Each route's name, with its values by their hours."""
    if not isinstance(given, Mapping | None):
        raise InputError(f'{what} must be a dict by route, such as {{"7": {example}}}, not {type(given).__name__}')
    for key, values in (given or {}).items():
        (name,) = listed_names([key], what)
        if not isinstance(values, Mapping):
            yield name, {None: values}
        elif _overlap(spans := [_checked_hours(hours, what) for hours in values]):
            raise InputError(f"{what}: the hours for {name!r} overlap")
        elif spans:
            yield name, dict(zip(spans, values.values(), strict=True))


def are_within(times: NDArray[Any], hours: Hours) -> Flags:
    """By the clock, so also on the day after."""
    return np.ones(len(times), bool) if hours is None else (times - hours[0]) % SERVICE_DAY < hours[1] - hours[0]


def checked_headway(headway: Any, name: str) -> int:
    seconds = as_duration(headway, f"headway of {name!r}")
    if not 1 <= seconds <= SERVICE_DAY:
        raise InputError(f"headways: {headway!r} for {name!r} is not from a second up to a day")
    warn_of_minutes(headway, f"the headway of {name!r}", 59)
    return round(seconds)


def checked_factor(factor: Any, name: str) -> float:
    try:
        number = math.nan if isinstance(factor, bool) else float(factor)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not _SLOWEST <= number <= _FASTEST:
        raise InputError(f"speed_factors: {factor!r} for {name!r} is not a number from {_SLOWEST:g} to {_FASTEST:g}")
    return number


def _require_one_feed(plan: Plan, feeds: NDArray[Any], name: str, what: str) -> None:
    if len(feeds := np.unique(feeds)) > 1:
        choices = listing([f"{plan.feeds[feed].name}:{name}" for feed in feeds])
        raise InputError(f"{what}: several feeds have {name!r}, so give one of {choices}")


def _checked_hours(hours: Any, what: str) -> tuple[int, int]:
    """An end before the start lies on the next day. In "7-9", the numbers would be seconds, so they are refused."""
    ends = [end for end in _DASH.split(hours.strip()) if ":" in end] if isinstance(hours, str) else hours
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f'{what}: {hours!r} are no hours such as "07:00-09:00"')
    start, end = (math.ceil(as_duration(own, what)) for own in ends)
    end += SERVICE_DAY * (end < start)
    if not (start < end <= start + SERVICE_DAY and start < 2 * SERVICE_DAY):
        raise InputError(f"{what}: the hours {hours!r} must last from a second up to a day, and start before 48:00")
    return start, end


def _overlap(spans: list[tuple[int, int]]) -> bool:
    today = sorted((start % SERVICE_DAY, start % SERVICE_DAY + end - start) for start, end in spans)
    tomorrow = [(start + SERVICE_DAY, end + SERVICE_DAY) for start, end in today]
    return any(end > start for (_, end), (start, _) in pairwise(today + tomorrow))
