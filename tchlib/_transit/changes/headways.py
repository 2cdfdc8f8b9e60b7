"""Replaces a route's trips by copies of them at even intervals."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.scenario_arguments import Hours, are_within
from tchlib._transit.model import limits
from tchlib._transit.model.parameters import LATEST_TIME, SERVICE_DAY
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import Services, Starts
from tchlib._util.ragged import distinct, last_of_each, mask_of, pair_keys, spread
from tchlib._util.warn import warn_the_caller

Positions: TypeAlias = NDArray[np.int64]


def with_headways(plan: Plan, route: int, headways: Mapping[Hours, int]) -> Plan:
    """Each day gets its own copies, made from that day's trips. They are in no block, and no rule names them."""
    starts, trips, days = plan.starts, plan.trips, plan.days
    service = trips.service[starts.trip]
    rows = np.flatnonzero((trips.route[starts.trip] == route) & np.isin(service, days.service))
    if not len(rows):
        name = plan.texts.strings[plan.routes.id[route]]
        warn_the_caller(f"headways: no trip of {name!r} runs on the timetable's days, so nothing changes")
        return plan
    replaced, copies, day_rows, count = [], [], [], 0
    for own, offsets in _directions(plan, rows):
        passes = starts.start[own] + offsets
        for hours, headway in headways.items():
            replaced.append(own[are_within(passes, hours)])
            for day in np.unique(days.day).tolist():
                if not (today := np.flatnonzero(np.isin(service[own], days.service[days.day == day]))).size:
                    continue
                today = today[np.argsort(passes[today], kind="stable")]
                first, end = _span(passes[today], hours)
                count += (end - first) // headway
                limits.require_at_most(count, limits.MOST_HEADWAY_STARTS, "a headway starts too many trips", "check it")
                times = np.arange(first, end, headway)
                models = today[_models(passes[today], trips.pattern[starts.trip[own[today]]], times)]
                until = (end + (headway - 1) * (hours is None) - offsets[models]).clip(0, LATEST_TIME)
                new = starts.take(own[models]).changed(start=times - offsets[models], headway=headway, until=until)
                copies.append(new.take(new.start >= 0))
                day_rows.append(np.flatnonzero((days.day == day) & (days.service == service[own[today[0]]]))[:1])
    return _with_copies(plan, np.concatenate(replaced), copies, np.concatenate(day_rows))


def _span(passes: NDArray[Any], hours: Hours) -> tuple[int, int]:
    """Hours after midnight belong to the day before, if that is how the feed has its trips then."""
    if hours is None:
        return passes.item(0), passes.item(-1) + 1
    start, end = hours
    is_now, is_next_day = (((start <= own) & (own < end)).any() for own in (passes, passes - SERVICE_DAY))
    is_late = bool(is_next_day and not is_now)
    return start + SERVICE_DAY * is_late, end + SERVICE_DAY * is_late


def _directions(plan: Plan, rows: Positions) -> Iterator[tuple[Positions, NDArray[np.int32]]]:
    """Groups of starts that make the same hop, and how long after its start each sets out on that.

    The hop is the one that most of them make, and of those the first. A trip that misses it, but shares another hop
    with the group, is a short working that stays as it is.
    """
    starts = plan.starts.take(rows)
    trips = plan.trips.take(starts.trip)
    which, place = spread(trips.call_count - 1)
    calls = trips.pattern[which] + place
    hops = distinct(pair_keys(plan.visits.stop[calls], plan.visits.stop[calls + 1]))[1]
    hops = distinct(pair_keys(hops, trips.direction[which]))[1]
    once = len(hops) - 1 - last_of_each(pair_keys(which, hops)[::-1])  # the first time, where a trip makes a hop twice
    which, place, hops = which[once], place[once], hops[once]
    while len(hops):
        counts = np.bincount(hops)
        best = np.flatnonzero(counts == counts.max())
        makes_it = hops == best[np.bincount(hops, place)[best].argmin()]
        group = which[makes_it]
        yield rows[group], plan.timings.departure[starts.timing[group] + place[makes_it]]
        is_left = ~np.isin(which, which[np.isin(hops, hops[np.isin(which, group)])])
        which, place, hops = which[is_left], place[is_left], hops[is_left]


def _models(passes: NDArray[Any], patterns: NDArray[Any], times: Positions) -> Positions:
    """For each new time, the old one whose trip it copies: the nearest, of the pattern whose turn it is.

    Each pattern earns turns while its trips are the nearest, so that branches keep their shares at any headway.
    """
    kinds, kind = distinct(patterns)
    middles = np.concatenate([[-np.inf], (passes[:-1] + passes[1:]) / 2, [np.inf]])
    if len(kinds) == 1:
        return middles.searchsorted(times) - 1
    step = times[1] - times[0] if len(times) > 1 else 1
    credit, models = np.zeros(len(kinds)), []
    for time in times.tolist():
        credit += np.bincount(kind, np.diff(middles.clip(time - step / 2, time + step / 2))) / step
        own = np.flatnonzero(kind == (turn := credit.argmax()))
        credit[turn] -= 1
        models.append(own[np.abs(passes[own] - time).argmin()])
    return np.array(models, np.int64)


def _with_copies(plan: Plan, replaced: Positions, copies: list[Starts], day_rows: Positions) -> Plan:
    """Each list of copies gets a service of its own, for the one day in its row of the plan's days."""
    new, services = Starts.of_tuples().then(*copies), len(plan.services) + np.arange(len(copies))
    keys, trip = distinct(pair_keys(services.repeat([len(own) for own in copies]), new.trip))
    models, days = keys & 0xFFFFFFFF, plan.days.take(day_rows)
    kept = plan.starts.take(~mask_of(len(plan.starts), replaced))
    plan = plan.changed(
        texts=plan.texts.with_trips(np.concatenate([plan.texts.trip_texts, plan.texts.trip_texts[models]])),
        services=plan.services.then(Services.of(plan.services.feed[days.service], 0)),
        days=plan.days.then(days.changed(service=services)),
        trips=plan.trips.then(plan.trips.take(models).changed(service=keys >> 32, block=0)),
        starts=kept.then(new.changed(trip=len(plan.trips) + trip)),
    )
    return plan.without_trips(~mask_of(len(plan.trips), plan.starts.trip))
