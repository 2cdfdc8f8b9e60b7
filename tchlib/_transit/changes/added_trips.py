"""The trips that messages add: copies of the plan's, and new ones. What cannot be added raises an UnusableError."""

from typing import Any

import numpy as np

from tchlib._transit.changes.edits import AddedTrip, Edits
from tchlib._transit.changes.messages import text_of
from tchlib._transit.changes.run_finder import Run, RunFinder, clock_of
from tchlib._transit.changes.tally import Cause, UnusableError
from tchlib._transit.model.plan_tables import ANY, NOTHING
from tchlib._transit.model.texts import TRIP_TEXTS
from tchlib._util.clock import DAY


def copy_of(model: int, update: Any, copy: Any, now: int, edits: Edits, finder: RunFinder) -> Run:
    """`copy` has the new trip's id, date and time."""
    plan, day, clock = edits.plan, finder.day_of(copy), clock_of(copy)
    if clock is None:
        raise UnusableError(Cause.UNREADABLE)
    day = round((now - clock) / DAY) if day is None else day
    if not finder.is_near(day):
        raise UnusableError(Cause.OTHER_DAY)
    trip_id, trips, start = text_of(copy.trip_id or update.trip.trip_id), plan.trips, finder.origin(day) + clock
    texts = _texts(trip_id, update, dict(zip(TRIP_TEXTS, plan.texts.trip_texts[model].tolist(), strict=True)), edits)
    trip = AddedTrip(
        finder.feed, trips.route.item(model), trips.direction.item(model), trips.is_kept.item(model), texts
    )
    # Copies that keep the id of their model differ in their starts.
    number = edits.add_trip(f"{trip_id}\0{clock}" if finder.ids.trips(trip_id) else trip_id, trip)
    return Run(NOTHING, number, day, start, start, plan.starts.timing.item(np.argmax(plan.starts.trip == model)), 0)


def new_run(update: Any, day: int, edits: Edits, finder: RunFinder) -> Run:
    """Its times come with its calls."""
    plan, descriptor = edits.plan, update.trip
    route_id, trip_id = text_of(descriptor.route_id), text_of(descriptor.trip_id)
    namesakes = finder.ids.trips(trip_id)
    route = finder.ids.routes.get(route_id, plan.trips.route.item(namesakes[0]) if namesakes else ANY)
    if route == ANY:
        of_route, is_kept = {"route_id": edits.texts.number(route_id)}, plan.filters.modes is None
    else:
        columns = {"route_id": plan.routes.id, "route_name": plan.routes.name, "mode": plan.routes.mode}
        of_route, is_kept = {name: own.item(route) for name, own in columns.items()}, plan.routes.is_kept.item(route)
    has_direction = descriptor.HasField("direction_id") and descriptor.direction_id < 2
    direction, texts = descriptor.direction_id if has_direction else NOTHING, _texts(trip_id, update, of_route, edits)
    trip = AddedTrip(finder.feed, route, direction, is_kept, texts)
    return Run(NOTHING, edits.add_trip(trip_id or f"\0{len(edits.added_trips)}", trip), day, 0, 0, 0, 0)


def _texts(trip_id: str, update: Any, others: dict[str, int], edits: Edits) -> tuple[int, ...]:
    own = {"trip_id": trip_id, "trip_name": text_of(update.trip_properties.trip_short_name)}
    numbers = others | {name: edits.texts.number(text) for name, text in own.items() if text}
    return tuple(numbers.get(name, 0) for name in TRIP_TEXTS)
