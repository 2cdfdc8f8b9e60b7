"""Keeps what is sound of a trip whose times are not.

Calls come sorted by trip and sequence, and are indexed by their row in stop_times.txt.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tchlib._tables import Table
from tchlib._transit.model.parameters import LATEST_TIME
from tchlib._util.clock import DAY
from tchlib._util.ragged import starts_of_runs
from tchlib.importers._gtfs.report import Report

LONGEST_OVERNIGHT_HOP = DAY / 2  # a time that falls back by less is a mistake, and not the next morning
_LONGEST_OVERNIGHT_HALT = 3600


def repair_times(calls: pd.DataFrame, stop_times: Table, report: Report) -> pd.DataFrame:
    """A trip that cannot be mended keeps its times."""
    calls = _without_untimed_ends(calls, stop_times, report)
    trip, times = calls["trip"].to_numpy(), calls[["arrival", "departure"]].to_numpy()
    is_faulty = np.logical_or(*faults_in_order(calls)) | (times > LATEST_TIME).any(axis=1)
    if not is_faulty.any():
        return calls

    mended, is_used = times.copy(), calls[["may_alight", "may_board"]].to_numpy(copy=True)
    faulty = np.unique(trip[is_faulty])
    for first, end in zip(trip.searchsorted(faulty), trip.searchsorted(faulty, "right"), strict=True):
        is_used[first], is_used[end - 1] = (False, True), (True, False)
        if in_order := _in_order(times[first:end].ravel().tolist(), is_used[first:end].ravel().tolist()):
            mended[first:end] = np.reshape(in_order, (-1, 2))

    with np.errstate(invalid="ignore"):
        is_changed, is_whole_days = (mended != times) & ~np.isnan(times), (mended - times) % DAY == 0
    for is_repaired, what in (
        (is_changed & is_whole_days, "follows a time before midnight, and is read as one of the next day"),
        (is_changed & ~is_whole_days, "cannot be right, but no rider uses it, so it is replaced"),
    ):
        rows, columns = np.nonzero(is_repaired)
        column = "departure_time" if columns[:1].any() else "arrival_time"
        report.repaired_rows(stop_times, calls.index.to_numpy()[rows], column, what)
    return calls.assign(arrival=mended[:, 0], departure=mended[:, 1])


def faults_in_order(calls: pd.DataFrame) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which calls depart before they arrive, and which arrive before the trip's last departure."""
    trip, arrival, departure = (calls[column].to_numpy() for column in ("trip", "arrival", "departure"))
    last_timed = np.maximum.accumulate(np.where(np.isnan(arrival), 0, np.arange(len(calls))))
    return departure < arrival, ~starts_of_runs(trip) & (arrival < np.roll(departure[last_timed], 1))


def _without_untimed_ends(calls: pd.DataFrame, stop_times: Table, report: Report) -> pd.DataFrame:
    """Nothing tells the times before a trip's first one, or after its last."""
    trip, is_timed = calls["trip"].to_numpy(), calls["arrival"].notna().to_numpy()
    if is_timed.all():
        return calls
    is_kept = _follows_a_time(trip, is_timed) & _follows_a_time(trip[::-1], is_timed[::-1])[::-1]
    is_kept |= np.bincount(trip, is_timed)[trip] < 2  # nothing would be left, so the trip is broken
    what = "has no time at its first or last stops, so these are cut off"
    report.repaired_rows(stop_times, calls.index.to_numpy()[~is_kept], "trip_id", what)
    return calls if is_kept.all() else calls[is_kept]


def _follows_a_time(trip: NDArray[Any], is_timed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return is_timed[np.maximum.accumulate(np.where(is_timed | starts_of_runs(trip), np.arange(len(trip)), 0))]


def _in_order(times: list[float], is_used: list[bool]) -> list[float] | None:
    """One trip's arrivals and departures by turns, mended. None if those that riders use are at fault."""
    mended, latest = [math.nan] * len(times), 0.0
    for i, time in enumerate(times):
        if is_used[i] and not math.isnan(time):
            mended[i] = latest = _not_before(latest, time, LONGEST_OVERNIGHT_HOP)
            if latest > LATEST_TIME:
                return None

    next_used, latest = np.fmin.accumulate([LATEST_TIME, *reversed(mended)])[:0:-1].tolist(), 0.0
    for i, time in enumerate(times):
        if not is_used[i] and (fitted := _not_before(latest, time, _LONGEST_OVERNIGHT_HALT)) <= next_used[i]:
            mended[i] = fitted
        latest = latest if math.isnan(mended[i]) else mended[i]
    return [mended[i ^ 1] if math.isnan(time) else time for i, time in enumerate(mended)]  # the call's other time


def _not_before(latest: float, time: float, longest_gap: float) -> float:
    """The time itself, or the same reading of the clock just after `latest`, or else infinity."""
    if not time < latest:
        return time
    gap = (time - latest) % DAY
    return latest + gap if gap < longest_gap else math.inf
