"""The journeys from each of some places of a timetable to all of some others."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.time_axis import Seconds
from tchlib._transit.access.direct_walks import DirectWalks
from tchlib._transit.access.point_walks import ListedWalks, TransitPlaces
from tchlib._transit.journeys import ANY_RIDES
from tchlib._transit.legs import damaged_timetable
from tchlib._transit.model.connections import count_connections
from tchlib._transit.network import TransitNetwork
from tchlib._transit.search.lane_rows import HAS_AVX2, LaneRows
from tchlib._transit.search.leg_totals import leg_totals
from tchlib._transit.search.window_rows import MOST_DEPARTURES, window_rows
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import equal_pairs, grouped, spread

DETAILS = "rides", "walk_time", "wait_time", "ride_time"
_MOST_CONNECTIONS = 20_000_000  # it takes a gigabyte to sort so many
_TO = 0  # the column of a walk that tells where it leads


class ManyToMany:
    """There must be a source and a target. Results are seconds, or inf without a journey within the limit."""

    def __init__(
        self,
        network: TransitNetwork,
        sources: Places,
        targets: Places,
        limit: float,
        threads: int,
        walks: tuple[ListedWalks, ListedWalks] | None = None,
    ) -> None:
        """`walks` are the first and the last, if they are not just those of the places."""
        self._network, self._limit, self._threads = network, limit, threads
        self._sources, self._targets = cast(TransitPlaces, sources), cast(TransitPlaces, targets)
        self._lines, self._reversed_lines = network.lines
        self._walks = walks or (walks_of(network, self._sources), walks_of(network, self._targets))

    def leaving(self, rows: NDArray[Any], times: Seconds, max_rides: int = ANY_RIDES) -> Seconds:
        """By row and target. A row has a source and a departure."""
        last_moment = self._network.calendar.length
        return self._lanes(backward=False).run(rows, times[:, None], None, self._limit, last_moment, max_rides)[0]

    def over_window(self, times: Seconds, ranks: Sequence[int] | None, max_rides: int, may_scan: bool) -> Seconds:
        """By rank, source and target, for the same departures from all sources. Rank 0 is the shortest time.

        Without ranks, the first axis is that of the departures.
        """
        if may_scan and max_rides == ANY_RIDES and self._can_scan(times):
            deadline = self._deadline(times)
            scanned = self._lines, self._network.connections(times[0], deadline), *self._walks, self._direct_ahead
            return window_rows(*scanned, times, ranks, self._limit, deadline, HAS_AVX2, self._threads)
        count, last_moment = len(self._sources), self._network.calendar.length
        rows = np.arange(count), np.broadcast_to(times, (count, len(times)))
        return self._lanes(backward=False).run(*rows, ranks, self._limit, last_moment, max_rides)

    def ending(self, deadlines: Seconds, max_rides: int) -> Seconds:
        """By target and source, for a deadline at each target. The journeys may start after the calendar's days."""
        columns = np.arange(len(self._targets))
        return self._lanes(backward=True).run(columns, -deadlines[:, None], None, self._limit, 0, max_rides)[0]

    def arriving_by(self, arrival: float, max_rides: int) -> Seconds:
        """By source and target: the time from the latest departure to the deadline."""
        seconds = self.ending(np.full(len(self._targets), arrival), max_rides).T
        seconds = np.maximum(seconds, arrival - self._network.calendar.last_departure)
        return np.where(seconds <= self._limit, seconds, np.inf)

    def with_details(self, departure: float, max_rides: int) -> Seconds:
        """By source and target: the travel time, and then the DETAILS, which are NaN without a journey."""
        rows, times = np.arange(len(self._sources)), np.full(len(self._sources), departure)
        seconds, on_foot = (self.leaving(rows, times, rides) for rides in (max_rides, 0))
        is_ridden, is_walked = seconds < on_foot, (seconds == on_foot) & (on_foot < np.inf)
        ridden = np.where(is_ridden, seconds, np.inf)
        totals = totals_of(self._network, *self._walks, departure, ridden, max_rides, self._threads)
        totals[is_walked, :3] = seconds[is_walked][:, None] * [0, 1, 0]
        rides, walking, riding, *_ = np.moveaxis(totals, -1, 0)
        return np.stack([seconds, rides, walking, seconds - walking - riding, riding], axis=-1)

    def _can_scan(self, times: Seconds) -> bool:
        """The calendar must cut no walk short."""
        deadline = self._deadline(times)
        return (
            len(times) <= MOST_DEPARTURES
            and bool((np.diff(times) >= 0).all())
            and times[-1] + min(self._direct_ahead.longest, self._limit) <= deadline
            and count_connections(self._network.schedule, times[0], deadline) <= _MOST_CONNECTIONS
        )

    def _deadline(self, times: Seconds) -> float:
        return min(float(times[-1]) + self._limit, self._network.calendar.length)

    @cached_property
    def _direct_ahead(self) -> DirectWalks:
        return self._direct(backward=False)

    def _lanes(self, backward: bool) -> LaneRows:
        lines, walks = (self._reversed_lines, self._walks[::-1]) if backward else (self._lines, self._walks)
        direct = self._direct(backward=True) if backward else self._direct_ahead
        return LaneRows(lines, self._network.nearby_order, *walks, direct, HAS_AVX2, self._threads)

    def _direct(self, backward: bool) -> DirectWalks:
        starts, ends = (self._targets, self._sources) if backward else (self._sources, self._targets)
        walks, rules = self._network.walks, self._network.walks.rules
        direct = DirectWalks(walks.walking.inward if backward else walks.walking, self._stop_walks(backward), len(ends))
        if starts.has_points or ends.has_points:
            direct.add_points(walks.sites_of(starts), walks.sites_of(ends), rules.walk_speed, rules.direct_walk)
        return direct

    def _stop_walks(self, backward: bool) -> ListedWalks:
        """Those all the way, from each source to the positions of targets; or the other way round."""
        if not (len(self._sources.stops) and len(self._targets.stops)):
            return np.zeros(len(self._targets if backward else self._sources) + 1, np.int32), np.empty((0, 4), np.int32)
        first, walks = self._network.access.walks_of(self._sources, True)
        which, stops = equal_pairs(
            walks[:, _TO], self._network.nodes.target_nodes[self._targets.stops].astype(np.int32)
        )
        sources, targets, walks = spread(np.diff(first))[0][which], self._targets.named[stops], walks[which]
        starts, walks[:, _TO] = (targets, sources) if backward else (sources, targets)
        lists, order = grouped(starts, len(self._targets if backward else self._sources))
        return lists.astype(np.int32), walks[order]


def walks_of(network: TransitNetwork, places: TransitPlaces) -> ListedWalks:
    if places.walks is None:
        places.walks = network.walks_of(places)
    return cast(ListedWalks, tuple(np.require(array, requirements="A") for array in places.walks))


def totals_of(
    network: TransitNetwork,
    first_walks: ListedWalks,
    last_walks: ListedWalks,
    departure: float,
    ridden: Seconds,
    max_rides: int,
    threads: int,
) -> NDArray[np.float64]:
    """As `leg_totals`, for travel times that are known to be those of journeys with a ride, or inf."""
    totals = leg_totals(*network.lines, first_walks, last_walks, int(departure), ridden, max_rides, threads)
    if np.isnan(totals[ridden < np.inf]).any():
        raise damaged_timetable()
    return totals
