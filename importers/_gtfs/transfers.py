"""Reads transfers.txt."""

import numpy as np
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._transit.model.plan_tables import ANY, IN_SEAT, MINIMUM_TIME, NOTHING, USUAL, Transfers
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.report import Report

NEVER_RUNS = -2  # in place of a trip that the feed has, but the plan has not


def read_transfers(
    table: Table, find_stops: Finder, find_routes: Finder, find_trips: Finder, report: Report
) -> tuple[Transfers, NDArray[np.int64]]:
    """The usable rules, and their rows in the file. A trip makes its route superfluous."""
    types, seconds = table.numbers("transfer_type", blank=USUAL), fields.durations(table, "min_transfer_time")
    is_kept = np.ones(len(table), bool)

    def skip(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        report.repaired(table, wrong & is_kept, column, f"{cause}, so the rule is skipped")
        is_kept[wrong] = False

    skip(~np.isin(types, range(6)), "transfer_type", "is not 0 to 5")
    skip((types == MINIMUM_TIME) & (seconds < 0), "min_transfer_time", "is negative")
    is_about_seats = types >= IN_SEAT
    rules = {"type": types, "seconds": np.where(seconds >= 0, np.minimum(np.ceil(seconds), LATEST_TIME), NOTHING)}
    for end in ("from", "to"):
        stop, trip = find_stops(table, f"{end}_stop_id"), find_trips(table, f"{end}_trip_id")
        route = find_routes(table, f"{end}_route_id")
        names_trip, names_route = fields.is_given(table, f"{end}_trip_id"), fields.is_given(table, f"{end}_route_id")
        if f"{end}_stop_id" not in table and (is_kept & ~is_about_seats).any():
            raise table.error(int((is_kept & ~is_about_seats).argmax()), f"there is no column '{end}_stop_id'")
        skip((stop == UNKNOWN) & ~is_about_seats, f"{end}_stop_id", "is not a stop or station in stops.txt")
        skip((trip == UNKNOWN) & (names_trip | is_about_seats), f"{end}_trip_id", "is not in trips.txt")
        skip((route == UNKNOWN) & names_route & ~names_trip, f"{end}_route_id", "has no trips")
        rules[f"{end}_stop"], rules[f"{end}_trip"] = stop, np.where(names_trip, trip, ANY)
        rules[f"{end}_route"] = np.where(names_route & ~names_trip, route, ANY)
    return Transfers.of(**{name: column[is_kept] for name, column in rules.items()}), np.flatnonzero(is_kept)
