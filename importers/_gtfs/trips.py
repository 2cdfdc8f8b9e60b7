"""A feed's trips and their calls, checked, sorted and with every time filled in."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._transit.model.rows import Flags, Rows
from tchlib._transit.model.schedule import LONGEST, Ints
from tchlib._util.ragged import offsets
from tchlib.importers._gtfs import fields
from tchlib.importers._gtfs.contents import CONTINUOUS_COLUMNS, FLEX_COLUMNS
from tchlib.importers._gtfs.fields import UNKNOWN, Finder
from tchlib.importers._gtfs.interpolation import fill_blank_times
from tchlib.importers._gtfs.repairs import faults_in_order, repair_times
from tchlib.importers._gtfs.report import Report, cell
from tchlib.importers._gtfs.source import Source

NOT_A_TIME = f"is not H:MM:SS within the limit of {LATEST_TIME // 3600:,} hours"


class Calls(Rows):
    stop: Ints
    sequence: Ints  # or UNKNOWN for a number that no message could name
    arrival: Ints
    departure: Ints
    may_board: Flags
    may_alight: Flags
    headsign: Ints


@dataclass(frozen=True)
class Trips:
    """Trip i is row i of `table`, and has the calls from `first_call[i]` up to `first_call[i + 1]`, or none."""

    table: Table
    first_call: NDArray[np.int64]
    calls: Calls
    headsigns: NDArray[np.object_]  # those of the calls

    @property
    def is_sound(self) -> NDArray[np.bool_]:
        return np.diff(self.first_call) > 0

    def spans(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The first departure and the last arrival of each. They mean nothing for one that is broken."""
        first_calls, last_calls = self.first_call[:-1], self.first_call[1:] - 1
        return self.calls.departure.take(first_calls, mode="clip"), self.calls.arrival.take(last_calls, mode="clip")


def read_trips(source: Source, find_stops: Finder, coordinates: NDArray[np.float64], report: Report) -> Trips:
    table, stop_times = fields.one_row_per_id(source["trips"], "trip_id", report), source["stop_times"]
    inspector = _Inspector(table, stop_times, report)
    calls = _read_calls(stop_times, table, find_stops, inspector)
    calls = _in_sequence(calls, inspector)
    if not report.strict:
        calls = repair_times(calls, stop_times, report)
    inspector.reject_short(np.bincount(calls["trip"], minlength=len(table)))
    _check_times(calls, inspector)
    if inspector.is_broken.any():
        calls = calls[~inspector.is_broken[calls["trip"]]]
    if not len(calls):
        raise report.refusal(f"{source.name} has no sound trip")
    for listed, column in product((source["routes"], stop_times), CONTINUOUS_COLUMNS):
        is_continuous = np.isin(fields.numbers(listed, column), (0, 2, 3)) if column in listed else np.zeros(0, bool)
        report.repaired(listed, is_continuous, column, "is not used: riders get on and off at stops only")

    arrivals, departures = calls["arrival"].to_numpy(), calls["departure"].to_numpy()
    rows, stops = calls.index.to_numpy(), calls["stop"].to_numpy()
    if np.isnan(arrivals).any():
        along_shape = fields.numbers(stop_times, "shape_dist_traveled")[rows]
        arrivals, departures = fill_blank_times(arrivals, departures, along_shape, stops, coordinates)
    headsigns, sequence = stop_times.column("stop_headsign"), calls["sequence"].to_numpy()
    sequence = np.where((sequence >= 0) & (sequence < LONGEST) & (sequence == np.floor(sequence)), sequence, UNKNOWN)
    own = Calls.of(
        stops, sequence, arrivals, departures, calls["may_board"], calls["may_alight"], headsigns.codes[rows]
    )
    return Trips(table, offsets(np.bincount(calls["trip"], minlength=len(table))), own, headsigns.texts)


