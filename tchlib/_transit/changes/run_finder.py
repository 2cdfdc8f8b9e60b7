"""Finds the run that a TripDescriptor of GTFS-Realtime means."""

import datetime
import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.changes.messages import text_of
from tchlib._transit.changes.tally import Cause, Tally, UnusableError
from tchlib._transit.model.parameters import SERVICE_DAY
from tchlib._transit.model.plan import AFTER, BEFORE, Plan
from tchlib._transit.model.plan_tables import NOTHING
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import pair_keys

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


class Run(NamedTuple):
    """As in `Runs`."""

    number: int  # among the plan's, or NOTHING for one more
    trip: int
    day: int
    start: int
    end: int
    timing: int
    headway: int


_DAY_COLUMN, _START_COLUMN = map(Run._fields.index, ("day", "start"))


class RunFinder:
    """For the trips of one message. What it cannot find raises an UnusableError."""

    def __init__(self, plan: Plan, feed: int, tally: Tally) -> None:
        self._plan, self.feed, self._tally = plan, feed, tally
        self.ids = plan.index.of_feed(feed)
        self._origins: dict[int, int] = {}

    def run_of(self, descriptor: Any, now: int) -> Run:
        """Of a trip that only promises a headway, the nearest run, with the `start` that the descriptor gives."""
        day, clock = self.day_of(descriptor), clock_of(descriptor)
        # After midnight, some producers give the date on the calendar and a time before 24:00.
        start = None if day is None or clock is None else self.origin(day) + clock
        runs = [
            Run._make(row)
            for trip in self._trips_of(descriptor, clock)
            for row in self._plan.index.runs_of(trip)
            if day is None or row[_DAY_COLUMN] == day or row[_START_COLUMN] == start
        ]
        if len(runs) == 1 and not runs[0].headway and descriptor.trip_id:
            return runs[0]
        on_time = [
            run for run in runs if clock is not None and (run.start - self.origin(run.day) - clock) % SERVICE_DAY == 0
        ]
        if not (on_time or (runs and descriptor.trip_id)):
            is_inside = day is None or self.is_near(day)
            raise UnusableError(Cause.NO_RUN if is_inside else Cause.OTHER_DAY)

        nearest = min(on_time or runs, key=lambda run: max(run.start - now, now - run.end, 0))
        runs = [run for run in on_time or runs if run.day == nearest.day]
        if clock is None or on_time or not any(run.headway for run in runs):
            if runs[1:]:
                raise UnusableError(Cause.AMBIGUOUS if clock is None or on_time else Cause.NO_RUN)
            return nearest
        start = self.origin(nearest.day) + clock
        nearest = min(runs, key=lambda run: abs(run.start - start))
        is_another = 2 * abs(nearest.start - start) > nearest.headway
        return nearest._replace(number=NOTHING if is_another else nearest.number, start=start)

    def day_of(self, dated: Any) -> int | None:
        """The `start_date`, counted from the calendar's date."""
        if not dated.start_date:
            return None
        day = (_date(text_of(dated.start_date)) - self._plan.calendar.date).days
        self._tally.names_the_days |= 0 <= day < self._plan.calendar.days
        return day

    def origin(self, day: int) -> int:
        if day not in self._origins:
            date = self._plan.calendar.date + datetime.timedelta(day)
            self._origins[day] = self._plan.calendar.start_of_service(date, self._plan.feeds[self.feed].zone)
        return self._origins[day]

    def is_near(self, day: int) -> bool:
        """Whether the plan has runs of about that day."""
        return -BEFORE // SERVICE_DAY <= day <= (self._plan.calendar.length + AFTER) // SERVICE_DAY

    def _trips_of(self, descriptor: Any, clock: int | None) -> list[int]:
        if trips := self.ids.trips(text_of(descriptor.trip_id)):
            self._tally.knows_an_id = True
            return trips
        route = self.ids.routes.get(text_of(descriptor.route_id), NOTHING)
        self._tally.knows_an_id |= route != NOTHING
        if descriptor.trip_id or route == NOTHING:
            day = self.day_of(descriptor)
            raise UnusableError(Cause.UNKNOWN_TRIP if day is None or self.is_near(day) else Cause.OTHER_DAY)
        if clock is None:
            raise UnusableError(Cause.UNREADABLE)
        keys, listed = self._by_route_and_start
        key = (route << 32) + clock % SERVICE_DAY
        found = np.unique(listed[keys.searchsorted(key, "left") : keys.searchsorted(key, "right")])
        if descriptor.HasField("direction_id"):
            found = found[np.isin(self._plan.trips.direction[found], (descriptor.direction_id, NOTHING))]
        return found.tolist()

    @cached_property
    def _by_route_and_start(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        starts = self._plan.starts
        keys = pair_keys(self._plan.trips.route[starts.trip], starts.start % SERVICE_DAY)
        return keys[order := np.argsort(keys)], starts.trip[order]


def clock_of(timed: Any) -> int | None:
    """The `start_time` in seconds. A trip that runs once a day does not need it, so one that is unreadable is none."""
    typed = _CLOCK.fullmatch(text_of(timed.start_time))
    return int(typed[1]) * 3600 + int(typed[2]) * 60 + int(typed[3] or 0) if typed else None


@lru_cache(64)
def _date(text: str) -> datetime.date:
    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        raise UnusableError(Cause.UNREADABLE) from None
    if not 1900 <= date.year <= 9000:
        raise UnusableError(Cause.UNREADABLE)
    return date
