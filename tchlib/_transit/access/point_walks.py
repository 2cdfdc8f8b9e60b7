"""The walks from and to points: to the stops in reach, and all the way."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._streets.walker import SPOT
from tchlib._streets.walking import Polyline, Spots, Walking
from tchlib._transit.access.nearby import NearbyStops
from tchlib._transit.model.entrances import Entrances
from tchlib._transit.model.parameters import STOP_TO_STREET
from tchlib._transit.model.parts import TransitParts
from tchlib._util.geo import SpatialIndex, haversine
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import grouped, matches, ranges
from tchlib.errors import UnknownPlaceError

AT_THE_POINT = -1  # in place of a stop, where a journey starts or ends at a point
NO_WALK = np.inf, AT_THE_POINT, AT_THE_POINT

ListedWalks: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32]]  # as `Access.walks_of` gives them


class Sites(NamedTuple):
    """Where places are. A point or a stop has one site, and a station one for each of its stops.

    A stop with entrances has a site at each of those instead.
    """

    first: NDArray[np.int64]  # by place, and one more at the end
    spots: Spots
    stops: NDArray[np.int32]  # or AT_THE_POINT
    seconds: NDArray[np.int32]  # along the pathways


class TransitPlaces(Places):
    """The nodes of some places, and what the walks that need no node start from."""

    named: NDArray[np.int64] = np.empty(0, np.int64)  # a place for each of the stops
    stops: NDArray[np.int64] = named  # or stations
    are_left: bool = True  # or else reached
    pointed: NDArray[np.int64] = named  # a place for each of the spots
    spots: Spots = np.empty(0, SPOT)
    points: NDArray[np.object_] = np.empty(0, object)  # as the caller gave them
    sites: Sites | None = None  # once `sites_of` has been asked
    walks: ListedWalks | None = None  # to or from the substops, once a search of many has needed them

    def of_stops(self, named: NDArray[np.int64], stops: NDArray[np.int64], are_left: bool) -> Self:
        self.named, self.stops, self.are_left = named, stops, are_left
        return self

    def and_points(self, pointed: NDArray[np.int64], spots: Spots, points: NDArray[np.object_]) -> Self:
        self.pointed, self.spots, self.points = pointed, spots, points
        return self

    @cached_property
    def kept(self) -> dict[Any, Any]:
        """What else has been worked out for them."""
        return {}

    @property
    def has_points(self) -> bool:
        return bool(len(self.pointed))


class PointWalks:
    def __init__(self, parts: TransitParts) -> None:
        self.walking, self.rules, self._schedule = Walking(parts.streets), parts.rules, parts.schedule
        self._coordinates, self._of_stations = parts.coordinates, parts.entrances

    @cached_property
    def entrances(self) -> Entrances:
        """Of all stops."""
        return self._of_stations.for_all(self._coordinates)

    @cached_property
    def entrance_spots(self) -> Spots:
        return self.walking.spots_at(self.entrances.coordinates, STOP_TO_STREET)

    def reuse_spots(self, other: "PointWalks") -> None:
        """For the same streets with other stops: if the other has joined its own to them, join only the rest."""
        if (known := vars(other).get("entrance_spots")) is None:
            return
        coordinates = self.entrances.coordinates
        keys, known_keys = (own[:, 0] + 1j * own[:, 1] for own in (coordinates, known["coordinates"]))  # sortable
        order = np.argsort(known_keys)
        rows = order[known_keys[order].searchsorted(keys).clip(max=len(known) - 1)]
        spots, is_new = known[rows], known_keys[rows] != keys
        spots[is_new] = self.walking.spots_at(coordinates[is_new], STOP_TO_STREET)
        vars(self)["entrance_spots"] = spots

    def spots_of(self, points: NDArray[np.float64]) -> Spots:
        return self.walking.spots_at(points, self.rules.access_radius, are_stops=False)

    def sites_of(self, places: TransitPlaces) -> Sites:
        if places.sites is not None:
            return places.sites
        at_points = np.full(len(places.spots), AT_THE_POINT, np.int32), np.zeros(len(places.spots), np.int32)
        if not len(places.stops):
            places.sites = Sites(np.arange(len(places) + 1), places.spots, *at_points)
            return places.sites
        which, members = matches(places.stops.astype(np.int32), self._schedule.member_of)
        platforms, rows = self.entrances.of(self._schedule.member_stop[members])
        is_open = (seconds := self.entrances.seconds(not places.are_left))[rows] < np.inf
        owners, rows = places.named[which[platforms[is_open]]], rows[is_open]
        first, order = grouped(np.concatenate([owners, places.pointed]), len(places))
        of_stops = self.entrance_spots[rows], self.entrances.stops[rows], seconds[rows].astype(np.int32)
        columns: Any = zip(of_stops, (places.spots, *at_points), strict=True)
        places.sites = Sites(first.astype(np.int64), *(np.concatenate(both)[order] for both in columns))
        return places.sites

    def snap(self, points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Where each joins the streets, or else its nearest stop; and the metres to there, or inf out of reach."""
        spots, (index, _, entrances) = self.spots_of(points), self._ways_to_substops
        joins, metres, off = spots["join"], spots["gap"], np.flatnonzero(spots["gap"] == np.inf)
        if not len(off):
            return joins, metres
        rows, ways, straight = index.within(points[off], self.rules.access_radius)
        order = np.lexsort((straight, rows))
        nearest = order[np.unique(rows[order], return_index=True)[1]]
        joins[off[rows[nearest]]] = self.entrances.coordinates[entrances[ways[nearest]]]
        metres[off[rows[nearest]]] = straight[nearest]
        return joins, metres

    def walks_from(self, spots: Spots, are_left: Any, threads: int = 1) -> tuple[NDArray[Any], ...]:
        """Where the list of each point starts, the substops that they can walk to or from, and the seconds.

        `are_left` holds for all points, or is an array. Last come the spots that are out of reach.
        """
        if not len(spots):  # which spares names the entrances' spots
            return np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0, np.int32), spots
        first, substops, seconds, has_stop = self._nearby.of(spots, are_left, threads)
        return first, substops, seconds, spots[~has_stop & (spots["gap"] == np.inf)]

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
        within = sources.seconds[starts[walks]] + targets.seconds[ends[walks]]
        limits = self.rules.metres_within(longest[pairs[walks]] - within)
        metres = self.walking.metres(sources.spots, starts[walks], targets.spots, ends[walks], limits)
        np.minimum.at(times, pairs[walks], self.rules.walking_time(metres) + within)
        return np.where(times <= longest, times, np.inf)

    def direct_walk(self, source: Sites, target: Sites, longest: float) -> tuple[float, int, int]:
        """The same for one source and one target, with the stops at which the walk starts and ends."""
        longest, target_count = min(longest, self.rules.direct_walk), len(target.stops)
        starts, ends = np.divmod(np.arange(len(source.stops) * target_count), max(target_count, 1))
        within = source.seconds[starts] + target.seconds[ends]
        metres = self.walking.metres(
            source.spots, starts, target.spots, ends, self.rules.metres_within(longest - within)
        )
        times = self.rules.walking_time(metres) + within
        if not len(times) or (seconds := times.item(best := times.argmin())) > longest:
            return NO_WALK
        return seconds, source.stops.item(starts[best]), target.stops.item(ends[best])

    def polyline(
        self, here: int, there: int, sites: tuple[Sites, Sites] | None, seconds: float
    ) -> tuple[float, Polyline]:
        """The metres and the polyline of a walk of so many seconds, between stops or from or to a journey's points."""
        start = sites[0].spots if sites and here == AT_THE_POINT else self.entrance_spots
        end = sites[1].spots if sites and there == AT_THE_POINT else self.entrance_spots
        if not len(self._of_stations):
            return self.walking.polyline(start, max(here, 0), end, max(there, 0), self.rules.metres_within(seconds))
        (exits, before), (entries, after) = self._entrances_of(here, False), self._entrances_of(there, True)
        rows, columns = (grid.ravel() for grid in np.meshgrid(exits, entries, indexing="ij"))
        within = np.add.outer(before, after).ravel()
        limits = self.rules.metres_within(seconds - within)
        times = self.rules.walking_time(self.walking.metres(start, rows, end, columns, limits)) + within
        outside = self.walking.polyline(start, rows[best := times.argmin()], end, columns[best], limits[best])
        if here not in self._of_stations.stops and there not in self._of_stations.stops:
            return outside
        polyline = outside[1] if times[best] < np.inf else []  # or else it stays within the station
        first, last = (
            [] if stop == AT_THE_POINT else [tuple(self._coordinates[stop].tolist())] for stop in (here, there)
        )
        polyline = [*first[: polyline[:1] != first], *polyline, *last[: polyline[-1:] != last]]
        return float(haversine(polyline[:-1], polyline[1:]).sum()), polyline

    def _entrances_of(self, stop: int, inward: bool) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Their rows and the seconds along the pathways. A journey's point is row 0 of its sites."""
        if stop == AT_THE_POINT:
            return np.zeros(1, np.int64), np.zeros(1)
        rows = self.entrances.of(np.array([stop]))[1]
        return rows, self.entrances.seconds(inward)[rows]

    def out_of_reach(self, point: NDArray[np.float64]) -> UnknownPlaceError:
        cause = str(self._ways_to_substops[0].too_far(point, self.rules.access_radius))
        if "swapped" not in cause and "limit" in cause:
            cause += " (the import's access radius)" + "; no street is that near either" * bool(self.walking.streets)
        return UnknownPlaceError(cause)

    @cached_property
    def _nearby(self) -> NearbyStops:
        (_, substops, rows), entrances, rules = self._ways_to_substops, self.entrances, self.rules
        within = entrances.seconds_out[rows], entrances.seconds_in[rows]
        return NearbyStops(
            self.walking, self.entrance_spots[rows], substops, *within, rules.access_radius, rules.walk_speed
        )

    @cached_property
    def _ways_to_substops(self) -> tuple[SpatialIndex, NDArray[np.int64], NDArray[np.int64]]:
        """An index of all pairs of a substop and one of its entrances, and those two of each."""
        stops = self._schedule.parent_stop[: self._schedule.first_relay]
        platforms = np.flatnonzero(np.isin(stops, self._schedule.member_stop))
        which, rows = self.entrances.of(self._schedule.parent_stop[platforms])
        return SpatialIndex(self.entrances.coordinates[rows], "stop"), platforms[which], rows