class _Inspector:
    """Marks trips as broken, each for its first fault. Calls are indexed by their row in stop_times.txt."""

    def __init__(self, trips: Table, stop_times: Table, report: Report) -> None:
        self.trips, self.stop_times, self.report = trips, stop_times, report
        self.is_broken = np.zeros(len(trips), bool)
        self.is_on_demand = np.zeros(len(trips), bool)  # in some part, so it may be left with too few calls

    def reject(self, calls: pd.DataFrame, wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        rows, trips = calls.index[wrong], calls["trip"].to_numpy()[wrong]
        is_new = (trips != UNKNOWN) & ~np.append(self.is_broken, True)[trips]
        if is_new.any():
            row, trips = rows[is_new][0], np.unique(trips[is_new])
            self.report.skipped_for_cell(self.stop_times, row, column, cause, len(trips))
            self.is_broken[trips] = True

    def reject_short(self, call_counts: NDArray[np.int64]) -> None:
        self.is_broken |= (call_counts < 2) & self.is_on_demand
        short = np.flatnonzero((call_counts < 2) & ~self.is_broken)
        if len(short):
            cause = f"trip {cell(self.trips, 'trip_id', short[0])} has fewer than two stop times"
            self.report.skipped_trips(self.trips, short[0], cause, len(short))
            self.is_broken[short] = True


def _read_calls(stop_times: Table, trips: Table, find_stops: Finder, inspector: _Inspector) -> pd.DataFrame:
    trip = fields.references(stop_times, "trip_id", trips["trip_id"])
    if (strays := np.flatnonzero(trip == UNKNOWN)).size:
        cause = f"trip {cell(stop_times, 'trip_id', strays[0])} is not in trips.txt"
        count = len(np.unique(stop_times.column("trip_id").codes[strays]))
        inspector.report.skipped_trips(stop_times, strays[0], cause, count)

    stop, sequence = find_stops(stop_times, "stop_id"), fields.counts(stop_times, "stop_sequence")
    calls = pd.DataFrame({"trip": trip, "sequence": sequence, "stop": stop}, copy=False)
    is_call = (trip != UNKNOWN) & ~_is_flex(stop_times, inspector.report)
    inspector.is_on_demand[trip[~is_call & (trip != UNKNOWN)]] = True
    inspector.reject(calls, is_call & (stop == UNKNOWN), "stop_id", "is not in stops.txt")
    inspector.reject(calls, is_call & ~np.isfinite(sequence), "stop_sequence", "is not a number in plain digits")
    for column, name in (("pickup_type", "may_board"), ("drop_off_type", "may_alight")):
        kinds = fields.choices(stop_times, column, 4, inspector.report)
        inspector.reject(calls, is_call & np.isinf(kinds), column, "is not a number")
        calls[name] = kinds != 1
    arrival, departure = fields.times(stop_times, "arrival_time"), fields.times(stop_times, "departure_time")
    calls["arrival"] = np.where(np.isnan(arrival), departure, arrival)
    calls["departure"] = np.where(np.isnan(departure), arrival, departure)
    return calls if is_call.all() else calls[is_call]


def _is_flex(stop_times: Table, report: Report) -> NDArray[np.bool_]:
    """A row of GTFS-Flex has an area in place of a stop, or a window in place of its times."""
    columns = [column for names in FLEX_COLUMNS if (column := names.partition("|")[0]) in stop_times]
    if not columns:
        return np.zeros(len(stop_times), bool)
    has_time = fields.is_given(stop_times, "arrival_time") | fields.is_given(stop_times, "departure_time")
    is_flex = np.any([fields.is_given(stop_times, column) for column in columns], axis=0)
    is_flex &= ~(has_time & fields.is_given(stop_times, "stop_id"))
    report.repaired(stop_times, is_flex, "trip_id", "has GTFS-Flex service on demand, which is left out")
    return is_flex


def _in_sequence(calls: pd.DataFrame, inspector: _Inspector) -> pd.DataFrame:
    """Sorted by trip and sequence, without repeated rows."""
    ranks, distinct = pd.factorize(calls["sequence"].to_numpy(), sort=True, use_na_sentinel=False)
    keys = calls["trip"].to_numpy(np.int64) * len(distinct) + ranks
    if (np.diff(keys) < 0).any():
        order = np.argsort(keys, kind="stable")
        calls, keys = calls.take(order), keys[order]
    is_repeat = np.diff(keys, prepend=-1) == 0
    if is_repeat.any():
        differs = is_repeat & ~calls.duplicated().to_numpy()
        inspector.reject(calls, differs, "stop_sequence", "occurs twice, with other stops or times")
        calls = calls[~is_repeat]
    return calls


def _check_times(calls: pd.DataFrame, inspector: _Inspector) -> None:
    trip, arrival, departure = (calls[column].to_numpy() for column in ("trip", "arrival", "departure"))
    is_first, is_last = np.diff(trip, prepend=-1) != 0, np.diff(trip, append=-1) != 0
    leaves_early, goes_back = faults_in_order(calls)
    inspector.reject(calls, arrival > LATEST_TIME, "arrival_time", NOT_A_TIME)
    inspector.reject(calls, departure > LATEST_TIME, "departure_time", NOT_A_TIME)
    is_untimed_end = np.isnan(arrival) & (is_first | is_last)
    inspector.reject(calls, is_untimed_end, "arrival_time", "is blank at the first or last stop")
    inspector.reject(calls, leaves_early, "departure_time", "is before the arrival")
    inspector.reject(calls, goes_back, "arrival_time", "is before the last departure (after midnight, write 24:10:00)")
