"""Finds the stops, routes, trips and runs of a plan by the ids that they have in their own feeds."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from tchlib._transit.model.plan_tables import Routes, Runs, StopFacts, Trips
from tchlib._transit.model.texts import Texts
from tchlib._util.ids import Ids
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import grouped


class FeedIndex:
    def __init__(self, stops: dict[str, int], routes: dict[str, int], trip_ids: list[str], trips: list[int]) -> None:
        self.stops, self.routes, self._trips = stops, routes, dict(zip(trip_ids, trips, strict=True))
        self._namesakes: dict[str, list[int]] = defaultdict(list)
        if len(self._trips) < len(trips):
            for name, trip in zip(trip_ids, trips, strict=True):
                if self._trips[name] != trip:
                    self._namesakes[name].append(trip)

    def trips(self, trip_id: str) -> list[int]:
        """Several have the same id where a scenario has copied one."""
        return [*self._namesakes.get(trip_id, ()), self._trips[trip_id]] if trip_id in self._trips else []


class PlanIndex:
    def __init__(
        self, ids: Ids, stops: StopFacts, routes: Routes, trips: Trips, texts: Texts, feeds: list[str], runs: Runs
    ) -> None:
        self._ids, self._stops, self._routes, self._trips = ids, stops, routes, trips
        self._texts, self._names, self._runs, self._of_feed = texts, feeds, runs, dict[int, FeedIndex]()

    def of_feed(self, feed: int) -> FeedIndex:
        if feed not in self._of_feed:
            stops, routes, trips = (
                np.flatnonzero(own.feed == feed) for own in (self._stops, self._routes, self._trips)
            )
            skipped = self._stops.has_prefix[stops] * len(f"{self._names[feed]}:")
            stop_ids = (name[first:] for name, first in zip(self._ids.values[stops], skipped.tolist(), strict=True))
            self._of_feed[feed] = FeedIndex(
                dict(zip(stop_ids, stops.tolist(), strict=True)),
                dict(zip(self._texts.take(self._routes.id[routes]), routes.tolist(), strict=True)),
                self._texts.take(self._texts.trip_texts[trips, 0]),
                trips.tolist(),
            )
        return self._of_feed[feed]

    def runs_of(self, trip: int) -> list[list[int]]:
        """For each its number, trip, day, start, end, timing and headway."""
        first, rows = self._runs_by_trip
        return rows[first.item(trip) : first.item(trip + 1)].tolist()

    @cached_property
    def _runs_by_trip(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        runs, (first, order) = self._runs, grouped(self._runs.trip, len(self._trips))
        columns = (column[order] for column in (runs.trip, runs.day, runs.start, runs.end, runs.timing, runs.headway))
        return first, np.stack([order, *columns], axis=1, dtype=np.int32)
