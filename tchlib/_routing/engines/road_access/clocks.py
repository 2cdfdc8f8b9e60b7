"""A timetable counts the seconds that pass, and roads go by the clock. The two part when the clocks change."""

import bisect
import math

import numpy as np

from tchlib._model.time_axis import Seconds
from tchlib._routing.engines.road_access.terms import network_of
from tchlib._routing.engines.roads import RoadEngine
from tchlib._transit.network import TransitNetwork
from tchlib._util.ragged import distinct

_QUARTER = 900  # seconds; clocks change only at whole quarters of an hour


class RoadClock:
    """A leg keeps the clock with which it starts."""

    def __init__(self, timetable: TransitNetwork, roads: RoadEngine) -> None:
        self._calendar, self._axis, self._zone = timetable.calendar, roads.axis, network_of(roads).zone
        self._period = roads.backend.period
        self._shifts: dict[int, float] = {}

    def times(self, moments: Seconds) -> Seconds:
        """The same moments, as the roads count them."""
        quarters, which = distinct((moments // _QUARTER).astype(np.int64).ravel())
        return moments + np.array(list(map(self._shift, quarters.tolist())))[which].reshape(moments.shape)

    def last_change(self, start: float, end: float) -> float:
        """The moment since which the clock has been set as at the end, or minus infinity if it was so at the start."""
        quarters = range(int(max(start, 0) // _QUARTER), int(max(end, 0) // _QUARTER) + 1)

        def is_alike(quarter: int) -> bool:
            return (self._shift(quarter) - self._shift(quarters[-1])) % self._period == 0

        return -math.inf if is_alike(quarters[0]) else _QUARTER * quarters[bisect.bisect(quarters, False, key=is_alike)]

    def _shift(self, quarter: int) -> float:
        if quarter not in self._shifts:
            local = self._calendar.moment(quarter * _QUARTER)
            local = local if self._zone else local.replace(tzinfo=None)
            self._shifts[quarter] = self._axis.departure(local) - quarter * _QUARTER
        return self._shifts[quarter]
