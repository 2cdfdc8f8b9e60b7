"""Applies GTFS-Realtime messages to a plan.

    messages -> trip_updates (which runs) -> predictions (their calls) -> alerts -> closures -> a new Schedule

It always starts from the plan's own runs, so a new message needs to undo nothing.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tchlib._transit.changes.alerts import AlertReader
from tchlib._transit.changes.closures import with_closures
from tchlib._transit.changes.edits import Edits
from tchlib._transit.changes.messages import Message, read_messages, still_holding
from tchlib._transit.changes.predictions import Predicted, predict
from tchlib._transit.changes.propagation import CALL
from tchlib._transit.changes.run_finder import RunFinder
from tchlib._transit.changes.stop_updates import StopUpdates
from tchlib._transit.changes.tally import Cause, Tally
from tchlib._transit.changes.trip_updates import TripUpdateReader
from tchlib._transit.model.live import AddedTrips, Delays, Live
from tchlib._transit.model.parts import TransitParts
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import NOTHING, Runs, Timings, Trips, Visits
from tchlib._transit.scheduling.lines import timetable_of
from tchlib._util.ragged import mask_of, offsets
from tchlib._util.warn import warn_the_caller


class _Reading(NamedTuple):
    """Of one message."""

    message: Message
    tally: Tally
    finder: RunFinder
    updates: StopUpdates
    alerts: list[Any]


def with_messages(plan: Plan, earlier: Live | None, given: Sequence[Any] = ()) -> TransitParts:
    messages = still_holding(earlier.messages if earlier else (), read_messages(given, plan.feeds))
    if not messages:
        return timetable_of(plan)
    edits, predicted = Edits(plan), []
    readings = [_read(message, number, edits) for number, message in enumerate(messages)]
    for number, reading in enumerate(readings):
        predicted += predict(plan, edits.running(number), reading.updates, reading.tally)
    changed, runs, delays = _with_predictions(plan, edits, predicted)

    reader = AlertReader(edits, runs)
    for reading in readings:
        for alert in reading.alerts:
            reader.read(alert, reading.finder, reading.tally)
    _report([reading.tally for reading in readings if reading.message.is_new])
    alerts, texts = reader.finish(), edits.texts.finish([trip.texts for trip in edits.added_trips])

    if cancelled := edits.cancelled():
        runs = runs.take(~mask_of(len(runs), np.array(cancelled)))
    parts = timetable_of(*with_closures(changed.changed(texts=texts), runs, alerts))
    kept = tuple((message.feed, message.encoded) for message in messages)
    timestamp = max((own.tally.timestamp for own in readings if own.tally.timestamp is not None), default=None)
    added = AddedTrips.of_tuples([(trip.feed, trip.route, trip.direction) for trip in edits.added_trips])
    live = Live(plan, kept, timestamp, delays, added, alerts.texts, alerts.selectors, alerts.periods)
    return parts._replace(plan=plan, live=live)


def _read(message: Message, number: int, edits: Edits) -> _Reading:
    """All but its alerts, which may be about the trips of a later message."""
    plan = edits.plan
    tally, trip_updates, alerts, positions = Tally(message, plan.calendar), [], [], 0
    for row, entity in enumerate(message.content.entity):
        if entity.is_deleted:
            continue
        if entity.HasField("trip_update"):
            trip_updates.append((row, entity.trip_update))
        if entity.HasField("alert"):
            alerts.append(entity.alert)
        if entity.HasField("trip_modifications"):
            tally.leave_out(Cause.DETOUR, "")
        positions += entity.HasField("vehicle")
    if positions and not (trip_updates or alerts):  # a likely mix-up of two files
        tally.leave_out(Cause.POSITION, "", positions)
    finder, updates = RunFinder(plan, message.feed, tally), StopUpdates(message, plan, edits.texts)
    tally.knows_an_id = updates.knows_a_stop
    TripUpdateReader(edits, number, updates, finder, tally).read(trip_updates)
    return _Reading(message, tally, finder, updates, alerts)


def _with_predictions(plan: Plan, edits: Edits, predicted: list[Predicted]) -> tuple[Plan, Runs, Delays]:
    """Each changed run gets rows of its own in the plan, and keeps its number. The added ones come last."""
    calls = np.concatenate([np.empty(0, CALL), *(part.calls for part in predicted)])
    counts = np.concatenate([np.empty(0, np.int64), *(part.call_counts for part in predicted)])
    own = [(edit.run.number, edit.run.trip, edit.run.day) for part in predicted for edit in part.edits]
    (number, trip, day), first = np.array(own, np.int64).reshape(-1, 3).T, offsets(counts)
    start, end, first = calls["departure"][first[:-1]], calls["arrival"][first[1:] - 1], first[:-1]
    live = Runs.of(trip, day, start, end, counts, len(plan.visits) + first, len(plan.timings) + first, 0)
    rows, is_planned = np.arange(len(plan.runs)), number != NOTHING
    rows[number[is_planned]] = len(rows) + np.flatnonzero(is_planned)
    runs = plan.runs.then(live).take(np.append(rows, len(rows) + np.flatnonzero(~is_planned)))

    feed, route, direction, is_kept = np.array([trip[:4] for trip in edits.added_trips], np.int64).reshape(-1, 4).T
    times = (calls[end] - start.repeat(counts) for end in ("arrival", "departure"))
    changed = plan.changed(
        trips=plan.trips.then(Trips.of(feed, route, direction, NOTHING, 0, 0, NOTHING, NOTHING, is_kept)),
        visits=plan.visits.then(Visits.of(calls["stop"], calls["may_board"], calls["may_alight"])),
        timings=plan.timings.then(Timings.of(*times, calls["headsign"])),
    )
    return changed, runs, Delays.of(calls["arrival_delay"], calls["departure_delay"])


def _report(tallies: list[Tally]) -> None:
    for tally in tallies:
        tally.refuse_if_foreign()
    if summaries := list(filter(None, (tally.summary() for tally in tallies))):
        warn_the_caller(". ".join(summaries))
