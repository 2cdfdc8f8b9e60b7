"""Works out the calls of the runs that trip updates change or add."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.edits import Edit
from tchlib._transit.changes.propagation import ABSURD, CALL, LONGEST_DELAY, OFF_THE_TRIP, USED, propagate
from tchlib._transit.changes.stop_updates import SKIPPED, StopUpdates
from tchlib._transit.changes.tally import Cause, Tally
from tchlib._transit.changes.wire import ABSENT
from tchlib._transit.model.live import UNPREDICTED
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import NOTHING
from tchlib._util.ragged import are_among, offsets, ranges, spread


class Predicted(NamedTuple):
    edits: list[Edit]
    call_counts: NDArray[np.int64]
    calls: NDArray[np.void]  # of CALL, with times in seconds of the calendar


def predict(plan: Plan, edits: list[Edit], updates: StopUpdates, tally: Tally) -> list[Predicted]:
    """For the edits of one message: first those that follow a trip of the plan, then those that are spelled out."""
    planned, spelled_out = ([edit for edit in edits if (edit.model == NOTHING) == kind] for kind in (False, True))
    return [work(plan, own, updates, tally) for work, own in ((_as_planned, planned), (_as_told, spelled_out)) if own]


def _as_planned(plan: Plan, edits: list[Edit], updates: StopUpdates, tally: Tally) -> Predicted:
    model, start, timing = np.array([(edit.model, edit.run.start, edit.run.timing) for edit in edits]).T
    counts = plan.trips.call_count[model].astype(np.int64)
    which, place = spread(counts)
    visits = plan.visits.take(plan.trips.pattern[model][which] + place)
    timings = plan.timings.take(timing[which] + place)
    calls = np.empty(len(which), CALL)
    calls["stop"], calls["may_board"], calls["may_alight"] = visits.stop, visits.may_board, visits.may_alight
    calls["sequence"] = plan.sequences.number[plan.trips.sequence[model][which] + place]
    calls["arrival"], calls["departure"] = start[which] + timings.arrival, start[which] + timings.departure
    calls["headsign"] = timings.headsign

    owners, rows = _updates_of(edits, updates)
    fates = _propagate(plan, edits, calls, counts, updates.rows[rows], owners)
    _count(tally, Cause.UNKNOWN_STOP, updates, rows[fates == OFF_THE_TRIP])
    _count(tally, Cause.NO_TIME, updates, rows[fates == ABSURD])
    assigned = updates.rows["assigned_stop"][rows]
    is_lost = (fates == USED) & (assigned != ABSENT) & ~np.append(plan.stops.is_platform, False)[assigned.clip(NOTHING)]
    _count(tally, Cause.UNKNOWN_PLATFORM, updates, rows[is_lost])
    tally.used -= len(set(owners[~are_among(owners, owners[fates == USED])].tolist()))
    return Predicted(edits, counts, calls)


def _as_told(plan: Plan, edits: list[Edit], updates: StopUpdates, tally: Tally) -> Predicted:
    """Each update becomes a call at its scheduled time, and then updates that."""
    owners, rows = _updates_of(edits, updates)
    is_of_use = updates.is_call[rows]
    lost = rows[~is_of_use & (updates.rows["relationship"][rows] != SKIPPED)]
    _count(tally, Cause.UNKNOWN_STOP, updates, lost[updates.platforms[lost] == NOTHING])
    _count(tally, Cause.NO_TIME, updates, lost[updates.platforms[lost] != NOTHING])
    owners, rows = owners[is_of_use], rows[is_of_use]

    own, calls, scheduled = updates.rows[rows], np.zeros(len(rows), CALL), []
    calls["stop"] = own["stop"] = updates.platforms[rows]
    calls["sequence"] = own["sequence"] = np.arange(len(rows))
    calls["may_board"] = calls["may_alight"] = True
    for end, other in (("arrival", "departure"), ("departure", "arrival")):
        event = np.where((own[end]["time"] == ABSENT) & (own[end]["scheduled_time"] == ABSENT), own[other], own[end])
        time = np.where(event["time"] == ABSENT, event["scheduled_time"], event["time"])
        time = np.where(np.abs(time - updates.times[rows]) <= LONGEST_DELAY, time, updates.times[rows])
        implied = np.where((event["delay"] == ABSENT) | (event["time"] == ABSENT), ABSENT, time - event["delay"])
        planned = np.where(event["scheduled_time"] == ABSENT, implied, event["scheduled_time"])
        scheduled.append((planned != ABSENT) & (np.abs(time - planned) <= LONGEST_DELAY))
        calls[end] = np.where(scheduled[-1], planned, time)
    counts = np.bincount(owners, minlength=len(edits))
    _count(tally, Cause.NO_TIME, updates, rows[_propagate(plan, edits, calls, counts, own, owners) != USED])
    calls["arrival_delay"][~scheduled[0]] = calls["departure_delay"][~scheduled[1]] = UNPREDICTED
    return Predicted(edits, counts, calls)


def _updates_of(edits: list[Edit], updates: StopUpdates) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    entities = np.array([edit.entity for edit in edits])
    return ranges(updates.first[entities], updates.first[entities + 1])


def _propagate(
    plan: Plan,
    edits: list[Edit],
    calls: NDArray[np.void],
    call_counts: NDArray[Any],
    updates: NDArray[np.void],
    owners: NDArray[np.int64],
) -> NDArray[np.uint8]:
    delays, headsigns = np.array([(edit.delay, edit.headsign) for edit in edits], np.int32).T.copy()
    headsigns = headsigns.repeat(call_counts)
    calls["headsign"] = np.where(headsigns != 0, headsigns, calls["headsign"])
    first_update, stops = offsets(np.bincount(owners, minlength=len(edits))), plan.stops
    return propagate(
        calls, offsets(call_counts), updates, first_update, delays, stops.stations(), stops.is_platform.view(np.uint8)
    )


def _count(tally: Tally, cause: Cause, updates: StopUpdates, rows: NDArray[np.int64]) -> None:
    if len(rows):
        tally.leave_out(cause, updates.stop_id(rows[0], cause == Cause.UNKNOWN_PLATFORM), len(rows))
