"""The rides of a journey, and the walks between them, as legs that a rider can follow."""

import datetime
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._results.journey import Call, Ride, Stop, Walk
from tchlib._transit.calendar import Calendar
from tchlib._transit.leg_search import LegSearch
from tchlib._transit.schedule import NO_SUBSTOP, Schedule
from tchlib._transit.texts import Texts
from tchlib.errors import HierarchyFileError


class Access(NamedTuple):
    """The walk between a journey's origin or destination, here called its `end`, and some stop."""

    seconds: int
    end: Stop


class _Ridden(NamedTuple):
    """A ride, with calls counted within its line."""

    run: int
    boarding: int
    alighting: int
    stays_seated: bool


def damaged_timetable() -> HierarchyFileError:
    """For an arrival that no legs explain."""
    return HierarchyFileError("the file is damaged: its timetable does not fit its hierarchy")


class LegBuilder:
    def __init__(
        self, ids: NDArray[Any], coordinates: NDArray[np.float64], texts: Texts, schedule: Schedule, calendar: Calendar
    ) -> None:
        self._ids, self._coordinates, self._texts = ids, coordinates, texts
        self._schedule, self._calendar = schedule, calendar
        self._search = LegSearch(schedule, len(ids))

    def stop(self, stop: int) -> Stop:
        lat, lon = (None if math.isnan(degrees) else degrees for degrees in self._coordinates[stop].tolist())
        return Stop(self._ids[stop], self._texts.of_stop(stop), lat, lon)

    def walk(self, origin: Stop, destination: Stop, departure: int, seconds: int) -> list[Ride | Walk]:
        """One leg, or none if there is nowhere to go."""
        if origin == destination or (seconds == 0 and None in (origin.id, destination.id)):
            return []
        return [Walk(origin, destination, self._calendar.moment(departure), self._calendar.moment(departure + seconds))]

    def with_rides(
        self,
        path_stops: NDArray[np.int32],
        first_walks: dict[int, Access],
        last_walks: dict[int, Access],
        departure: int,
        arrival: int,
    ) -> list[Ride | Walk]:
        """The legs of a journey that ties with a path, which boards and alights at `path_stops`."""
        first, last = ({stop: walk.seconds for stop, walk in walks.items()} for walks in (first_walks, last_walks))
        rides = [_Ridden(*ride) for ride in self._search.rides(path_stops, first, last, departure, arrival)]
        if not rides:
            raise damaged_timetable()

        boarded = self._calls(rides[0].run)[rides[0].boarding]
        seconds, origin = first_walks[boarded.stop]
        legs = self.walk(origin, self.stop(boarded.stop), boarded.departure - seconds, seconds)
        for i in range(len(rides) - 1):
            if rides[i + 1].stays_seated:
                legs.append(self._ride(rides[i]))
                continue
            changes = list(self._changes(rides[i], rides[i + 1]))
            if not changes:
                raise damaged_timetable()
            _, seconds, alighting, boarding = min(changes)
            rides[i + 1] = rides[i + 1]._replace(boarding=boarding)
            left, boarded = self._calls(rides[i].run)[alighting], self._calls(rides[i + 1].run)[boarding]
            legs.append(self._ride(rides[i]._replace(alighting=alighting)))
            legs += self.walk(self.stop(left.stop), self.stop(boarded.stop), left.arrival, seconds)
        left = self._calls(rides[-1].run)[rides[-1].alighting]
        seconds, destination = last_walks[left.stop]
        return [*legs, self._ride(rides[-1]), *self.walk(self.stop(left.stop), destination, left.arrival, seconds)]

    def _changes(self, before: _Ridden, after: _Ridden) -> Iterator[tuple[bool, int, int, int]]:
        """Each way from one ride to the next, as (needs a walk, seconds, alighting call, boarding call)."""
        schedule = self._schedule
        exits: dict[int, tuple[int, _Halt]] = {}
        for position, call in enumerate(self._calls(before.run)):
            if position > before.boarding and call.alighting != NO_SUBSTOP:
                exits.setdefault(call.alighting, (position, call))
        for boarding, call in enumerate(self._calls(after.run)[: after.alighting]):
            rows = slice(*schedule.change_to.searchsorted(np.array([call.boarding, call.boarding + 1], np.int32)))
            for substop, seconds in zip(
                schedule.change_from[rows].tolist(), schedule.change_time[rows].tolist(), strict=True
            ):
                if substop in exits:
                    alighting, left = exits[substop]
                    if left.arrival + seconds <= call.departure:
                        yield left.stop != call.stop, seconds, alighting, boarding

    def _ride(self, ride: _Ridden) -> Ride:
        schedule, moment = self._schedule, self._calendar.moment
        halts = self._calls(ride.run)[ride.boarding : ride.alighting + 1]
        calls = tuple(Call(self.stop(halt.stop), moment(halt.arrival), moment(halt.departure)) for halt in halts)
        texts = self._texts.of_trip(schedule.run_trip[ride.run])
        headsign = self._texts.strings[schedule.headsigns[schedule.run_timing[ride.run] + ride.boarding]]
        texts["headsign"] = headsign or texts["headsign"]
        return Ride(
            calls[0].stop,
            calls[-1].stop,
            calls[0].departure,
            calls[-1].arrival,
            service_date=self._calendar.date + datetime.timedelta(int(schedule.run_day[ride.run])),
            stays_seated=ride.stays_seated,
            calls=calls,
            **texts,
        )

    def _calls(self, run: int) -> list["_Halt"]:
        schedule = self._schedule
        line = schedule.line_of(run)
        first, end = schedule.first_call[line : line + 2]
        rows = slice(schedule.run_timing[run], schedule.run_timing[run] + end - first)
        columns = (
            schedule.call_stop[first:end],
            schedule.call_boarding[first:end],
            schedule.call_alighting[first:end],
            schedule.arrivals[rows] + schedule.run_start[run],
            schedule.departures[rows] + schedule.run_start[run],
        )
        return list(map(_Halt, *(column.tolist() for column in columns)))


class _Halt(NamedTuple):
    """A call of one run, with its substops and its times."""

    stop: int
    boarding: int
    alighting: int
    arrival: int
    departure: int
