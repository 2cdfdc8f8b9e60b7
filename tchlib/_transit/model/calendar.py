"""The time axis of a timetable: its days, and moments on them as whole seconds."""

import datetime
import math
import numbers
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tchlib._model.time_axis import FiniteAxis, Window
from tchlib._util.clock import DATE_AND_CLOCK, DATED, PLAIN_NUMBERS, format_moment, to_seconds, to_seconds_array
from tchlib._util.lazy import cached_property
from tchlib.errors import InputError

_Whole = TypeVar("_Whole", int, NDArray[np.int64])
_zone_with_offset = lru_cache(datetime.timezone)


class Calendar(FiniteAxis):
    """Journeys start on the `days` days from `date`, and end at most `overhang` seconds after them.

    Seconds count from local midnight of `date`, and they are real seconds, whatever the clocks do.
    """

    def __init__(self, date: datetime.date, days: int, overhang: int, zone: ZoneInfo) -> None:
        self.date, self.days, self.overhang, self.zone = date, days, overhang, zone
        self._midnight = int(datetime.datetime.combine(date, datetime.time(), zone).timestamp())  # as a Unix time
        self.end_of_days = round(self._on_the_clock(date, days * 86400))
        self.length = self.end_of_days + overhang
        super().__init__(float(self.length))

    def __reduce__(self) -> tuple[Any, ...]:
        return Calendar, (self.date, self.days, self.overhang, self.zone)

    @property
    def last_departure(self) -> float:
        return self.end_of_days - 1.0

    def start_of_service(self, day: datetime.date, zone: ZoneInfo) -> int:
        """What the stop times of a service day count from: noon minus 12 hours."""
        return int(datetime.datetime.combine(day, datetime.time(12), zone).timestamp()) - 43200 - self._midnight

    def from_unix_time(self, unix_time: _Whole) -> _Whole:
        return unix_time - self._midnight

    def describe_days(self) -> str:
        last = self.date + datetime.timedelta(self.days - 1)
        return f"on {self.date}" if self.days == 1 else f"from {self.date} to {last}"

    def moment(self, seconds: float) -> datetime.datetime:
        """Local time with a fixed offset, since Python subtracts times within one zone by the clock's face."""
        offset = datetime.datetime.fromtimestamp(self._midnight + seconds, self.zone).utcoffset()
        return datetime.datetime.fromtimestamp(self._midnight + seconds, _zone_with_offset(offset))

    def format_time(self, seconds: float) -> str:
        return self.moment(seconds).isoformat()

    def format_clock(self, seconds: float) -> str:
        return format_moment(self.moment(seconds), self.date)

    def departure(self, time: Any) -> float:
        if type(time) in PLAIN_NUMBERS and 0 <= time < self.end_of_days and (whole := float(time)).is_integer():
            return whole
        return self._typed_departure(time) if type(time) is str else self._departure(time)

    def departures(self, times: object) -> NDArray[np.float64]:
        """Departures, rounded up. Anything but a plain number is checked as it is converted."""
        seconds = to_seconds_array(times, self._departure)
        if np.asarray(times).dtype.kind in "iuf":
            for outside in seconds[(seconds < 0) | (seconds >= self.end_of_days)][:1]:
                self._departure(float(outside))
        return np.asarray(np.ceil(seconds))

    def arrivals(self, times: object) -> NDArray[np.float64]:
        """The times by which journeys must end, rounded down."""
        seconds = to_seconds_array(times, self._seconds)
        for outside in seconds[(seconds < 0) | (seconds > self.length)][:1]:
            raise InputError(
                f"the arrival {times if seconds.ndim == 0 else f'at {outside:.0f} s'} is outside the timetable, "
                f"which runs from {self.moment(0).isoformat()} to {self.moment(self.length).isoformat()}"
            )
        return np.asarray(np.floor(seconds))

    def window(self, first: Any, last: Any) -> Window:
        """An end without a date lies on the start's day, or else on the next, as from 23:30 to 00:30."""
        start, end = self.departure(first), self._seconds(last)
        if end < start and not (isinstance(last, datetime.date | np.datetime64) or DATED.match(str(last).strip())):
            clock, day = self.moment(end), self.moment(start).date()
            days = (day + datetime.timedelta(later) for later in (0, 1))
            ends = (self._on_the_clock(own, to_seconds(clock.time())) for own in days)
            return start, min(math.floor(next(own for own in ends if own >= start)), self.length)
        return super().window(first, last)

    @cached_property
    def _typed_departure(self) -> Callable[[str], float]:
        return lru_cache(1024)(self._departure)

    def _departure(self, time: object) -> float:
        seconds = self._seconds(time)
        if not 0 <= seconds < self.end_of_days:
            days = self.describe_days() + f" (0 up to {self.end_of_days} s)" * isinstance(time, numbers.Real)
            raise InputError(
                f"the departure {time} is outside the timetable, in which journeys start {days}; "
                "import the feed with another date or more days"
            )
        return float(math.ceil(seconds))

    def _seconds(self, time: Any) -> float:
        if isinstance(time, str):
            return self._parse(time.strip())
        if isinstance(time, np.datetime64):
            return self._parse(str(time.astype("datetime64[us]")))
        if isinstance(time, datetime.datetime):
            if time != time:
                raise InputError("a time is missing (NaT)")
            local = datetime.datetime.combine(time.date(), time.time(), time.tzinfo or self.zone)
            return local.timestamp() - self._midnight
        if isinstance(time, datetime.time):
            return self._seconds(datetime.datetime.combine(self.date, time))
        if isinstance(time, datetime.date):
            return self._on_the_clock(time, 0)
        return to_seconds(time)

    def _parse(self, text: str) -> float:
        try:
            if local := DATE_AND_CLOCK.fullmatch(text):  # such as "2026-06-02 8:15 pm"
                return self._on_the_clock(datetime.date.fromisoformat(local[1]), to_seconds(local[2]))
            if DATED.match(text):
                return self._seconds(datetime.datetime.fromisoformat(text.upper()))
            return self._on_the_clock(self.date, to_seconds(text)) if ":" in text else to_seconds(text)
        except (ValueError, OverflowError):
            raise InputError(f'{text!r} is not a time: give "HH:MM[:SS]", "{self.date}T08:15" or seconds') from None

    def _on_the_clock(self, day: datetime.date, reading: float) -> float:
        """When the local clocks show a time of day, which may be past 24:00."""
        midnight = datetime.datetime.combine(day, datetime.time(), self.zone)
        return (midnight + datetime.timedelta(seconds=reading)).timestamp() - self._midnight
