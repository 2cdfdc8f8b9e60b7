"""Finds the stops that an id or a name stands for, and those to which a point can walk."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.parameters import Rules
from tchlib._transit.schedule import Schedule
from tchlib._transit.stop_names import StopNames
from tchlib._transit.texts import Texts
from tchlib._util.geo import SpatialIndex, haversine, points_among
from tchlib._util.ids import Ids
from tchlib._util.ragged import matches
from tchlib.errors import UnknownPlaceError


class StopLookup:
    def __init__(
        self, ids: Ids, coordinates: NDArray[np.float64], texts: Texts, schedule: Schedule, rules: Rules
    ) -> None:
        self.ids, self.coordinates, self.texts, self.schedule, self.rules = ids, coordinates, texts, schedule, rules

    def stops_of(self, places: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Pairs of a position among ids and names, and a stop or station that it stands for."""
        known: dict[str, list[int]] = {}
        stops = []
        for place in places.tolist():
            if not isinstance(place, str):
                raise self.ids.unknown(place)
            if place not in known:
                known[place] = [self.ids.find(place)] if place in self.ids else self.names.find(place)
            stops.append(known[place])
        owners = np.repeat(np.arange(len(stops)), np.array([len(some) for some in stops], np.int64))
        return owners, np.array([stop for some in stops for stop in some], np.int64)

    def platforms_of(self, places: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """The same, with each station replaced by its stops."""
        owners, stops = self.stops_of(places)
        which, rows = matches(stops.astype(np.int32), self.schedule.member_of)
        return owners[which], self.schedule.member_stop[rows]

    def nearest_platform(self, place: Any, point: Any) -> int:
        platforms = self.platforms_of(np.array([place], object))[1]
        return int(platforms[np.nanargmin(haversine(self.coordinates[platforms], [point.lat, point.lon]))])

    def substops_near(self, points: NDArray[np.float64]) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        """Triples of a point's position, a substop that it can walk to, and the seconds."""
        if not len(points):
            return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        try:
            self._substop_index.nearest(points, self.rules.access_radius)
        except UnknownPlaceError as error:
            hint = " (the import's access radius)" * ("swapped" not in str(error) and "limit" in str(error))
            raise UnknownPlaceError(f"{error}{hint}") from None
        walkers, substops, metres = self._substop_index.within(points, self.rules.access_radius)
        return walkers, substops, self.rules.walking_time(metres)

    def direct_times(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float64] | None:
        """The walk from or to a point, if the other end is within the access radius."""
        from_point, to_point = self._are_points(sources), self._are_points(targets)
        if not (from_point.any() or to_point.any()):
            return None
        starts, ends = self._positions(sources), self._positions(targets)
        metres = np.full(np.broadcast_shapes(sources.shape, targets.shape), np.inf)
        # One end is a point, so only the other has several positions.
        for start, end in [(start, ends[0]) for start in starts] + [(starts[0], end) for end in ends[1:]]:
            metres = np.fmin(metres, haversine(start, end))
        is_walk = (from_point | to_point) & (metres <= self.rules.access_radius)
        return np.where(is_walk, self.rules.walking_time(metres), np.inf)

    def _are_points(self, places: NDArray[Any]) -> NDArray[np.bool_]:
        if places.base is not None and np.may_share_memory(places, self.ids.values):  # all stops, which are many
            return np.zeros(places.shape, bool)
        return points_among(places.ravel())[0].reshape(places.shape)

    def _positions(self, places: NDArray[Any]) -> NDArray[np.float64]:
        """Layers of coordinates in the shape of `places`. A station fills one for each stop, and the rest is NaN."""
        is_point, points = points_among(places.ravel())
        owners, stops = self.platforms_of(places.ravel()[~is_point])
        layers = np.arange(len(owners)) - np.searchsorted(owners, owners)
        positions = np.full((layers.max(initial=0) + 1, places.size, 2), np.nan)
        positions[0, is_point] = points
        positions[layers, np.flatnonzero(~is_point)[owners]] = self.coordinates[stops]
        return positions.reshape(len(positions), *places.shape, 2)

    @cached_property
    def names(self) -> StopNames:
        return StopNames(self.ids.values.tolist(), self.texts, self.coordinates, self.schedule)

    @cached_property
    def _substop_index(self) -> SpatialIndex:
        stops = self.schedule.parent_stop
        is_platform = np.isin(stops, self.schedule.member_stop)
        return SpatialIndex(np.where(is_platform[:, None], self.coordinates[stops], np.nan), "stop")
