"""Stops, names, points and calendar times, to the nodes and seconds of a timetable's graph and back."""

import datetime
from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.network import Atlas
from tchlib._results.journey import Journey, Ride, Stop, Walk
from tchlib._transit.calendar import Window
from tchlib._transit.legs import Access, Itineraries, misfit
from tchlib._transit.parameters import Days, Rules, checked_days, checked_rules
from tchlib._transit.schedule import Schedule, is_within, require_sound
from tchlib._transit.stop_lookup import Gazetteer
from tchlib._transit.texts import Labels
from tchlib._util.clock import PLAIN_NUMBERS
from tchlib._util.geo import Point, parse_point, points_among
from tchlib._util.ids import Ids, as_array
from tchlib._util.ragged import offsets
from tchlib.errors import HierarchyFileError

NO_NODE = -1


class Nodes(NamedTuple):
    """All that the atlas knows of the graph."""

    source_nodes: NDArray[np.uint32]  # by stop
    target_nodes: NDArray[np.uint32]
    boarding_nodes: NDArray[np.int32]  # by gate, or NO_NODE
    alighting_nodes: NDArray[np.int32]

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], stop_count: int, schedule: Schedule) -> "Nodes":
        nodes, gate_count = cls(*(arrays[name] for name in cls._fields)), len(schedule.gate_stop)
        most = 2 * stop_count + 2 * gate_count + len(schedule.call_stop)
        forms = [((stop_count,), "uint32")] * 2 + [((gate_count,), "int32")] * 2
        require_sound([(array.shape, str(array.dtype)) for array in nodes] == forms, "nodes")
        require_sound(all(is_within(array, NO_NODE, most) for array in nodes), "nodes")
        return nodes


