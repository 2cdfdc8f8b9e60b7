"""Reads transfers.txt."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.stops import StopFinder

USUAL, TIMED, MINIMUM_TIME, FORBIDDEN, IN_SEAT, NOT_IN_SEAT = range(6)
ANY = -1  # the rule names no route, or no trip


def read_transfers(table: Table, find_stops: StopFinder, trips: Table, report: Report) -> pd.DataFrame:
    """The usable rules by their row in the file: `type`, `seconds`, and at both ends the stop, route and trip.

    Routes are numbered as in the column route_id of `trips`. A trip makes its route superfluous.
    """
    types, seconds = table.numbers("transfer_type", blank=USUAL), fields.durations(table, "min_transfer_time")
    is_kept = np.ones(len(table), bool)

    def skip(wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        report.repaired(table, wrong & is_kept, column, f"{cause}, so the rule is skipped")
        is_kept[wrong] = False

    skip(~np.isin(types, range(6)), "transfer_type", "is not 0 to 5")
    skip((types == MINIMUM_TIME) & (seconds < 0), "min_transfer_time", "is negative")
    is_about_seats = types >= IN_SEAT
    rules = pd.DataFrame({"type": types, "seconds": np.minimum(np.ceil(seconds), LATEST_TIME)})
    for end in ("from", "to"):
        stop = find_stops(table, f"{end}_stop_id")
        trip = fields.references(table, f"{end}_trip_id", trips["trip_id"])
        route = fields.references(table, f"{end}_route_id", trips.column("route_id").texts)
        names_trip, names_route = fields.is_given(table, f"{end}_trip_id"), fields.is_given(table, f"{end}_route_id")
        if f"{end}_stop_id" not in table and (is_kept & ~is_about_seats).any():
            raise table.error(int((is_kept & ~is_about_seats).argmax()), f"there is no column '{end}_stop_id'")
        skip((stop == UNKNOWN) & ~is_about_seats, f"{end}_stop_id", "is not a stop or station in stops.txt")
        skip((trip == UNKNOWN) & (names_trip | is_about_seats), f"{end}_trip_id", "is not in trips.txt")
        skip((route == UNKNOWN) & names_route & ~names_trip, f"{end}_route_id", "has no trips")
        rules[f"{end}_stop"], rules[f"{end}_trip"] = stop, np.where(names_trip, trip, ANY)
        rules[f"{end}_route"] = np.where(names_route & ~names_trip, route, ANY)
    return rules[is_kept]
