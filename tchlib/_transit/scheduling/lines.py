"""Sorts the runs into lines, and packs the timetable into a Schedule."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model import limits
from tchlib._transit.model.parts import TransitParts
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import ANY, IMPOSSIBLE, Links, Runs
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.schedule import Schedule
from tchlib._transit.scheduling.overtaking import assign_lines
from tchlib._transit.scheduling.seats import Seats, find_seats
from tchlib._transit.scheduling.substops import Calls, Substops, find_substops
from tchlib._util.ragged import are_among, distinct, grouped, mask_of, offsets, pair_keys, ranges, share_rows, sorted_by


def timetable_of(plan: Plan, runs: Runs | None = None) -> TransitParts:
    """With the plan's own runs, or with those that live data has made of them."""
    schedule = make_schedule(plan, plan.runs if runs is None else runs)
    settings = plan.calendar, plan.rules, plan.filters, plan.streets, plan.entrances
    return TransitParts(plan.ids, plan.coordinates, plan.texts, schedule, None, *settings, plan)


def are_in_use(plan: Plan, runs: Runs) -> Flags:
    return plan.trips.is_kept[runs.trip] & (runs.end >= 0) & (runs.start <= plan.calendar.length)


def make_schedule(plan: Plan, runs: Runs) -> Schedule:
    runs, seats = _in_use(plan, runs)
    links = _links_in_use(plan, runs)
    variant, first_call, calls = _variants(plan, runs, links)
    substops = find_substops(calls, links, len(plan.ids))
    visits = np.stack([calls.stop, substops.call_boarding, substops.call_alighting], axis=1, dtype=np.int32)
    patterns, visits = share_rows(visits, first_call)
    pattern = patterns[variant]

    is_vital = find_vital_seats(runs, seats, visits, pattern, substops)
    goes_on, is_entered = (mask_of(len(runs), ends[is_vital]).view(np.uint8) for ends in seats)
    order = sorted_by(pair_keys(pattern, runs.start), runs.end)
    line = assign_lines(
        pattern[order],
        runs.call_count[order],
        runs.start[order],
        runs.timing[order],
        is_entered[order],
        goes_on[order],
        plan.timings.arrival,
        plan.timings.departure,
        # Only a rider who has come in seated needs them.
        substops.change_times.between(visits[:, 2], visits[:, 1]) if is_vital.any() else np.zeros(len(visits)),
    )
    first_run, by_line = grouped(line, 0)
    runs, pattern, numbers = runs.take(order := order[by_line]), pattern[order], np.empty(len(order), np.int64)
    numbers[order] = np.arange(len(order))

    call_counts, line_patterns = runs.call_count[first_run[:-1]], pattern[first_run[:-1]]
    call_stop, call_boarding, call_alighting = visits[ranges(line_patterns, line_patterns + call_counts)[1]].T
    seat_pairs = np.sort(pair_keys(numbers[seats[1]], numbers[seats[0]]))
    walks = np.flatnonzero(~links.names_vehicles() & (links.walk != IMPOSSIBLE))
    arrays = {
        "first_call": offsets(call_counts),
        "first_run": first_run,
        "call_stop": call_stop,
        "call_boarding": call_boarding,
        "call_alighting": call_alighting,
        "run_start": runs.start,
        "run_timing": runs.timing,
        "run_trip": runs.trip,
        "run_day": runs.day,
        "arrivals": plan.timings.arrival,
        "departures": plan.timings.departure,
        "headsigns": plan.timings.headsign,
        "parent_stop": substops.parent_stop,
        "change_from": substops.changes.tails,
        "change_to": substops.changes.heads,
        "change_time": substops.changes.seconds,
        "seat_from": seat_pairs & 0xFFFFFFFF,
        "seat_to": seat_pairs >> 32,
        "walk_from": links.from_stop[walks],
        "walk_to": links.to_stop[walks],
        "walk_time": links.walk[walks],
        "member_of": plan.members[0],
        "member_stop": plan.members[1],
    }
    return Schedule.of(arrays)


def find_vital_seats(
    runs: Runs, seats: Seats, visits: NDArray[np.int32], pattern: NDArray[Any], substops: Substops
) -> Flags:
    before, after = seats
    exits, entries = visits[pattern[before] + runs.call_count[before] - 1, 2], visits[pattern[after], 1]
    return substops.change_times.are_seats_vital(exits, entries, runs.start[after] - runs.end[before])


def _in_use(plan: Plan, runs: Runs) -> tuple[Runs, Seats]:
    """The others are left out only after the seats are found, or a block would skip them with its riders seated."""
    is_used, (before, after) = are_in_use(plan, runs), find_seats(plan, runs)
    connections = (runs.call_count[is_used] - 1).sum()
    limits.require_at_most(connections, limits.MOST_CONNECTIONS, "there are too many connections", "import fewer days")
    is_kept, numbers = is_used[before] & is_used[after], np.cumsum(is_used) - 1
    return runs.take(is_used), (numbers[before[is_kept]], numbers[after[is_kept]])


def _links_in_use(plan: Plan, runs: Runs) -> Links:
    """One that names a vehicle which does not run would only make needless substops at its other end."""
    if not (links := plan.links).names_vehicles().any():
        return links
    has_runs = np.append(mask_of(len(plan.trips), runs.trip), True)  # the last is for ANY
    has_trips = mask_of(len(plan.routes) + 1, np.append(plan.trips.route[has_runs[:-1]], ANY))
    return links.take(
        has_runs[links.from_trip] & has_runs[links.to_trip] & has_trips[links.from_route] & has_trips[links.to_route]
    )


def _variants(plan: Plan, runs: Runs, links: Links) -> tuple[NDArray[np.int64], NDArray[np.int64], Calls]:
    """Runs with one pattern are one variant, unless links name their routes or trips. Variants follow the trips' order.

    Returns the variant of each run, where the calls of each variant start, and those.
    """
    links, trip_count = links.take(links.names_vehicles()), len(plan.trips)
    is_named = are_among(plan.trips.route, np.append(links.from_route, links.to_route))
    route_of = np.where(is_named, plan.trips.route, ANY)
    is_named = are_among(np.arange(trip_count), np.append(links.from_trip, links.to_trip))
    trip_of = np.where(is_named, np.arange(trip_count), ANY)
    owner = np.where(is_named, trip_of, trip_count + 1 + route_of)
    keys, variant = distinct(pair_keys(runs.pattern, owner[runs.trip]))
    firsts = np.full(len(keys), np.iinfo(np.int64).max)
    np.minimum.at(firsts, variant, pair_keys(runs.trip, np.arange(len(runs))))
    firsts, numbers = distinct(firsts)
    examples = runs.take(firsts & 0xFFFFFFFF)

    which, rows = ranges(examples.pattern, examples.pattern + examples.call_count)
    visits, trips = plan.visits.take(rows), examples.trip[which]
    is_open = ~plan.stops.is_closed[visits.stop]
    may_board = visits.may_board & is_open & (np.diff(which, append=-1) == 0)
    may_alight = visits.may_alight & is_open & (np.diff(which, prepend=-1) == 0)
    calls = Calls(visits.stop.astype(np.int64), route_of[trips], trip_of[trips], may_board, may_alight)
    return numbers[variant], offsets(examples.call_count), calls
