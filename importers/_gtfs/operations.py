"""Puts a feed's trips into the plan, with their routes, their days and the rules that name them."""

import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model import plan_tables as tables
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import IN_SEAT, NOTHING
from tchlib._transit.model.rows import Flags
from tchlib._transit.model.texts import NewTexts
from tchlib._util.ragged import mask_of, offsets, ranges, share_rows
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import Finder
from tchlib.importers._gtfs.filters import for_wheelchairs, kept_routes
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.routes import known_by_id, read_routes
from tchlib.importers._gtfs.runs import DailyStarts, daily_starts, runs_in_calendar
from tchlib.importers._gtfs.seats import report_stranded, seat_rules
from tchlib.importers._gtfs.service import Service
from tchlib.importers._gtfs.source import Source
from tchlib.importers._gtfs.transfers import NEVER_RUNS, read_transfers
from tchlib.importers._gtfs.trips import Trips, read_trips

_DAYS_AHEAD = 30  # GTFS-Realtime may duplicate any trip that runs within so many days


class Operations(NamedTuple):
    plan: Plan
    landings: NDArray[np.int64]  # the stops of ferries, also of those that do not run or are left out


class _Feed(NamedTuple):
    number: int
    source: Source
    zone: ZoneInfo
    find_stops: Finder
    kept_routes: NDArray[np.object_] | None


def read_operations(
    plan: Plan, sources: list[Source], zones: list[ZoneInfo], finders: list[Finder], report: Report
) -> Operations:
    calendar, idle, landings = plan.calendar, list[str](), []
    kept = [None] if sources[0].is_addition else kept_routes(sources, plan.filters, report)
    for feed in map(_Feed, range(len(sources)), sources, zones, finders, kept):
        plan, own_landings, complaint = _with_feed(plan, feed, report)
        landings.append(own_landings)
        idle += filter(None, [complaint])
    if idle:
        days = f"on {calendar.date}" if calendar.days == 1 else f"in the {calendar.days} days from {calendar.date}"
        message = f"there is no service {days}: {'; '.join(idle)}"
        if len(idle) == len(sources) and not sources[0].is_addition:
            raise report.refusal(message)
        report.messages.append(message)
    return Operations(plan, np.concatenate(landings))


def _with_feed(plan: Plan, feed: _Feed, report: Report) -> tuple[Plan, NDArray[np.int64], str]:
    """Also gives its landings, and its dates if it has no service on the calendar's."""
    source, calendar, texts = feed.source, plan.calendar, NewTexts(plan.texts, reuses=True)
    trips = read_trips(source, feed.find_stops, plan.coordinates, report)
    routes, find_routes = read_routes(plan, source, feed.number, feed.kept_routes, texts, report)
    route = find_routes(trips.table, "route_id")
    is_by_ferry = (routes.mode[route] == texts.number("ferry")).repeat(np.diff(trips.first_call))
    starts = daily_starts(trips, source["frequencies"], report)
    if not len(starts.trip):
        raise report.refusal(f"{source.name} has no sound trip")
    runs_ever = mask_of(len(trips.table), starts.trip)

    service = Service(source, trips.table, plan, report)
    days, has_service = runs_in_calendar(starts, trips, service, feed.zone, calendar, source.name)
    if has_service and not source.is_addition:
        _report_idle_days(source.name, runs_ever, service, plan, report)
    last_day = calendar.date + datetime.timedelta(calendar.days)
    is_soon = mask_of(len(service.ids), days.service) | service.may_run(last_day, _DAYS_AHEAD)
    rows = np.flatnonzero(runs_ever & is_soon[service.of_trip])

    is_kept, stops = routes.is_kept[route] | source.is_addition, plan.stops
    if plan.filters.wheelchair:
        stops, has_room = for_wheelchairs(source, trips, feed.find_stops, stops, report)
        is_kept &= has_room
    numbers = np.full(len(trips.table), NEVER_RUNS)
    numbers[rows] = len(plan.trips) + np.arange(len(rows))
    may_name_others = source.is_addition and len(source["transfers"])
    known = known_by_id(plan, plan.texts.trip_texts[:, 0], plan.trips.feed) if may_name_others else Finder.of_nothing()
    plan = plan.changed(
        stops=stops,
        routes=routes,
        services=plan.services.then(tables.Services.of(feed.number, texts.numbers(service.ids))),
        days=plan.days.then(days.changed(service=len(plan.services) + days.service)),
    )
    services = len(plan.services) - len(service.ids) + service.of_trip
    plan = _with_trips(plan, trips, rows, route[rows], services[rows], is_kept[rows], starts, numbers, texts)

    find_trips = known.and_then(trips.table["trip_id"], numbers)
    has_trips = mask_of(len(routes), np.append(route, plan.trips.route))[find_routes.numbers]
    find_routes = Finder(find_routes.ids[has_trips], find_routes.numbers[has_trips])
    plan = _with_rules(plan, feed, find_routes, find_trips, report)
    landings = np.unique(trips.calls.stop[is_by_ferry])
    return plan, landings, "" if has_service else f"{source.name} {service.date_range()}"


