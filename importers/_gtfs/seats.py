"""Where a rider may stay seated from one run into another."""

import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.calendar import Calendar
from tchlib._util.clock import DAY
from tchlib._util.geo import haversine
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.fields import UNKNOWN
from tchlib.importers._gtfs.repairs import LONGEST_OVERNIGHT_HOP
from tchlib.importers._gtfs.report import Report
from tchlib.importers._gtfs.service import Service
from tchlib.importers._gtfs.stops import Stops
from tchlib.importers._gtfs.transfers import IN_SEAT, NOT_IN_SEAT
from tchlib.importers._gtfs.trips import Trips

_TRIPS = ["from_trip", "to_trip"]
_LONGEST_EMPTY_MOVE = 200  # metres that a vehicle goes between two trips of its block with riders aboard


def seat_rules(
    transfers: pd.DataFrame, table: Table, starts: pd.DataFrame, trips: Trips, stops: Stops, report: Report
) -> pd.DataFrame:
    """The last rule for each pair of trips, by its row in `table`, with the `nights` between their service days."""
    rules = transfers[transfers["type"].isin([IN_SEAT, NOT_IN_SEAT])].drop_duplicates(_TRIPS, keep="last")
    for end, of_trips, which in (
        ("from", trips.at_last_call("stop"), "last"),
        ("to", trips.at_first_call("stop"), "first"),
    ):
        trip, named = rules[f"{end}_trip"].to_numpy(), rules[f"{end}_stop"].to_numpy()
        is_midway = (rules["type"] == IN_SEAT).to_numpy() & trips.is_sound[trip] & (named != UNKNOWN)
        is_midway &= ~_are_one_place(named, of_trips[trip], stops)
        what = f"is not the trip's {which} stop, so the rule to stay seated cannot be applied"
        report.repaired_rows(table, rules.index.to_numpy()[is_midway], f"{end}_stop_id", what)
        rules = rules[~is_midway]

    last_start, first_end = starts.groupby("trip")["start"].max(), starts.groupby("trip")["end"].min()
    waits = last_start.reindex(rules["to_trip"]).to_numpy() - first_end.reindex(rules["from_trip"]).to_numpy()
    is_overnight = (waits + DAY >= 0) & (waits + DAY < LONGEST_OVERNIGHT_HOP)
    is_backwards = (rules["type"] == IN_SEAT).to_numpy() & (waits < 0) & ~is_overnight
    what = "leaves before from_trip_id arrives, so the rule to stay seated cannot be applied on the same day"
    report.repaired_rows(table, rules.index.to_numpy()[is_backwards], "to_trip_id", what)
    return rules[[*_TRIPS, "type"]].astype(np.int64).assign(nights=(waits < 0).astype(np.int64))


def report_stranded(
    rules: pd.DataFrame,
    table: Table,
    runs_ever: NDArray[np.bool_],
    service: Service,
    calendar: Calendar,
    report: Report,
) -> None:
    """A trip may have a rule for each kind of day, so only one that has none for some day is worth a warning."""
    rules = rules[rules["type"] == IN_SEAT]
    before, after, nights = (rules[column].to_numpy() for column in (*_TRIPS, "nights"))
    is_stranded = np.zeros(len(rules), bool)
    for day in range(calendar.days if len(rules) else 0):
        running = runs_ever & [service.runs_on(calendar.date + datetime.timedelta(day + later)) for later in (0, 1)]
        is_stranded |= running[0, before] & ~np.isin(before, before[running[nights, after]])
    what = "does not run on a day when from_trip_id does, so the rule to stay seated cannot be applied"
    report.repaired_rows(table, rules.index.to_numpy()[is_stranded], "to_trip_id", what)


def find_seats(
    runs: pd.DataFrame, rules: pd.DataFrame, trips: Trips, stops: Stops, within_blocks: bool
) -> pd.DataFrame:
    """Pairs of `from_run` and `to_run`. A rule on where a trip goes on replaces what its block implies."""
    linked, forbidden = (rules[rules["type"] == kind] for kind in (IN_SEAT, NOT_IN_SEAT))
    seats = _by_rule(runs, linked)
    if within_blocks:
        in_blocks = _by_block(runs, trips, stops)
        before, after = (runs["trip"].to_numpy()[in_blocks[end]] for end in ("from_run", "to_run"))
        is_forbidden = pd.MultiIndex.from_arrays([before, after]).isin(pd.MultiIndex.from_frame(forbidden[_TRIPS]))
        seats = pd.concat([seats, in_blocks[~is_forbidden & ~np.isin(before, linked["from_trip"])]])
    return seats.astype(np.int64).drop_duplicates()


def _are_one_place(here: NDArray[np.int64], there: NDArray[np.int64], stops: Stops) -> NDArray[np.bool_]:
    station = np.where(stops.parents == UNKNOWN, np.arange(len(stops.parents)), stops.parents)
    metres = haversine(stops.coordinates[here], stops.coordinates[there])
    return (station[here] == station[there]) | (metres <= _LONGEST_EMPTY_MOVE)


def _by_block(runs: pd.DataFrame, trips: Trips, stops: Stops) -> pd.DataFrame:
    trip, day, turn, start, end = (runs[column].to_numpy() for column in ("trip", "day", "turn", "start", "end"))
    block = trips.table.column("block_id").codes[trip]
    order = np.lexsort((turn, block, day))
    order = order[fields.is_given(trips.table, "block_id")[trip[order]]]
    before, after = order[:-1], order[1:]
    goes_on = (
        (block[before] == block[after])
        & (day[before] == day[after])
        & (turn[before] + 1 == turn[after])
        & (end[before] <= start[after])
        & _are_one_place(trips.at_last_call("stop")[trip[before]], trips.at_first_call("stop")[trip[after]], stops)
    )
    return pd.DataFrame({"from_run": before[goes_on], "to_run": after[goes_on]})


def _by_rule(runs: pd.DataFrame, rules: pd.DataFrame) -> pd.DataFrame:
    """Into the next run of the other trip on the same service day, or the day after if it always starts too early."""
    runs = runs.astype(np.int64).reset_index(names="run")
    ending = rules.merge(runs, left_on="from_trip", right_on="trip")
    ending = pd.DataFrame(
        {
            "from_run": ending["run"],
            "trip": ending["to_trip"],
            "day": ending["day"] + ending["nights"],
            "start": ending["end"],
        }
    )
    starting = runs[["run", "trip", "day", "start"]].rename(columns={"run": "to_run"})
    seats = pd.merge_asof(
        ending.sort_values("start"), starting.sort_values("start"), on="start", by=["trip", "day"], direction="forward"
    )
    return seats[["from_run", "to_run"]].dropna()