class TransitAtlas(Atlas):
    """A place is the id of a stop or station, or else a name, or a `Point`."""

    kind: ClassVar[str] = "transit"

    def __init__(
        self,
        ids: Ids,
        coordinates: NDArray[np.float64],
        labels: Labels,
        schedule: Schedule,
        nodes: Nodes,
        window: Window,
        rules: Rules,
    ) -> None:
        super().__init__(ids, nodes.source_nodes, nodes.target_nodes)
        self.coordinates, self.labels, self.schedule = coordinates, labels, schedule
        self.nodes, self.window, self.rules = nodes, window, rules
        self._gazetteer = Gazetteer(ids, coordinates, labels, schedule, rules)
        self._typed_departure = lru_cache(1024)(window.departure)

    @property
    def last_departure(self) -> float:
        return self.window.end_of_days - 1.0

    def departure(self, time: Any) -> float:
        if type(time) in PLAIN_NUMBERS and 0 <= time < self.window.end_of_days and (whole := float(time)).is_integer():
            return whole
        return self._typed_departure(time) if type(time) is str else self.window.departure(time)

    def departures(self, times: object) -> NDArray[np.float64]:
        return self.window.departures(times)

    def arrivals(self, times: object) -> NDArray[np.float64]:
        return self.window.arrivals(times)

    def moment(self, seconds: float) -> datetime.datetime:
        return self.window.moment(seconds)

    def format_time(self, seconds: float) -> str:
        return self.window.moment(seconds).isoformat()

    def parse_place(self, text: str) -> str | Point:
        for typed in (text, text.strip()):
            if typed in self.ids:
                return typed
        point = parse_point(text)
        if point is not None and text not in self._gazetteer.names:
            return point
        self._gazetteer.names.find(text)
        return text

    def places(self, places: NDArray[Any], leaving: bool) -> Places:
        stop_nodes = self.nodes.source_nodes if leaving else self.nodes.target_nodes
        positions = self.ids.find_all(places)
        if (positions >= 0).all():
            return Places(stop_nodes[positions])

        is_point, points = points_among(places)
        named, stops = self._gazetteer.stops_of(places[~is_point])
        # A point walks straight to the gates: through a stop's own node, a second walk could follow.
        gate_nodes = self.nodes.boarding_nodes if leaving else self.nodes.alighting_nodes
        walkers, gates, seconds = self._gazetteer.gates_near(points)
        is_used = gate_nodes[gates] != NO_NODE
        owners = np.concatenate([np.flatnonzero(~is_point)[named], np.flatnonzero(is_point)[walkers[is_used]]])
        nodes = np.concatenate([stop_nodes[stops], gate_nodes[gates[is_used]]])
        walks = np.concatenate([np.zeros(len(stops)), seconds[is_used]])
        order = np.argsort(owners, kind="stable")
        return Places(nodes[order], walks[order], offsets(np.bincount(owners, minlength=len(places))))

    def direct_times(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float64] | None:
        return self._gazetteer.direct_times(sources, targets)

    def describe(
        self, source: Any, target: Any, departure: float, arrival: float, steps: NDArray[np.void] | None
    ) -> Journey:
        source, target = as_array(source).item(), as_array(target).item()
        leaves, arrives = round(departure), round(arrival)
        first_walks, last_walks = self._access(source, True), self._access(target, False)
        legs = self._on_foot(source, target, first_walks, last_walks, leaves, arrives)
        if legs is None:
            if steps is None:
                raise misfit()
            nodes = steps["node"][steps["node"] < len(self._stop_of_node)]
            stops = self._stop_of_node[nodes]
            legs = self._itineraries.with_rides(stops[stops >= 0], first_walks, last_walks, leaves, arrives)
        return Journey(self.moment(leaves), self.moment(arrives), legs)

    def facts(self) -> dict[str, Any]:
        schedule = self.schedule
        runs, hops = np.diff(schedule.first_run).astype(np.int64), np.diff(schedule.first_call) - 1
        return {**self._settings(), "stops": len(self.ids), "runs": int(runs.sum()), "connections": int(runs @ hops)}

    def to_parts(self) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        arrays = {"ids": self.ids.to_array(), "coordinates": self.coordinates.ravel(), **self.nodes._asdict()}
        return self._settings(), arrays | self.labels.to_arrays() | self.schedule.to_arrays()

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Mapping[str, NDArray[Any]]) -> Self:
        """Right checksums do not make a file sound, so nothing is taken on trust."""
        try:
            days = checked_days(*(settings[name] for name in Days._fields))
            rules = checked_rules(*(settings[field.name] for field in fields(Rules)))
            window = Window(*days, ZoneInfo(settings["time_zone"]))
            ids = _checked_ids(arrays["ids"])
            coordinates = _checked_coordinates(arrays["coordinates"], len(ids))
            labels = Labels.from_arrays(arrays, len(ids))
            schedule = Schedule.from_arrays(arrays, len(ids), len(labels.trip_labels), len(labels.texts))
            atlas = cls(
                ids, coordinates, labels, schedule, Nodes.from_arrays(arrays, len(ids), schedule), window, rules
            )
        except (KeyError, TypeError, ValueError, OverflowError, OSError, RecursionError) as error:
            raise HierarchyFileError(f"the timetable in the file is damaged ({error})") from None
        require_sound(atlas._settings() == settings, "settings")
        return atlas

    def _settings(self) -> dict[str, Any]:
        window = self.window
        days = {"date": window.date.isoformat(), "days": window.days, "overhang": window.overhang}
        return {**days, "time_zone": window.zone.key, **asdict(self.rules)}

    def _access(self, place: Any, leaving: bool) -> dict[int, Access]:
        """The shortest walk between a place and each stop near it."""
        schedule = self.schedule
        if isinstance(place, Point):
            _, gates, times = self._gazetteer.gates_near(np.array([[place.lat, place.lon]]))
            stops, end = schedule.gate_stop[gates].tolist(), _stop_at(place)
            return {stop: Access(int(seconds), end) for stop, seconds in zip(stops, times, strict=True)}
        near, far = (schedule.walk_from, schedule.walk_to) if leaving else (schedule.walk_to, schedule.walk_from)
        access: dict[int, Access] = {}
        for own in self._gazetteer.platforms_of(as_array([place]))[1].tolist():
            rows, end = np.flatnonzero(near == own), self._itineraries.stop(own)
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
        stop = self._itineraries.stop
        walks: list[tuple[float, Stop, Stop]] = []
        if not isinstance(target, Point):
            for own in self._gazetteer.platforms_of(as_array([target]))[1].tolist():
                walks += [(*first_walks[own], stop(own))] if own in first_walks else []
        elif not isinstance(source, Point):
            for own in self._gazetteer.platforms_of(as_array([source]))[1].tolist():
                walks += [(last_walks[own].seconds, stop(own), _stop_at(target))] if own in last_walks else []
        else:
            seconds = self.direct_times(as_array(source), as_array(target))
            walks = [(float(seconds), _stop_at(source), _stop_at(target))] if seconds is not None else []
        in_time = [walk for walk in walks if departure + walk[0] <= arrival]
        if not in_time:
            return [] if departure == arrival and source == target else None
        _, origin, destination = min(in_time, key=lambda walk: walk[1] != walk[2])
        return self._itineraries.walk(origin, destination, departure, arrival - departure)

    @cached_property
    def _itineraries(self) -> Itineraries:
        return Itineraries(self.ids.values, self.coordinates, self.labels, self.schedule, self.window)

    @cached_property
    def _stop_of_node(self) -> NDArray[np.int32]:
        """For the nodes at which riders board or alight; -1 for the others."""
        nodes = np.concatenate([self.nodes.boarding_nodes, self.nodes.alighting_nodes])
        stops = np.full(nodes.max(initial=0) + 1, -1, np.int32)
        stops[nodes[nodes != NO_NODE]] = np.tile(self.schedule.gate_stop, 2)[nodes != NO_NODE]
        return stops


def _checked_ids(array: NDArray[Any]) -> Ids:
    ids = Ids.from_array(array, "stop")
    texts = ids.values.tolist()
    is_text = isinstance(texts, list) and all(isinstance(text, str) for text in texts)
    require_sound(is_text and all(before < after for before, after in pairwise(texts)), "ids")
    return ids


def _checked_coordinates(array: NDArray[Any], stop_count: int) -> NDArray[np.float64]:
    coordinates = array.reshape(stop_count, 2)
    is_sound = (np.abs(coordinates) <= (90, 180)).all(axis=1) | np.isnan(coordinates).all(axis=1)
    require_sound(array.dtype == np.float64 and is_sound.all(), "coordinates")
    return coordinates


def _stop_at(point: Point) -> Stop:
    return Stop(None, str(point), point.lat, point.lon)
