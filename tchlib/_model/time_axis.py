"""All that differs between a time that repeats, as on roads, and one that ends, as in a timetable."""

import datetime
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve
from tchlib._util.clock import PLAIN_NUMBERS, Time, format_clock, to_datetime, to_moment, to_seconds_array
from tchlib._util.ids import as_array
from tchlib._util.text import format_number
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError
from tchlib.protocol import Backend

Seconds: TypeAlias = NDArray[np.float64]
Window: TypeAlias = tuple[float, float]  # the first and the last departure of interest

_UNIX_TIMES = 1_000_000_000, 4_102_444_800  # the years 2001 to 2099


@dataclass(frozen=True)
class TimeAxis(ABC):
    """Turns the caller's times into seconds and back, and reads functions of those seconds."""

    has_whole_seconds: ClassVar[bool]
    first_moment: ClassVar[float]
    repeats: ClassVar[bool] = True  # so that a profile over a whole period is a function like any other

    period: float

    @property
    @abstractmethod
    def last_moment(self) -> float:
        """By when every trip must have ended."""

    @property
    def last_departure(self) -> float:
        return math.inf

    @property
    def whole_window(self) -> Window:
        """A timetable runs on after its last departure, but only for the sake of the arrivals."""
        return 0.0, min(self.last_departure, self.period)

    def departure(self, time: Any) -> float:
        """One departure in seconds, quickly."""
        if type(time) in PLAIN_NUMBERS and 0 <= time < _UNIX_TIMES[0]:
            return float(time)
        seconds = self._moment(time)
        _warn_of_unix_time(seconds)
        return seconds

    def departures(self, times: object) -> Seconds:
        seconds = to_seconds_array(times, self._moment)
        _warn_of_unix_time(seconds.max(initial=0))
        return seconds

    def arrivals(self, times: object) -> Seconds:
        """The times by which trips must end."""
        return self.departures(times)

    def window(self, first: Time, last: Time) -> Window:
        start = self.departure(first)
        end = self._following(float(self.arrivals(last)), start)
        if end < start:
            raise _backwards(first, last)
        return start, end

    def round_up(self, seconds: Seconds) -> Seconds:
        return np.ceil(seconds) if self.has_whole_seconds else seconds

    def format_time(self, seconds: float) -> str:
        """A finite time for a table."""
        return format_number(seconds)

    def format_clock(self, seconds: float) -> str:
        """What the clocks show, with the day if it is not the first."""
        return format_clock(seconds, self.period)

    def _moment(self, time: Any) -> float:
        return to_moment(time)

    def _following(self, end: float, start: float) -> float:
        """What a time means as the end of a window."""
        return end

    @abstractmethod
    def end_with(self, other: "TimeAxis") -> float:
        """The last departure for a comparison with another axis of the same kind."""

    @abstractmethod
    def search_window(self, window: Window) -> Window:
        """The part of the first period that a profile search must cover."""

    @abstractmethod
    def offsets(self, departures: Seconds, window: Window) -> Seconds:
        """How far into the window they lie."""

    @abstractmethod
    def points(self, curve: Curve) -> Seconds:
        """Rows of departure and travel time."""

    @abstractmethod
    def points_within(self, curve: Curve, window: Window) -> Seconds:
        """The same for a function that holds only in the window."""

    @abstractmethod
    def travel_times(self, curve: Curve, window: Window, departures: Seconds) -> Seconds:
        """Of such a function."""

    @abstractmethod
    def after_jumps(self, departures: Seconds, window: Window) -> Seconds:
        """Where a function with points at these departures has just jumped up."""


