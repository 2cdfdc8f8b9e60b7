"""Reads what the trip updates of a message are about: which runs are cancelled, changed or added."""

from typing import Any

from google.transit.gtfs_realtime_pb2 import TripDescriptor

from tchlib._transit.changes.added_trips import copy_of, new_run
from tchlib._transit.changes.edits import Edit, Edits
from tchlib._transit.changes.messages import text_of
from tchlib._transit.changes.propagation import LONGEST_DELAY
from tchlib._transit.changes.run_finder import Run, RunFinder
from tchlib._transit.changes.stop_updates import StopUpdates
from tchlib._transit.changes.tally import Cause, Tally, UnusableError
from tchlib._transit.changes.wire import ABSENT
from tchlib._transit.model.plan_tables import NOTHING

ADDED, NEW, DUPLICATED = TripDescriptor.ADDED, TripDescriptor.NEW, TripDescriptor.DUPLICATED
_GONE = TripDescriptor.CANCELED, TripDescriptor.DELETED


class TripUpdateReader:
    def __init__(self, edits: Edits, message: int, updates: StopUpdates, finder: RunFinder, tally: Tally) -> None:
        self._edits, self._message, self._plan = edits, message, edits.plan
        self._updates, self._finder, self._tally = updates, finder, tally

    def read(self, trip_updates: list[tuple[int, Any]]) -> None:
        """Each comes with the number of its entity."""
        between_runs = []
        for entity, update in _without_twins(trip_updates):
            self._tally.asked += 1
            try:
                edit = self._edit_of(entity, update)
            except UnusableError as error:
                self._tally.leave_out(error.cause, text_of(update.trip.trip_id or update.trip.route_id))
                continue
            self._tally.used += 1
            run = edit.run
            if run.headway and run.number != NOTHING and run.start != self._plan.runs.start[run.number]:
                between_runs.append((edit, update))
            else:
                self._keep(edit, update)
        for edit, update in between_runs:  # each takes the place of the nearest run, if no other has
            is_taken = (self._edits.of(edit.run) or edit).run.start != edit.run.start
            self._keep(edit._replace(run=edit.run._replace(number=NOTHING)) if is_taken else edit, update)

    def _keep(self, edit: Edit, update: Any) -> None:
        if (replaced := self._edits.put(edit)) and replaced.message == self._message:
            self._tally.leave_out(Cause.REPEATED, text_of(update.trip.trip_id))

    def _edit_of(self, entity: int, update: Any) -> Edit:
        descriptor, kind = update.trip, update.trip.schedule_relationship
        if descriptor.HasField("modified_trip") and not descriptor.trip_id:
            raise UnusableError(Cause.DETOUR)
        delay, headsign = update.delay if update.HasField("delay") else ABSENT, 0
        if delay != ABSENT and abs(delay) > LONGEST_DELAY:
            raise UnusableError(Cause.UNREADABLE)
        if update.HasField("trip_properties"):
            headsign = self._edits.texts.number(text_of(update.trip_properties.trip_headsign))

        if kind in (ADDED, NEW, DUPLICATED):
            run, model = self._extra_run(entity, update)
        elif kind in _GONE and (added := self._added_before(descriptor)):
            run, model = added, NOTHING
        else:
            run = self._finder.run_of(descriptor, self._now(entity, update))
            model = NOTHING if kind == TripDescriptor.REPLACEMENT else run.trip
            if model == NOTHING and self._updates.call_count(entity) < 2:
                raise UnusableError(Cause.TOO_SHORT)
        return Edit(self._message, entity, run, model, kind in _GONE, delay, headsign)

    def _extra_run(self, entity: int, update: Any) -> tuple[Run, int]:
        """With its model. The older ADDED stands for a copy if it has a known id and a start, and else for NEW."""
        descriptor, kind, finder = update.trip, update.trip.schedule_relationship, self._finder
        models = finder.ids.trips(text_of(descriptor.trip_id))
        self._tally.knows_an_id |= bool(models)
        if kind == DUPLICATED and not models:
            raise UnusableError(Cause.UNKNOWN_TRIP)
        if kind == DUPLICATED or (kind == ADDED and models and descriptor.start_time):
            copy = update.trip_properties if kind == DUPLICATED else descriptor
            return copy_of(models[0], update, copy, self._now(entity, update), self._edits, finder), models[0]

        day, calendar = finder.day_of(descriptor), self._plan.calendar
        if day is not None and not finder.is_near(day):
            raise UnusableError(Cause.OTHER_DAY)
        if self._updates.call_count(entity) < 2:
            raise UnusableError(Cause.TOO_SHORT)
        if day is None:
            day = (calendar.moment(self._updates.first_time(entity) or 0).date() - calendar.date).days
        return new_run(update, day, self._edits, finder), NOTHING

    def _added_before(self, descriptor: Any) -> Run | None:
        trip_id = text_of(descriptor.trip_id)
        trip = self._edits.added_with_id.get((self._finder.feed, trip_id))
        if trip is None or self._finder.ids.trips(trip_id):
            return None
        day = self._finder.day_of(descriptor)
        return next((run for run in self._edits.runs_of(trip) if day in (None, run.day)), None)

    def _now(self, entity: int, update: Any) -> int:
        """The message's timestamp, or the next best thing."""
        if self._tally.timestamp is not None:
            return self._tally.timestamp
        if update.timestamp:
            return self._plan.calendar.from_unix_time(update.timestamp)
        return self._tally.now if (time := self._updates.first_time(entity)) is None else time


def _without_twins(trip_updates: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """Producers may send an ADDED trip beside its NEW or DUPLICATED twin, for consumers that know only the former."""
    newer = [update for _, update in trip_updates if update.trip.schedule_relationship in (NEW, DUPLICATED)]
    if not (ids := {name for update in newer for name in (update.trip.trip_id, update.trip_properties.trip_id)} - {""}):
        return trip_updates
    return [
        (row, own)
        for row, own in trip_updates
        if own.trip.schedule_relationship != ADDED or own.trip.trip_id not in ids
    ]
