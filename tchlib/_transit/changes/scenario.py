"""A planner's changes to a plan: routes, trips and stops that go, and routes that run more often or faster."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.headways import Hours, with_headways
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import Timings
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.stop_lookup import StopLookup
from tchlib._util.arguments import as_duration, warn_of_minutes
from tchlib._util.ragged import distinct, mask_of, offsets, pair_keys, ranges
from tchlib._util.text import listing
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

_DAY = 86400
_SLOWEST, _FASTEST = 0.1, 10.0
_DASH = re.compile(r"\s*(?:-|–|\bto\b)\s*")


def without_routes(plan: Plan, names: Any) -> Plan:
    if not (listed := _listed(names, "remove_routes")):
        return plan
    is_gone = np.any([_routes_named(plan, name, "remove_routes") for name in listed], axis=0)
    plan, numbers, names_one = (
        plan.without_trips(is_gone[plan.trips.route]),
        np.cumsum(~is_gone) - 1,
        np.append(is_gone, False),
    )

    def without(rules: Any) -> Any:
        kept = rules.take(~names_one[rules.from_route] & ~names_one[rules.to_route])
        return kept.renumbered(numbers, "from_route", "to_route")

    trips, rules = (
        plan.trips.renumbered(numbers, "route"),
        {name: without(getattr(plan, name)) for name in ("transfers", "links")},
    )
    return plan.changed(routes=plan.routes.take(~is_gone), trips=trips, **rules)


def trips_named(plan: Plan, ids: Any) -> Flags:
    """An id may have its feed's name in front, and must if several feeds have it."""
    is_named = np.zeros(len(plan.trips), bool)
    for name in _listed(ids, "remove_trips"):
        found = [own for feed in range(len(plan.feeds)) if (own := plan.index.of_feed(feed).trips(name))]
        for number, feed in enumerate(plan.feeds if not found else ()):
            if name.startswith(f"{feed.name}:") and (
                own := plan.index.of_feed(number).trips(name[len(feed.name) + 1 :])
            ):
                found.append(own)
        if not found:
            raise InputError(f"remove_trips: there is no trip {name!r} that runs on or near the timetable's days")
        _require_one_feed(plan, plan.trips.feed[np.concatenate(found)], name, "remove_trips")
        is_named[found[0]] = True
    return is_named


def with_closed_stops(plan: Plan, places: Any, lookup: StopLookup) -> Plan:
    """A station stands for its stops. `lookup` knows the names of those that were there before the scenario."""
    if not (listed := _listed(places, "remove_stops")):
        return plan
    ids = [
        own for name in listed for own in ([name] if name in plan.ids else lookup.ids.values[lookup.names.find(name)])
    ]
    closed = plan.members[1][np.isin(plan.members[0], plan.ids.positions(ids))]
    return plan.changed(stops=plan.stops.changed(is_closed=plan.stops.is_closed | mask_of(len(plan.ids), closed)))


def with_new_headways(plan: Plan, headways: Any) -> Plan:
    for name, routes, by_hours in _by_route(plan, headways, "headways", '"0:10"'):
        seconds = {hours: _checked_headway(value, name) for hours, value in by_hours.items()}
        with_trips = routes & mask_of(len(routes), plan.trips.route)
        for route in np.flatnonzero(with_trips if with_trips.any() else routes).tolist():
            plan = with_headways(plan, route, seconds)
    return plan


def with_speed_factors(plan: Plan, factors: Any) -> Plan:
    """A trip keeps its first departure, and all its times from then on are divided by the factor."""
    for name, routes, by_hours in _by_route(plan, factors, "speed_factors", "1.2"):
        for hours, value in by_hours.items():
            factor = _checked_factor(value, name)
            starts, is_changed = plan.starts, routes[plan.trips.route[plan.starts.trip]]
            if hours is not None:
                is_changed &= (starts.start - hours[0]) % _DAY < hours[1] - hours[0]
            if not is_changed.any():
                warn_the_caller(f"speed_factors: no trip of {name!r} starts in those hours, so nothing changes")
            plan = _faster(plan, np.flatnonzero(is_changed), factor)
    return plan


