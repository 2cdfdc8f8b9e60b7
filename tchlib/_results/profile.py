"""The travel time between two places, for every departure in a window."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._model.time_axis import TimeAxis, Window, axis_of
from tchlib._model.ttf import TTF
from tchlib._util.clock import ManyTimes, Time
from tchlib.errors import InputError


class Profile(TTF):
    """What `profile` returns: a `TTF` that holds within a window, and is infinite where there is no path.

    Attributes
    ----------
    window
        The first and the last departure for which it holds, in seconds.
    """

    def __init__(self, curve: Curve, axis: TimeAxis, window: Window) -> None:
        self._curve, self._own_axis, self.window = curve, axis, window

    @property
    def period(self) -> float:
        """That of its network, in seconds."""
        return self._axis.period

    @property
    def points(self) -> NDArray[np.float64]:
        """Rows of departure and travel time within the window, in seconds.

        On a timetable, they are the useful departures: leaving at any other time means waiting for the next of
        them, or walking all the way.
        """
        return self._axis.points_within(self._curve, self.window)

    @property
    def arrivals(self) -> NDArray[np.float64]:
        """The arrival for each of `departures`, in seconds."""
        return self.points.sum(axis=1)

    @property
    def best_departure(self) -> float | None:
        """The first departure in the window with the least travel time, in seconds; None if there is no path."""
        departures = np.array([*self.departures, self.window[1] if len(self.departures) else self.window[0]])
        times = self._travel_times(departures)
        return float(departures[np.argmax(times <= times.min() + 1e-6)]) if times.min() < math.inf else None

    def min(self) -> float:
        """The least travel time in the window, in seconds."""
        return float(self._travel_times(np.array([*self.departures, *self.window])).min())

    def max(self) -> float:
        """The greatest travel time in the window, in seconds."""
        just_missed = self._axis.after_jumps(self.departures, self.window)
        return float(self._travel_times(np.array([*self.departures, *just_missed, *self.window])).max())

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_atlas" in state:  # pickles of b427d51 hold the whole network
            state["_own_axis"] = state.pop("_atlas").calendar or axis_of(state["_curve"].backend)
        vars(self).update(state)

    @property
    def _axis(self) -> TimeAxis:
        return self._own_axis

    @property
    def _whole_curve(self) -> Curve:
        if not self._axis.repeats:
            raise InputError("a profile with dated changes does not repeat, so it cannot be linked or approximated")
        if self.window[1] - self.window[0] < self.period:
            raise InputError("only a profile over a whole period can be linked, compared or approximated")
        return self._curve

    def _at(self, departure: Time | ManyTimes) -> NDArray[np.float64]:
        departures, (start, end) = self._axis.departures(departure), self.window
        offsets = self._axis.offsets(departures, self.window)
        for outside in departures[(offsets < 0) | (offsets > end - start + 1e-6)][:1]:
            raise InputError(f"the departure {outside:g} s is outside the profile's window, {start:g} to {end:g} s")
        return self._travel_times(departures)

    def _travel_times(self, departures: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._axis.travel_times(self._curve, self.window, departures)
