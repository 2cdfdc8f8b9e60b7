"""The walks from and to points: to the stops in reach, and all the way."""

from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._streets.walker import SPOT
from tchlib._streets.walking import Line, Spots, Walking
from tchlib._transit.parameters import STOP_TO_STREET, Rules
from tchlib._transit.schedule import Schedule
from tchlib._util.geo import SpatialIndex
from tchlib._util.ragged import grouped, matches, ranges
from tchlib.errors import UnknownPlaceError

AT_THE_POINT = -1  # in place of a stop, where a journey starts or ends at a point
NO_WALK = np.inf, AT_THE_POINT, AT_THE_POINT

ListedWalks: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32]]  # as `Access.walks_of` gives them


class Sites(NamedTuple):
    """Where places are. A point or a stop has one site, and a station one for each of its stops."""

    first: NDArray[np.int64]  # by place, and one more at the end
    spots: Spots
    stops: NDArray[np.int32]  # or AT_THE_POINT


class TransitPlaces(Places):
    """The nodes of some places, and what the walks that need no node start from."""

    named: NDArray[np.int64] = np.empty(0, np.int64)  # a place for each of the stops
    stops: NDArray[np.int64] = named  # or stations
    pointed: NDArray[np.int64] = named  # a place for each of the spots
    spots: Spots = np.empty(0, SPOT)
    sites: Sites | None = None  # once `sites_of` has been asked
    walks: ListedWalks | None = None  # to or from the substops, once a search of many has needed them

    def of_stops(self, named: NDArray[np.int64], stops: NDArray[np.int64]) -> Self:
        self.named, self.stops = named, stops
        return self

    def and_points(self, pointed: NDArray[np.int64], spots: Spots) -> Self:
        self.pointed, self.spots = pointed, spots
        return self

    @property
    def has_points(self) -> bool:
        return bool(len(self.pointed))


class PointWalks:
    def __init__(self, walking: Walking, coordinates: NDArray[np.float64], schedule: Schedule, rules: Rules) -> None:
        self.walking, self.rules, self._coordinates, self._schedule = walking, rules, coordinates, schedule

    @cached_property
    def stop_spots(self) -> Spots:
        return self.walking.spots_at(self._coordinates, STOP_TO_STREET)

    def spots_of(self, points: NDArray[np.float64]) -> Spots:
        return self.walking.spots_at(points, self.rules.access_radius)

    def sites_of(self, places: TransitPlaces) -> Sites:
        if places.sites is None and not len(places.stops):
            places.sites = Sites(np.arange(len(places) + 1), places.spots, np.full(len(places), AT_THE_POINT, np.int32))
        elif places.sites is None:
            which, members = matches(places.stops.astype(np.int32), self._schedule.member_of)
            platforms = self._schedule.member_stop[members]
            first, order = grouped(np.concatenate([places.named[which], places.pointed]), len(places))
            spots = np.concatenate([self.stop_spots[platforms], places.spots])
            stops = np.concatenate([platforms, np.full(len(places.spots), AT_THE_POINT, np.int32)])
            places.sites = Sites(first.astype(np.int64), spots[order], stops[order])
        return places.sites

    def snap(self, points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Where each joins the streets, or else its nearest stop; and the metres to there, or inf out of reach."""
        spots = self.spots_of(points)
        joins, metres, off = spots["join"], spots["gap"], np.flatnonzero(spots["gap"] == np.inf)
        rows, substops, straight = self._substop_index.within(points[off], self.rules.access_radius)
        order = np.lexsort((straight, rows))
        nearest = order[np.unique(rows[order], return_index=True)[1]]
        joins[off[rows[nearest]]] = self._coordinates[self._schedule.parent_stop[substops[nearest]]]
        metres[off[rows[nearest]]] = straight[nearest]
        return joins, metres

    def substops_near(self, spots: Spots) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        """Triples of a point's position, a substop that it can walk to, and the seconds. Out of reach is an error."""
        radius = self.rules.access_radius
        if not len(spots):  # which spares names the index, and SciPy's import
            return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)
        rows, substops = self._substop_index.candidates(spots["position"], radius)
        metres = self.walking.metres(spots, rows, self.stop_spots, self._schedule.parent_stop[substops], radius)
        is_near, is_off = metres <= radius, spots["gap"] == np.inf
        rows = rows[is_near]
        is_off[rows] = False
        if is_off.any():
            raise self._out_of_reach(spots["coordinates"][is_off.argmax()])
        return rows, substops[is_near], self.rules.walking_time(metres[is_near])

    def direct_times(
        self, sources: Sites, rows: NDArray[Any], targets: Sites, columns: NDArray[Any], longest: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """For pairs of places with a point among them, the seconds on foot alone; inf beyond the longest."""
        pairs, starts = ranges(sources.first[rows], sources.first[rows + 1])
        which, ends = ranges(targets.first[columns[pairs]], targets.first[columns[pairs] + 1])
        pairs, starts = pairs[which], starts[which]
        walks = np.flatnonzero(np.minimum(sources.stops[starts], targets.stops[ends]) == AT_THE_POINT)
        walks = walks[np.argsort(starts[walks], kind="stable")]
        longest, times = np.minimum(longest, self.rules.direct_walk), np.full(len(rows), np.inf)
        limits = self.rules.metres_within(longest[pairs[walks]])
        metres = self.walking.metres(sources.spots, starts[walks], targets.spots, ends[walks], limits)
        np.minimum.at(times, pairs[walks], self.rules.walking_time(metres))
        return np.where(times <= longest, times, np.inf)

    def direct_walk(self, source: Sites, target: Sites, longest: float) -> tuple[float, int, int]:
        """The same for one source and one target, with the stops at which the walk starts and ends."""
        longest, target_count = min(longest, self.rules.direct_walk), len(target.stops)
        starts, ends = np.divmod(np.arange(len(source.stops) * target_count), max(target_count, 1))
        metres = self.walking.metres(source.spots, starts, target.spots, ends, self.rules.metres_within(longest))
        if not len(metres) or (seconds := float(self.rules.walking_time(metres[best := metres.argmin()]))) > longest:
            return NO_WALK
        return seconds, source.stops.item(starts[best]), target.stops.item(ends[best])

    def line(self, here: int, there: int, sites: tuple[Sites, Sites] | None, seconds: float) -> tuple[float, Line]:
        """The metres and the line of a walk of so many seconds, between stops or from or to a journey's points."""
        start = (sites[0].spots, 0) if sites and here == AT_THE_POINT else (self.stop_spots, here)
        end = (sites[1].spots, 0) if sites and there == AT_THE_POINT else (self.stop_spots, there)
        return self.walking.line(*start, *end, self.rules.metres_within(seconds))

    def _out_of_reach(self, point: NDArray[np.float64]) -> UnknownPlaceError:
        cause = str(self._substop_index.too_far(point, self.rules.access_radius))
        if "swapped" not in cause and "limit" in cause:
            cause += " (the import's access radius)" + "; no street is that near either" * bool(self.walking.streets)
        return UnknownPlaceError(cause)

    @cached_property
    def _substop_index(self) -> SpatialIndex:
        stops = self._schedule.parent_stop
        is_platform = np.isin(stops, self._schedule.member_stop)
        return SpatialIndex(np.where(is_platform[:, None], self._coordinates[stops], np.nan), "stop")