class PeriodicAxis(TimeAxis):
    """Travel times repeat after the period, and straight lines join a function's points."""

    has_whole_seconds = False
    first_moment = -math.inf

    @property
    def last_moment(self) -> float:
        return math.inf

    def window(self, first: Time, last: Time) -> Window:
        opens, closes = self._datetime(first), self._datetime(last)
        if not (opens and closes):
            return super().window(first, last)
        if closes < opens:
            raise _backwards(first, last)
        start = self.departure(opens)
        return start, start + (closes - opens).total_seconds()  # which may reach into the next week

    def _datetime(self, time: Any) -> datetime.datetime | None:
        return to_datetime(time)

    def _following(self, end: float, start: float) -> float:
        return end + self.period if start - self.period < end < start else end  # 22:00 to 02:00

    def end_with(self, other: TimeAxis) -> float:
        return max(self.period, other.period)

    def search_window(self, window: Window) -> Window:
        start, end = window
        first = start % self.period
        if 0 < end - start <= self.period - first:
            return first, min(first + end - start, self.period)
        return 0, self.period

    def offsets(self, departures: Seconds, window: Window) -> Seconds:
        return (departures - window[0]) % self.period

    def points(self, curve: Curve) -> Seconds:
        points = curve.points
        return points[points[:, 0] < self.period] if len(points) else np.array([[0.0, curve.lower]])

    def points_within(self, curve: Curve, window: Window) -> Seconds:
        return self.points(curve) if window[1] - window[0] >= self.period else self.points_between(curve, window)

    def points_between(self, curve: Curve, window: Window) -> Seconds:
        """With both ends, which are a period apart at most."""
        start, end = window
        bends, ends = _shifted(curve.points, start, self.period), np.unique(window)
        ends = np.column_stack([ends, self.travel_times(curve, window, ends)])
        return np.concatenate([ends[:1], bends[(start < bends[:, 0]) & (bends[:, 0] < end)], ends[1:]])

    def travel_times(self, curve: Curve, window: Window, departures: Seconds) -> Seconds:
        start, end = window
        if end - start >= self.period:
            return curve.lookup(departures)
        phases = departures % self.period
        # A window that ends at midnight has that end at the period's end, not at its start.
        return curve.lookup(np.where((phases == 0) & (end % self.period == 0), np.nextafter(self.period, 0), phases))

    def after_jumps(self, departures: Seconds, window: Window) -> Seconds:
        return np.empty(0)


class FiniteAxis(TimeAxis):
    """Whole seconds from 0 to the period's end. A function's points are the rides that one waits for."""

    has_whole_seconds = True
    first_moment = 0.0

    @property
    def last_moment(self) -> float:
        return self.period

    def end_with(self, other: TimeAxis) -> float:
        return min(self.whole_window[1], other.whole_window[1])

    def search_window(self, window: Window) -> Window:
        return window[0], min(window[1] + 1, self.period)

    def offsets(self, departures: Seconds, window: Window) -> Seconds:
        return departures - window[0]

    def points(self, curve: Curve) -> Seconds:
        return curve.points

    def points_within(self, curve: Curve, window: Window) -> Seconds:
        rides = curve.points
        return rides[(window[0] <= rides[:, 0]) & (rides[:, 0] <= window[1]) & (rides.sum(axis=1) <= self.period)]

    def travel_times(self, curve: Curve, window: Window, departures: Seconds) -> Seconds:
        times = curve.lookup(departures)
        return np.where(departures + times <= self.period, times, np.inf)

    def after_jumps(self, departures: Seconds, window: Window) -> Seconds:
        return np.minimum(departures + 1, window[1])


def axis_of(backend: Backend) -> TimeAxis:
    return PeriodicAxis(backend.period) if backend.periodic else FiniteAxis(backend.period)


def checked_window(axis: TimeAxis, window: tuple[Any, Any]) -> Window:
    if isinstance(window, str) or np.shape(as_array(window)) != (2,) or any(map(np.ndim, window)):
        raise InputError(f"a window is a start and an end, not {window!r}")
    return axis.window(*window)


def _warn_of_unix_time(seconds: float) -> None:
    if _UNIX_TIMES[0] <= seconds < _UNIX_TIMES[1]:
        warn_the_caller(
            "a time of over a billion seconds looks like a Unix time, but counts from a Monday's midnight, so it "
            "meets the traffic of another day and hour; give a datetime in the roads' local time"
        )


def _backwards(first: Time, last: Time) -> InputError:
    return InputError(f"the window ends at {last}, before it starts at {first}")


def _shifted(points: Seconds, start: float, period: float) -> Seconds:
    """The points as they fall in the period from `start` on. Rounding neither merges nor delays a steep rise."""
    phases, travel_times = points[points[:, 0] < period].T
    days = np.ceil((start - phases) / period) * period
    departures = np.where(days + phases - days > phases, np.nextafter(days + phases, -np.inf), days + phases)
    order = np.argsort(departures, kind="stable")
    departures = departures[order]
    while len(ties := np.flatnonzero(np.diff(departures) <= 0)):
        departures[ties + 1] = np.nextafter(departures[ties], np.inf)
    return np.column_stack([departures, travel_times[order]])
