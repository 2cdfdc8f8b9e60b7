"""Between what people type and read, and the places and seconds that queries take and give."""

# mypy: disable-error-code="overload-overlap"

import math
from typing import overload

import numpy as np
from numpy.typing import NDArray

from tchlib._model.places import Place
from tchlib._model.time_axis import checked_window
from tchlib._routing.engines import Engine
from tchlib._util.clock import SINGLE_TIMES, ManyTimes, Time
from tchlib.errors import InputError


class Conversions:
    """A part of `Router`."""

    _engine: Engine

    def parse_place(self, text: str) -> Place:
        """The place that somebody has typed.

        Parameters
        ----------
        text
            An id, a stop's name, or a latitude and a longitude such as "49.48,8.47".

        Returns
        -------
        The id or the name, as queries take it, or a `Point`.

        Raises
        ------
        UnknownPlaceError
            If it is none of these.
        InputError
            If it is no text.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([(1, 2, 30)])
        >>> graph.parse_place("2"), graph.parse_place("49.48,8.47")
        (2, Point(lat=49.48, lon=8.47))
        """
        if not isinstance(text, str):
            raise InputError(f"parse_place takes text, not {text!r}")
        return self._engine.network.parse_place(text)

    @overload
    def to_seconds(self, time: Time, *, after: Time | None = None) -> float: ...
    @overload
    def to_seconds(self, time: ManyTimes) -> NDArray[np.float64]: ...
    def to_seconds(self, time: Time | ManyTimes, *, after: Time | None = None) -> float | NDArray[np.float64]:
        """A departure as queries count it.

        Parameters
        ----------
        time
            A time such as "08:00", a datetime, or seconds. It may be an array too.
        after
            The start of a window that ends at the one `time`. An earlier time of day then lies on the next day.

        Returns
        -------
        Seconds since the first midnight, rounded to whole ones on a timetable: a float for one time, else an array.

        Raises
        ------
        InputError
            If a time is unreadable or outside the timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([(1, 2, 30)])
        >>> graph.to_seconds("01:00"), graph.to_seconds("01:00", after="22:00")
        (3600.0, 90000.0)
        """
        axis = self._engine.axis
        if after is not None:
            return float(checked_window(axis, (after, time))[1])
        if type(time) in SINGLE_TIMES:
            return axis.departure(time)
        seconds = axis.departures(time)
        return seconds if seconds.ndim else float(seconds)

    def format_time(self, seconds: float, *, clock: bool = False) -> str:
        """A time that a query has given, as text that queries take back.

        Parameters
        ----------
        seconds
            Since the first midnight.
        clock
            Whether to give, for people to read, what the clocks show, with the day if it is not the first.

        Returns
        -------
        On a timetable the date and time in ISO 8601, and on roads the number. It is empty for the `inf` of no path.

        Raises
        ------
        InputError
            If it is no number, or lies outside the timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([(1, 2, 30)])
        >>> arrival = graph.earliest_arrival(1, 2, "08:00")
        >>> graph.format_time(arrival), graph.format_time(arrival, clock=True)
        ('28830', '08:00:30')
        """
        axis = self._engine.axis
        if not isinstance(seconds, float | int | np.integer | np.floating) or math.isnan(seconds):
            raise InputError(f"format_time takes a number of seconds, not {seconds!r}")
        if math.isinf(seconds):
            return ""
        if not axis.first_moment <= seconds <= axis.last_moment:
            raise InputError(f"{seconds:g} s is outside the timetable, which runs from 0 to {axis.last_moment:g} s")
        return axis.format_clock(float(seconds)) if clock else axis.format_time(float(seconds))
