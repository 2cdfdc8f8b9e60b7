"""Turns the result of a search into a journey: the walks at its ends, and whether it needs a vehicle at all."""

from typing import Any

import numpy as np

from tchlib._model.network import Path
from tchlib._results.journey import Journey, Ride, Stop, Walk
from tchlib._transit.calendar import Calendar
from tchlib._transit.legs import Access, LegBuilder, damaged_timetable
from tchlib._transit.nodes import Nodes
from tchlib._transit.stop_lookup import StopLookup
from tchlib._util.geo import Point
from tchlib._util.ids import as_array


class JourneyBuilder:
    def __init__(self, lookup: StopLookup, nodes: Nodes, calendar: Calendar) -> None:
        self._lookup, self._calendar = lookup, calendar
        self._legs = LegBuilder(lookup.ids.values, lookup.coordinates, lookup.texts, lookup.schedule, calendar)
        self._stop_of_node = nodes.stop_of_each(lookup.schedule)

    def journey(self, path: Path) -> Journey:
        source, target = as_array(path.source).item(), as_array(path.target).item()
        leaves, arrives = round(path.departure), round(path.arrival)
        first_walks, last_walks = self._access(source, True), self._access(target, False)
        legs = self._on_foot(source, target, first_walks, last_walks, leaves, arrives)
        if legs is None:
            if path.steps is None:
                raise damaged_timetable()
            nodes = path.steps["node"]
            stops = self._stop_of_node[nodes[nodes < len(self._stop_of_node)]]
            legs = self._legs.with_rides(stops[stops >= 0], first_walks, last_walks, leaves, arrives)
        return Journey(self._calendar.moment(leaves), self._calendar.moment(arrives), legs)

    def _access(self, place: Any, leaving: bool) -> dict[int, Access]:
        """The shortest walk between a place and each stop near it."""
        schedule = self._lookup.schedule
        if isinstance(place, Point):
            _, substops, times = self._lookup.substops_near(np.array([[place.lat, place.lon]]))
            stops, end = schedule.parent_stop[substops].tolist(), _stop_at(place)
            return {stop: Access(int(seconds), end) for stop, seconds in zip(stops, times, strict=True)}
        near, far = (schedule.walk_from, schedule.walk_to) if leaving else (schedule.walk_to, schedule.walk_from)
        access: dict[int, Access] = {}
        for own in self._lookup.platforms_of(as_array([place]))[1].tolist():
            rows, end = np.flatnonzero(near == own), self._legs.stop(own)
            for stop, seconds in zip(far[rows].tolist(), schedule.walk_time[rows].tolist(), strict=True):
                if stop == own or stop not in access or seconds < access[stop].seconds:
                    access[stop] = Access(seconds, end)
        return access

    def _on_foot(
        self,
        source: Any,
        target: Any,
        first_walks: dict[int, Access],
        last_walks: dict[int, Access],
        departure: int,
        arrival: int,
    ) -> list[Ride | Walk] | None:
        """The legs of a journey without a vehicle, if one arrives in time."""
        stop = self._legs.stop
        walks: list[tuple[float, Stop, Stop]] = []
        if not isinstance(target, Point):
            for own in self._lookup.platforms_of(as_array([target]))[1].tolist():
                walks += [(*first_walks[own], stop(own))] if own in first_walks else []
        elif not isinstance(source, Point):
            for own in self._lookup.platforms_of(as_array([source]))[1].tolist():
                walks += [(last_walks[own].seconds, stop(own), _stop_at(target))] if own in last_walks else []
        else:
            seconds = self._lookup.direct_times(as_array(source), as_array(target))
            walks = [(float(seconds), _stop_at(source), _stop_at(target))] if seconds is not None else []
        in_time = [walk for walk in walks if departure + walk[0] <= arrival]
        if not in_time:
            return [] if departure == arrival and source == target else None
        _, origin, destination = min(in_time, key=lambda walk: walk[1] != walk[2])
        return self._legs.walk(origin, destination, departure, arrival - departure)


def _stop_at(point: Point) -> Stop:
    return Stop(None, str(point), point.lat, point.lon)