def _faster(plan: Plan, rows: NDArray[np.int64], factor: float) -> Plan:
    starts = plan.starts
    keys, which = distinct(pair_keys(starts.timing[rows], plan.trips.call_count[starts.trip[rows]]))
    firsts, counts = keys >> 32, keys & 0xFFFFFFFF
    old = plan.timings.take(ranges(firsts, firsts + counts)[1])
    arrivals, departures = (np.floor(times / factor + 0.5) for times in (old.arrival, old.departure))
    if np.abs(np.append(arrivals, departures)).max(initial=0) > LATEST_TIME:
        raise InputError(f"speed_factors: a trip would take more than the limit of {LATEST_TIME // 3600:,} hours")
    timing = starts.timing.copy()
    timing[rows] = len(plan.timings) + offsets(counts)[which]
    timings = plan.timings.then(Timings.of(arrivals, departures, old.headsign))
    return plan.changed(starts=starts.changed(timing=timing), timings=timings)


def _listed(names: Any, what: str) -> list[str]:
    listed = (
        list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names] * (names is not None)
    )
    for name in listed:
        if isinstance(name, bool) or not isinstance(name, str | numbers.Integral):
            raise InputError(f"{what} takes ids or names, not {name!r}")
    return [str(name) for name in listed]


def _routes_named(plan: Plan, name: str, what: str) -> Flags:
    """Text that is some route's id is that. Any other is a name. Either may have its feed's name in front."""
    routes, prefixes = plan.routes, np.array([f"{feed.name}:" for feed in plan.feeds], object)[plan.routes.feed]
    for column in routes.id, routes.name, routes.long_name:
        texts = np.array(plan.texts.take(column), object)
        if name and (is_named := (texts == name) | (prefixes + texts == name)).any():
            # Feeds of one agency may all list all its routes.
            _require_one_feed(plan, routes.feed[is_named & mask_of(len(routes), plan.trips.route)], name, what)
            return is_named
    known = listing(plan.texts.take(routes.id), most=8)
    raise InputError(f"{what}: there is no route {name!r}; give a route_id or a name, such as {known}")


def _require_one_feed(plan: Plan, feeds: NDArray[Any], name: str, what: str) -> None:
    if len(feeds := np.unique(feeds)) > 1:
        choices = listing([f"{plan.feeds[feed].name}:{name}" for feed in feeds])
        raise InputError(f"{what}: several feeds have {name!r}, so give one of {choices}")


def _by_route(plan: Plan, given: Any, what: str, example: str) -> Iterator[tuple[str, Flags, dict[Hours, Any]]]:
    """Each name with its routes, and its values by their hours."""
    if not isinstance(given, Mapping | None):
        raise InputError(f'{what} must be a dict by route, such as {{"7": {example}}}, not {type(given).__name__}')
    for key, values in (given or {}).items():
        name = _listed([key], what)[0]
        by_hours: dict[Hours, Any] = {None: values}
        if isinstance(values, Mapping):
            spans = [_checked_hours(hours, what) for hours in values]
            by_hours, ordered = (
                dict(zip(spans, values.values(), strict=True)),
                sorted((start % _DAY, start % _DAY + end - start) for start, end in spans),
            )
            following = [*ordered, *((start + _DAY, end) for start, end in ordered[:1])]
            if any(end > start for (_, end), (start, _) in pairwise(following)):
                raise InputError(f"{what}: the hours for {name!r} overlap")
        yield name, _routes_named(plan, name, what), by_hours


def _checked_hours(hours: Any, what: str) -> tuple[int, int]:
    """An end before the start lies on the next day."""
    ends = _DASH.split(hours.strip()) if isinstance(hours, str) else hours
    if (
        not isinstance(ends, list | tuple)
        or len(ends) != 2
        or (isinstance(hours, str) and not all(":" in end for end in ends))
    ):
        raise InputError(f'{what}: {hours!r} are no hours such as "07:00-09:00"')
    start, end = (math.ceil(as_duration(own, what)) for own in ends)
    end += _DAY * (end < start)
    if not (start < end <= start + _DAY and start < 2 * _DAY):
        raise InputError(f"{what}: the hours {hours!r} must last from a second up to a day, and start before 48:00")
    return start, end


def _checked_headway(headway: Any, name: str) -> int:
    seconds = as_duration(headway, f"headway of {name!r}")
    if not 1 <= seconds <= _DAY:
        raise InputError(f"headways: {headway!r} for {name!r} is not from a second up to a day")
    warn_of_minutes(headway, f"the headway of {name!r}", 59)
    return round(seconds)


def _checked_factor(factor: Any, name: str) -> float:
    if isinstance(factor, bool) or not isinstance(factor, numbers.Real) or not _SLOWEST <= float(factor) <= _FASTEST:
        raise InputError(f"speed_factors: {factor!r} for {name!r} is not a number from {_SLOWEST:g} to {_FASTEST:g}")
    return float(factor)
