"""All that runs on the calendar's days, from one feed or several."""

import datetime
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._transit.model.calendar import Calendar
from tchlib._transit.model.parameters import Filters
from tchlib._util.ragged import spread
from tchlib.importers._gtfs import fields, limits
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.filters import for_wheelchairs, kept_routes
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.runs import daily_starts, runs_in_calendar
from tchlib.importers._gtfs.seats import find_seats, report_stranded, seat_rules
from tchlib.importers._gtfs.service import Service
from tchlib.importers._gtfs.source import Source
from tchlib.importers._gtfs.stops import Stops
from tchlib.importers._gtfs.transfers import ANY, IN_SEAT, read_transfers
from tchlib.importers._gtfs.trips import Trips, read_trips


@dataclass(frozen=True)
class Operations:
    """Tables that refer to each other by position. Only trips that run are left."""

    trips: pd.DataFrame  # route, call_count, and the texts
    calls: pd.DataFrame  # by trip; as in `Trips`, but with times from the trip's first departure
    runs: pd.DataFrame  # trip, day, start, end
    seats: pd.DataFrame  # from_run, to_run
    transfers: pd.DataFrame  # as from `read_transfers`, without the rules about seats
    landings: tuple[int, ...] = ()  # the stops of ferries, also of those that do not run or are left out


def read_operations(
    sources: list[Source],
    zones: list[ZoneInfo],
    stops: Stops,
    calendar: Calendar,
    stay_seated: bool,
    filters: Filters,
    report: Report,
) -> Operations:
    parts, idle, landings = [], [], []
    routes_by_feed = kept_routes(sources, filters, report)
    for source, zone, find_stops, routes in zip(sources, zones, stops.finders, routes_by_feed, strict=True):
        trips = read_trips(source, find_stops, stops.coordinates, report)
        is_by_ferry = (trips.texts["mode"] == "ferry").to_numpy().repeat(np.diff(trips.first_call))
        landings += np.unique(trips.calls["stop"].to_numpy()[is_by_ferry]).tolist()
        starts = daily_starts(trips, source["frequencies"], report)
        if not len(starts):
            raise report.refusal(f"{source.name} has no sound trip")
        service = Service(source, trips.table, report)
        runs = runs_in_calendar(starts, trips, service, zone, calendar, source.name)
        runs_ever = np.bincount(starts["trip"], minlength=len(trips.table)) > 0
        if not ((runs["start"] < calendar.end_of_days) | runs["day"].between(0, calendar.days - 1)).any():
            idle.append(f"{source.name} {service.date_range()}")
        else:
            _report_idle_days(source.name, runs_ever, service, calendar, report)
        transfers = read_transfers(source["transfers"], find_stops, trips.table, report)
        rules = seat_rules(transfers, source["transfers"], starts, trips, stops, report)
        report_stranded(rules, source["transfers"], runs_ever, service, calendar, report)

        is_kept = np.ones(len(trips.table), bool)
        if filters.wheelchair:
            trips, is_kept = for_wheelchairs(source, trips, find_stops, report)
        if routes is not None:
            is_kept &= fields.references(trips.table, "route_id", routes) != UNKNOWN
        runs = runs[is_kept[runs["trip"]]].reset_index(drop=True)  # only now, or a block would skip them seated
        parts.append(_running(trips, runs, find_seats(runs, rules, trips, stops, stay_seated), transfers))

    if idle:
        days = f"on {calendar.date}" if calendar.days == 1 else f"in the {calendar.days} days from {calendar.date}"
        message = f"there is no service {days}: {'; '.join(idle)}"
        if len(idle) == len(sources):
            raise report.refusal(message)
        report.messages.append(message)
    operations = replace(_joined(parts), landings=tuple(landings))
    if not len(operations.runs):
        raise report.refusal(f"no trip on those days is left by {' and '.join(filters.settings())}")
    connections = (operations.trips["call_count"].to_numpy() - 1)[operations.runs["trip"]].sum()
    limits.require_at_most(connections, limits.MOST_CONNECTIONS, "there are too many connections", "import fewer days")
    return operations


def _report_idle_days(
    name: str, runs_ever: NDArray[np.bool_], service: Service, calendar: Calendar, report: Report
) -> None:
    """Trips of the day before may run on into such a day, so that it still has some journeys."""
    dates = (calendar.date + datetime.timedelta(day) for day in range(calendar.days))
    if idle := [str(date) for date in dates if not (service.runs_on(date) & runs_ever).any()]:
        days = ", ".join(idle[:7]) + f" and {len(idle) - 7} more days" * (len(idle) > 7)
        report.messages.append(
            f"there is no service on {days}, but for trips of other days: {name} {service.date_range()}"
        )


def _running(trips: Trips, runs: pd.DataFrame, seats: pd.DataFrame, transfers: pd.DataFrame) -> Operations:
    kept, trip_of_run = np.unique(runs["trip"], return_inverse=True)
    call_counts = np.diff(trips.first_call)[kept]
    trip, position = spread(call_counts)
    calls = trips.calls.take(trips.first_call[kept][trip] + position)
    calls = calls.assign(headsign=calls["headsign"].astype(object))
    for column in ("arrival", "departure"):
        calls[column] -= trips.at_first_call("departure")[kept][trip]

    new_number = np.full(len(trips.table) + 1, UNKNOWN)
    new_number[kept] = np.arange(len(kept))
    transfers = transfers[transfers["type"] < IN_SEAT]
    for column in ("from_trip", "to_trip"):
        transfers = transfers[(transfers[column] == ANY) | (new_number[transfers[column]] != UNKNOWN)]
        transfers = transfers.assign(**{column: new_number[transfers[column]]})

    # Each route goes by the number of its first trip, which is unique among feeds once they are joined.
    routes, first_trip, route = np.unique(
        trips.table.column("route_id").codes[kept], return_index=True, return_inverse=True
    )
    for column in ("from_route", "to_route"):
        transfers = transfers[(transfers[column] == ANY) | transfers[column].isin(routes)]
        transfers = transfers.assign(
            **{column: np.append(first_trip, ANY)[pd.Index(routes).get_indexer(transfers[column])]}
        )
    texts = trips.texts.take(kept).assign(route=first_trip[route], call_count=call_counts)
    return Operations(texts, calls, runs.assign(trip=trip_of_run), seats, transfers)


def _joined(parts: list[Operations]) -> Operations:
    trips, runs, seats, transfers = [], [], [], []
    first_trip = first_run = 0
    for part in parts:
        trips.append(_shifted(part.trips, ["route"], first_trip))
        runs.append(_shifted(part.runs, ["trip"], first_trip))
        seats.append(_shifted(part.seats, ["from_run", "to_run"], first_run))
        transfers.append(_shifted(part.transfers, ["from_trip", "to_trip", "from_route", "to_route"], first_trip))
        first_trip, first_run = first_trip + len(part.trips), first_run + len(part.runs)
    tables = trips, [part.calls for part in parts], runs, seats, transfers
    return Operations(*(pd.concat(frames, ignore_index=True) for frames in tables))  # type: ignore[arg-type]


def _shifted(table: pd.DataFrame, columns: list[str], by: int) -> pd.DataFrame:
    return table.assign(**{column: np.where(table[column] == ANY, ANY, table[column] + by) for column in columns})
