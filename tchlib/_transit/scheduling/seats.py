"""Where a rider may stay seated from one run into another."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import NOTHING, Runs, SeatRules
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.schedule import LONGEST
from tchlib._util.geo import haversine
from tchlib._util.ragged import are_among, distinct, equal_pairs, mask_of, pair_keys, sorted_by

Seats: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64]]  # from runs, to runs

_LONGEST_EMPTY_MOVE = 200  # metres that a vehicle goes between two trips of its block with riders aboard


def find_seats(plan: Plan, runs: Runs) -> Seats:
    """A rule on where a trip goes on replaces what its block implies."""
    linked, forbidden = (plan.seat_rules.take(plan.seat_rules.is_allowed == kind) for kind in (True, False))
    by_rule = _by_rule(plan, runs, linked.take(linked.to_trip != NOTHING))
    if not plan.rules.stay_seated:
        return by_rule
    before, after = _by_block(plan, runs)
    is_kept = ~are_among(runs.trip[before], linked.from_trip)
    is_kept[equal_pairs(pair_keys(runs.trip[before], runs.trip[after]), forbidden.trip_pairs())[0]] = False
    return np.append(by_rule[0], before[is_kept]), np.append(by_rule[1], after[is_kept])


def longest_layovers(plan: Plan, before: NDArray[Any], after: NDArray[Any]) -> NDArray[np.int64]:
    """Between pairs of trips, within one service day. Where that is negative, a seat leads into the next day's."""
    last_start, first_end = np.full(len(plan.trips), -LONGEST, np.int32), np.full(len(plan.trips), LONGEST, np.int32)
    np.maximum.at(last_start, plan.starts.trip, plan.starts.start)
    np.minimum.at(first_end, plan.starts.trip, plan.ends_of_starts())
    return last_start[after].astype(np.int64) - first_end[before]


def are_one_place(plan: Plan, here: NDArray[Any], there: NDArray[Any]) -> Flags:
    station = plan.stops.stations()
    apart = np.flatnonzero(station[here] != station[there])
    metres = haversine(plan.coordinates[here[apart]], plan.coordinates[there[apart]])
    return ~mask_of(len(here), apart[~(metres <= _LONGEST_EMPTY_MOVE)])


def _by_block(plan: Plan, runs: Runs) -> Seats:
    rows = np.flatnonzero(plan.trips.block[runs.trip])
    trip, day = runs.trip[rows], runs.day[rows]
    duty = distinct(pair_keys(plan.trips.block[trip], day * len(plan.feeds) + plan.trips.feed[trip]))[1]
    order = sorted_by(pair_keys(duty, runs.start[rows]), pair_keys(runs.end[rows], trip))
    before, after = rows[order[:-1]], rows[order[1:]]
    goes_on = (np.diff(duty[order]) == 0) & (runs.end[before] <= runs.start[after])
    before, after = before[goes_on], after[goes_on]
    last_stops = plan.visits.stop[runs.pattern[before] + runs.call_count[before] - 1]
    is_near = are_one_place(plan, last_stops, plan.visits.stop[runs.pattern[after]])
    return before[is_near], after[is_near]


def _by_rule(plan: Plan, runs: Runs, rules: SeatRules) -> Seats:
    """Into the next run of the other trip on the same service day, or the day after if it always starts too early."""
    if not len(rules):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    ending, starting = (np.flatnonzero(are_among(runs.trip, trips)) for trips in (rules.from_trip, rules.to_trip))
    rule, before = equal_pairs(rules.from_trip, runs.trip[ending])
    before, nights = ending[before], longest_layovers(plan, rules.from_trip, rules.to_trip) < 0
    wanted = pair_keys(rules.to_trip[rule], runs.day[before] + nights[rule])
    groups = distinct(np.append(wanted, pair_keys(runs.trip[starting], runs.day[starting])))[1]
    keys = pair_keys(groups[len(wanted) :], runs.start[starting])
    order = np.argsort(keys, kind="stable")
    following = keys[order].searchsorted(pair_keys(groups[: len(wanted)], runs.end[before]))
    is_found = np.append(groups[len(wanted) :][order], NOTHING)[following] == groups[: len(wanted)]
    return before[is_found], starting[order[following[is_found]]]
