"""The travel time between two places, for every departure in a window."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._model.network import Atlas
from tchlib._model.ttf import TTF
from tchlib.errors import InputError


class Profile(TTF):
    """What `profile` returns: a `TTF` that holds within `window`, and is infinite where there is no path.

    On a timetable, `points` are the useful departures with their travel times: leaving at any other time
    means waiting for the next of them, or walking all the way.
    """

    def __init__(self, curve: Curve, atlas: Atlas, window: tuple[float, float]) -> None:
        self._curve, self._atlas, self.window = curve, atlas, window

    @property
    def points(self) -> NDArray[np.float64]:
        start, end = self.window
        if not self._curve.backend.periodic:
            rides = self._curve.points
            return rides[(start <= rides[:, 0]) & (rides[:, 0] <= end) & (rides.sum(axis=1) <= self.period)]
        if self._is_total:
            return super().points
        bends = _shifted(self._curve.points, start, self.period)
        ends = np.unique([start, end])
        ends = np.column_stack([ends, self._curve.lookup(self._inside(ends))])
        return np.concatenate([ends[:1], bends[(start < bends[:, 0]) & (bends[:, 0] < end)], ends[1:]])

    @property
    def arrivals(self) -> NDArray[np.float64]:
        """For each of `departures`."""
        return self.points.sum(axis=1)

    @property
    def best_departure(self) -> float | None:
        """The first departure in the window with the least travel time, or None if there is no path."""
        departures = np.array([*self.departures, self.window[1] if len(self.departures) else self.window[0]])
        times = self._travel_times(departures)
        return float(departures[np.argmax(times <= times.min() + 1e-6)]) if times.min() < math.inf else None

    def __call__(self, departure: Any) -> Any:
        departures = self._atlas.departures(departure)
        start, end = self.window
        offsets = (departures - start) % self.period if self._curve.backend.periodic else departures - start
        for outside in departures[(offsets < 0) | (offsets > end - start + 1e-6)][:1]:
            raise InputError(f"the departure {outside:g} s is outside the profile's window, {start:g} to {end:g} s")
        times = self._travel_times(departures)
        return times if times.ndim else float(times)

    def min(self) -> float:
        return float(self._travel_times(np.array([*self.departures, *self.window])).min())

    def max(self) -> float:
        just_missed = np.empty(0) if self._curve.backend.periodic else np.minimum(self.departures + 1, self.window[1])
        return float(self._travel_times(np.array([*self.departures, *just_missed, *self.window])).max())

    @property
    def _is_total(self) -> bool:
        return self.window[1] - self.window[0] >= self.period

    @property
    def _whole_curve(self) -> Curve:
        if not self._is_total:
            raise InputError("only a profile over a whole period can be linked, compared or approximated")
        return self._curve

    def _travel_times(self, departures: NDArray[np.float64]) -> NDArray[np.float64]:
        times = self._curve.lookup(self._inside(departures))
        return times if self._curve.backend.periodic else np.where(departures + times <= self.period, times, np.inf)

    def _inside(self, departures: NDArray[np.float64]) -> NDArray[np.float64]:
        """A window that ends at midnight has that end at the period's end, not at its start."""
        if self._is_total or not self._curve.backend.periodic:
            return departures
        phases = departures % self.period
        ends_at_midnight = self.window[1] % self.period == 0
        return np.where((phases == 0) & ends_at_midnight, np.nextafter(self.period, 0), phases)


def _shifted(points: NDArray[np.float64], start: float, period: float) -> NDArray[np.float64]:
    """The points as they fall in the period from `start` on. Rounding neither merges nor delays a steep rise."""
    phases, travel_times = points[points[:, 0] < period].T
    days = np.ceil((start - phases) / period) * period
    departures = np.where(days + phases - days > phases, np.nextafter(days + phases, -np.inf), days + phases)
    order = np.argsort(departures, kind="stable")
    departures = departures[order]
    while len(ties := np.flatnonzero(np.diff(departures) <= 0)):
        departures[ties + 1] = np.nextafter(departures[ties], np.inf)
    return np.column_stack([departures, travel_times[order]])
