"""The time axis of roads that have a time zone, or changes that hold on certain dates."""

import datetime
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from tchlib._core.curve import Curve
from tchlib._model.time_axis import PeriodicAxis, Seconds, Window
from tchlib._util.clock import DAY, WEEK, names_weekday, to_datetime, to_moment, to_seconds

NEVER = 1e9  # seconds; in the curve of a dated profile, this stands for no path
_EPOCH = datetime.date(2024, 1, 1)  # a Monday near enough for doubles to keep microseconds


def since_epoch(moment: datetime.datetime) -> float:
    return (moment.date() - _EPOCH).days * DAY + to_seconds(moment.time())


def ordinals_since_epoch(ordinals: Any) -> Any:
    return (ordinals - _EPOCH.toordinal()) * DAY


def start_of_period(seconds: float, period: float) -> float:
    """Both count from the epoch. A date stands for its weekday, so periods count from each Monday."""
    monday = seconds // WEEK * WEEK
    return monday + (seconds - monday) // period * period


@dataclass(frozen=True)
class ZonedAxis(PeriodicAxis):
    zone: datetime.tzinfo | None

    def _datetime(self, time: Any) -> datetime.datetime | None:
        return to_datetime(time, self.zone)

    def _moment(self, time: Any) -> float:
        if isinstance(time, datetime.time) and self.zone is not None and str(time.tzinfo) == str(self.zone):
            return to_moment(time.replace(tzinfo=None))
        return to_moment(self._datetime(time) or time)


@dataclass(frozen=True)
class DatedAxis(ZonedAxis):
    """Seconds count from `origin`, the start of the period that holds the first dated change.

    A profile does not repeat here. Its curve counts from the start of its window.
    """

    origin: float  # since the epoch

    repeats: ClassVar[bool] = False

    @property
    def first_day(self) -> datetime.date:
        return _EPOCH + datetime.timedelta(seconds=self.origin)

    def search_window(self, window: Window) -> Window:
        return window

    def offsets(self, departures: Seconds, window: Window) -> Seconds:
        return departures - window[0]

    def points_within(self, curve: Curve, window: Window) -> Seconds:
        start, length = window[0], window[1] - window[0]
        points = self.points(curve)
        points = np.vstack([points[points[:, 0] < length], [length, curve.lookup(np.array([length])).item()]])
        departures = start + points[:, 0]
        is_distinct = np.append(departures[:-1] < departures[1:], True)
        return np.column_stack([departures, _with_infinity(points[:, 1])])[is_distinct]

    def travel_times(self, curve: Curve, window: Window, departures: Seconds) -> Seconds:
        return _with_infinity(curve.lookup(departures - window[0]))

    def _moment(self, time: Any) -> float:
        if (dated := self._datetime(time)) is not None:
            return since_epoch(dated) - self.origin
        seconds = super()._moment(time)
        return (seconds - self.origin) % WEEK if names_weekday(time) else seconds


def _with_infinity(travel_times: Seconds) -> Seconds:
    return np.where(travel_times < NEVER / 2, travel_times, np.inf)
