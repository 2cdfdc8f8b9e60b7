"""What live data tells riders beyond the times: delays and alerts. It also keeps the messages that it came from."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._transit.model.plan import Plan
from tchlib._transit.model.plan_tables import ANY
from tchlib._transit.model.rows import Rows
from tchlib._transit.model.schedule import LONGEST, Ints, Schedule, require_sound
from tchlib._transit.model.texts import Texts
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import offsets

UNPREDICTED = -LONGEST  # in place of a delay
ANY_START = -LONGEST

_UNDATED = -LONGEST
_IN_FILES = "live_"


class Delays(Rows):
    """For the schedule's timings after those of the plan."""

    arrival: Ints
    departure: Ints


class AddedTrips(Rows):
    """Those after the plan's."""

    feed: Ints
    route: Ints  # or ANY
    direction: Ints


class Selectors(Rows):
    """What alerts are about. A ride must match all that a row names."""

    alert: Ints
    feed: Ints
    route: Ints
    direction: Ints
    trip: Ints
    start: Ints  # of one run of the trip, or ANY_START
    stop: Ints


class Periods(Rows):
    alert: Ints
    start: Ints
    end: Ints  # which is left out


class AlertTexts(Rows):
    text: Ints


class _MessageRows(Rows):
    feed: Ints
    size: Ints  # in bytes


class RideFacts(NamedTuple):
    """A ride, as far as alerts may name it."""

    trip: int
    start: int  # of its run
    stops: tuple[int, int]
    departure: int
    arrival: int


_TABLES: dict[str, type[Rows]] = {
    "delays": Delays,
    "trips": AddedTrips,
    "alerts": AlertTexts,
    "selectors": Selectors,
    "periods": Periods,
}


@dataclass(frozen=True, eq=False)
class Live:
    plan: Plan
    messages: tuple[tuple[int, bytes], ...]  # each with its feed
    timestamp: int | None  # of the latest, in seconds of the calendar
    delays: Delays
    trips: AddedTrips
    alerts: AlertTexts
    selectors: Selectors
    periods: Periods

    def delay(self, boarding_row: int, alighting_row: int) -> float | None:
        """Where the rider boards, or else where they alight. The rows are those of the schedule's timings."""
        if (first := len(self.plan.timings)) > boarding_row:
            return None
        delays = self.delays.departure.item(boarding_row - first), self.delays.arrival.item(alighting_row - first)
        return next((float(delay) for delay in delays if delay != UNPREDICTED), None)

    def alerts_for(self, ride: RideFacts, texts: Texts) -> tuple[str, ...]:
        if not len(self.alerts):
            return ()
        planned = len(self.plan.trips)
        trips, row = (self.plan.trips, ride.trip) if ride.trip < planned else (self.trips, ride.trip - planned)
        feed, route, direction = trips.feed.item(row), trips.route.item(row), trips.direction.item(row)
        keys = [(own, stop) for own in {route, ANY} for stop in (*ride.stops, ANY)]
        alerts = {
            alert
            for key in keys
            for alert, own_feed, own_direction, trip, start in self._selectors_by_route_and_stop.get(key, ())
            if own_feed == feed and own_direction in (ANY, direction) and trip in (ANY, ride.trip)
            if start in (ANY_START, ride.start)
            if any(first <= ride.arrival and ride.departure < end for first, end in self._periods_by_alert[alert])
        }
        return tuple(dict.fromkeys(filter(None, texts.take(self.alerts.text[sorted(alerts)]))))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        rows = _MessageRows.of_tuples([(feed, len(content)) for feed, content in self.messages])
        arrays = rows.to_arrays(_IN_FILES + "messages")
        arrays[_IN_FILES + "bytes"] = np.frombuffer(b"".join(content for _, content in self.messages), np.uint8)
        arrays[_IN_FILES + "timestamp"] = np.array([_UNDATED if self.timestamp is None else self.timestamp], np.int32)
        for name in _TABLES:
            arrays |= getattr(self, name).to_arrays(_IN_FILES + name)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Arrays, plan: Plan | None, schedule: Schedule, texts: Texts) -> Self | None:
        if not any(name.startswith(_IN_FILES) for name in arrays):
            return None
        if plan is None:
            raise ValueError("it has live data, but no plan")
        rows = _MessageRows.from_arrays(arrays, _IN_FILES + "messages")
        rows.check({"feed": (0, len(plan.feeds)), "size": (0, LONGEST)}, "messages")
        content = part(arrays, _IN_FILES + "bytes", np.uint8, rows.size.sum())
        contents = (content[first:end].tobytes() for first, end in pairwise(offsets(rows.size).tolist()))
        timestamp = None if (stamp := part(arrays, _IN_FILES + "timestamp", np.int32, 1).item()) == _UNDATED else stamp
        own: dict[str, Any] = {name: kind.from_arrays(arrays, _IN_FILES + name) for name, kind in _TABLES.items()}
        live = cls(plan, tuple(zip(rows.feed.tolist(), contents, strict=True)), timestamp, **own)
        live.check(schedule, texts)
        return live

    def check(self, schedule: Schedule, texts: Texts) -> None:
        plan, trip_count = self.plan, len(texts.trip_texts)
        sizes = len(plan.timings) + len(self.delays), len(plan.trips) + len(self.trips)
        require_sound(sizes == (len(schedule.arrivals), trip_count) and abs(self.timestamp or 0) < LONGEST, "live data")
        ranges = plan.ranges() | dict.fromkeys(["arrival", "departure", "start", "end"], (-LONGEST, LONGEST + 1))
        ranges |= {"route": (ANY, len(plan.routes)), "trip": (ANY, trip_count), "stop": (ANY, len(plan.ids))}
        for name in _TABLES:
            getattr(self, name).check(ranges | {"alert": (0, len(self.alerts)), "text": (0, len(texts.strings))}, name)

    @cached_property
    def _selectors_by_route_and_stop(self) -> dict[tuple[int, int], list[tuple[int, ...]]]:
        found: dict[tuple[int, int], list[tuple[int, ...]]] = defaultdict(list)
        for alert, feed, route, direction, trip, start, stop in self.selectors.to_tuples():
            found[route, stop].append((alert, feed, direction, trip, start))
        return dict(found)

    @cached_property
    def _periods_by_alert(self) -> list[list[tuple[int, int]]]:
        found: list[list[tuple[int, int]]] = [[] for _ in range(len(self.alerts))]
        for alert, start, end in self.periods.to_tuples():
            found[alert].append((start, end))
        return found