def _with_trips(
    plan: Plan,
    trips: Trips,
    rows: NDArray[np.int64],
    route: NDArray[Any],
    service: NDArray[Any],
    is_kept: Flags,
    starts: DailyStarts,
    numbers: NDArray[np.int64],
    texts: NewTexts,
) -> Plan:
    """For some rows of the feed's trips. `numbers` has the number in the plan for each of all its rows."""

    def numbered(column: str) -> NDArray[np.int32]:
        codes, cells = trips.table.column(column)
        used, positions = np.unique(codes[rows], return_inverse=True)
        return texts.numbers(cells[used].tolist())[positions]

    def shared(first_row: int, *columns: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        firsts, kept = share_rows(np.stack(columns, axis=1, dtype=np.int32), offsets(call_counts))
        return first_row + firsts, kept.T

    call_counts = np.diff(trips.first_call)[rows]
    which, own_calls = ranges(trips.first_call[rows], trips.first_call[rows + 1])
    calls, leaves = trips.calls.take(own_calls), trips.calls.departure[trips.first_call[rows]][which]
    headsigns = texts.numbers(trips.headsigns.tolist())[calls.headsign]
    pattern, visits = shared(len(plan.visits), calls.stop, calls.may_board, calls.may_alight)
    sequence, sequences = shared(len(plan.sequences), calls.sequence)
    timing, timings = shared(len(plan.timings), calls.arrival - leaves, calls.departure - leaves, headsigns)

    routes, direction = plan.routes.take(route), fields.numbers(trips.table, "direction_id")[rows]
    facts = routes.feed, route, np.where(np.isin(direction, (0, 1)), direction, NOTHING), service, numbered("block_id")
    own_texts = [*map(numbered, ("trip_id", "trip_short_name", "trip_headsign")), routes.id, routes.name, routes.mode]
    trip = numbers[starts.trip]
    own_timing = np.append(timing, 0)[(trip - len(plan.trips)).clip(-1)]
    own_starts = tables.Starts.of(trip, starts.start, own_timing, starts.headway, starts.until).take(trip >= 0)
    return plan.changed(
        texts=texts.finish(np.column_stack(own_texts)),
        trips=plan.trips.then(tables.Trips.of(*facts, call_counts, pattern, sequence, is_kept)),
        starts=plan.starts.then(own_starts),
        visits=plan.visits.then(tables.Visits.of(*visits)),
        sequences=plan.sequences.then(tables.Sequences.of(*sequences)),
        timings=plan.timings.then(tables.Timings.of(*timings)),
    )


def _with_rules(plan: Plan, feed: _Feed, find_routes: Finder, find_trips: Finder, report: Report) -> Plan:
    if not len(table := feed.source["transfers"]):
        return plan
    transfers, lines = read_transfers(table, feed.find_stops, find_routes, find_trips, report)
    seats, seat_lines = seat_rules(plan, transfers, lines, table, report)
    report_stranded(plan, seats, seat_lines, table, report)
    is_of_use = (transfers.type < IN_SEAT) & (transfers.from_trip != NEVER_RUNS) & (transfers.to_trip != NEVER_RUNS)
    is_overruled = np.isin(plan.seat_rules.trip_pairs(), seats.trip_pairs())
    return plan.changed(
        transfers=plan.transfers.then(transfers.take(is_of_use)),
        seat_rules=plan.seat_rules.take(~is_overruled).then(seats),
    )


def _report_idle_days(name: str, runs_ever: Flags, service: Service, plan: Plan, report: Report) -> None:
    """Trips of the day before may run on into such a day, so that it still has some journeys."""
    dates = (plan.calendar.date + datetime.timedelta(day) for day in range(plan.calendar.days))
    if idle := [str(date) for date in dates if not service.runs_on(date)[service.of_trip[runs_ever]].any()]:
        days = ", ".join(idle[:7]) + f" and {len(idle) - 7} more days" * (len(idle) > 7)
        report.messages.append(
            f"there is no service on {days}, but for trips of other days: {name} {service.date_range()}"
        )
