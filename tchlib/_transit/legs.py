"""Turns the numbers that a search has found into a journey that a rider can follow."""

import datetime
import math
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from tchlib._results.journey import Call, Journey, Ride, RoadLeg, Stop, Walk, ride_with_calls_to_come
from tchlib._transit.access.point_walks import AT_THE_POINT, PointWalks, Sites
from tchlib._transit.model.live import RideFacts
from tchlib._transit.model.parts import TransitParts
from tchlib._util.geo import Point
from tchlib._util.ragged import spread
from tchlib.errors import HierarchyFileError

Ridden: TypeAlias = tuple[int, int, int, bool]  # the run, the calls of boarding and alighting, and whether seated
FoundLeg: TypeAlias = tuple[int, int, int, int, Ridden | None]  # two stops and two times; None for a walk


def damaged_timetable() -> HierarchyFileError:
    """For an arrival that no legs explain."""
    return HierarchyFileError("the file is damaged: its timetable has vehicles that overtake or go back in time")


class LegBuilder:
    def __init__(self, parts: TransitParts, walks: PointWalks) -> None:
        self._ids, self._coordinates = parts.ids.values, parts.coordinates
        self._texts, self._live = parts.texts, parts.live
        self._schedule, self._calendar, self._walks = parts.schedule, parts.calendar, walks
        self._stops: dict[int, Stop] = {}
        self._place_in_line = spread(np.diff(parts.schedule.first_call))[1]  # of each call

    def journey(
        self,
        ends: tuple[object, object],
        sites: tuple[Sites, Sites] | None,
        departure: float,
        arrival: float,
        found: list[FoundLeg],
    ) -> Journey:
        if not found:
            raise damaged_timetable()
        legs: list[Ride | Walk | RoadLeg] = []
        moment = self._calendar.moment
        for here, there, leaves, arrives, ridden in found:
            origin, destination = self.stop(here, ends[0]), self.stop(there, ends[1])
            if ridden:
                legs.append(self._ride(origin, destination, moment(leaves), moment(arrives), ridden))
            elif arrives > leaves if AT_THE_POINT in (here, there) else here != there:
                metres, polyline = self._walks.polyline(here, there, sites, arrives - leaves)
                way = (None, ()) if math.isnan(metres) else (metres, tuple(polyline))  # a stop may lack coordinates
                legs.append(Walk(origin, destination, moment(leaves), moment(arrives), *way))
        return Journey(moment(departure), moment(arrival), legs)

    def stop(self, stop: int, place: object = None) -> Stop:
        if stop == AT_THE_POINT and isinstance(place, Point):
            return Stop(None, str(place), place.lat, place.lon)
        if stop not in self._stops:
            lat, lon = (None if math.isnan(degrees) else degrees for degrees in self._coordinates[stop].tolist())
            self._stops[stop] = Stop(self._ids[stop], self._texts.of_stop(stop), lat, lon)
        return self._stops[stop]

    def _ride(
        self, origin: Stop, destination: Stop, departure: datetime.datetime, arrival: datetime.datetime, ridden: Ridden
    ) -> Ride:
        schedule, (run, boarding, alighting, stays_seated) = self._schedule, ridden
        row = schedule.run_timing.item(run) + self._place_in_line.item(boarding)
        fields: dict[str, Any] = {"origin": origin, "destination": destination, "departure": departure}
        fields |= self._texts.of_trip(schedule.run_trip.item(run))
        fields["headsign"] = self._texts.strings[schedule.headsigns.item(row)] or fields["headsign"]
        service_date = self._calendar.date + datetime.timedelta(schedule.run_day.item(run))
        fields.update(arrival=arrival, service_date=service_date, stays_seated=stays_seated)
        if self._live:
            last_row, start = row + alighting - boarding, schedule.run_start.item(run)
            stops = schedule.call_stop.item(boarding), schedule.call_stop.item(alighting)
            times = start + schedule.departures.item(row), start + schedule.arrivals.item(last_row)
            alerts = self._live.alerts_for(RideFacts(schedule.run_trip.item(run), start, stops, *times), self._texts)
            fields.update(delay=self._live.delay(row, last_row), alerts=alerts)
        return ride_with_calls_to_come(fields, partial(self._calls, run, row, boarding, alighting))

    def _calls(self, run: int, row: int, boarding: int, alighting: int) -> tuple[Call, ...]:
        schedule, moment = self._schedule, self._calendar.moment
        stops = schedule.call_stop[boarding : alighting + 1].tolist()
        arrivals, departures = (
            map(moment, (times[row : row + len(stops)] + schedule.run_start[run]).tolist())
            for times in (schedule.arrivals, schedule.departures)
        )
        return tuple(map(Call, map(self.stop, stops), arrivals, departures))
