"""A planner's changes to a plan: routes, trips and stops that go, and routes that run more often or faster."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes import scenario_arguments as arguments
from tchlib._transit.changes.headways import with_headways
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import Timings
from tchlib._transit.model.stop_lookup import StopLookup
from tchlib._util.ragged import distinct, mask_of, offsets, pair_keys, ranges
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError


def without_trips(plan: Plan, ids: Any) -> Plan:
    listed = arguments.listed_names(ids, "remove_trips")
    trips = [trip for name in listed for trip in arguments.trips_named(plan, name, "remove_trips")]
    return plan.without_trips(mask_of(len(plan.trips), np.array(trips))) if trips else plan


def without_routes(plan: Plan, names: Any) -> Plan:
    listed = arguments.listed_names(names, "remove_routes")
    named = [arguments.routes_named(plan, name, "remove_routes") for name in listed]
    return plan.without_routes(np.any(named, axis=0)) if named else plan


def with_closed_stops(plan: Plan, places: Any, lookup: StopLookup) -> Plan:
    """A station stands for its stops. `lookup` knows the names of those that were there before the scenario."""
    ids: list[str] = []
    for name in arguments.listed_names(places, "remove_stops"):
        ids += [name] if name in plan.ids else lookup.ids.values[lookup.names.find(name)].tolist()
    if not ids:
        return plan
    closed = plan.members[1][np.isin(plan.members[0], plan.ids.positions(ids))]
    return plan.changed(stops=plan.stops.changed(is_closed=plan.stops.is_closed | mask_of(len(plan.ids), closed)))


def with_new_headways(plan: Plan, headways: Any) -> Plan:
    for name, by_hours in arguments.by_route(headways, "headways", '"0:10"'):
        seconds = {hours: arguments.checked_headway(value, name) for hours, value in by_hours.items()}
        for route in np.flatnonzero(arguments.routes_named(plan, name, "headways")).tolist():
            plan = with_headways(plan, route, seconds)
    return plan


def with_speed_factors(plan: Plan, factors: Any) -> Plan:
    """A trip keeps its first departure, and all its times from then on are divided by the factor."""
    for name, by_hours in arguments.by_route(factors, "speed_factors", "1.2"):
        is_of_route = arguments.routes_named(plan, name, "speed_factors")[plan.trips.route[plan.starts.trip]]
        for hours, value in by_hours.items():
            rows = np.flatnonzero(is_of_route & arguments.are_within(plan.starts.start, hours))
            plan = _faster(plan, rows, arguments.checked_factor(value, name))
            if not len(rows):
                warn_the_caller(f"speed_factors: no trip of {name!r} starts in those hours, so nothing changes")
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
