"""Travel-time functions for Python users."""

# A str is a collection too, but it stands for one place or time, so the overloads for one come first.
# mypy: disable-error-code="overload-overlap"

from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.curve import Curve, collect, constant_curve, curve_at
from tchlib._core.edges import FunctionError
from tchlib._model.fifo import Fifo, ensure_fifo
from tchlib._model.time_axis import TimeAxis, axis_of
from tchlib._util.arguments import as_epsilon, as_numbers
from tchlib._util.clock import DAY, Duration, ManyTimes, Time, to_seconds, to_seconds_array
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError


class TTF:
    """The travel time as a function of the departure: straight lines between points, repeated each period.

    Parameters
    ----------
    departures
        Ascending times within the period: seconds, or text such as "07:00".
    travel_times
        The seconds that the trip takes at each of them.
    period
        The seconds after which the function repeats.
    fifo
        A function in which leaving later arrives earlier can be evaluated, but linking it or putting it in a graph
        is an error. "repair", here or there, allows waiting instead.

    Raises
    ------
    InputError
        If the departures do not ascend within the period, or a travel time is negative or not finite.

    Examples
    --------
    >>> rush = TTF(["07:00", "08:00", "10:00"], [60, 200, 60])
    >>> rush("07:30"), rush([0, 28800])
    (130.0, array([ 60., 200.]))
    >>> rush.link(30).max(), rush.minimum(100).max()
    (230.0, 100.0)
    """

    def __init__(
        self, departures: Time | ManyTimes, travel_times: ArrayLike, period: Duration = DAY, *, fifo: Fifo = "error"
    ) -> None:
        x = np.atleast_1d(to_seconds_array(departures))
        y = np.atleast_1d(as_numbers(travel_times, "travel times"))
        try:
            functions = intake.from_breakpoints(PiecewiseLinear(to_seconds(period)), [0, x.size], x, y)
        except FunctionError as error:
            raise InputError(f"this is no travel-time function: {error.reason}") from None
        self._curve = curve_at(functions if fifo == "error" else ensure_fifo(functions, fifo), 0)

    @property
    def period(self) -> float:
        """The seconds after which it repeats; for a timetable's function, the timetable's length."""
        return self._curve.backend.period

    @property
    def points(self) -> NDArray[np.float64]:
        """Rows of departure and travel time, in seconds. A constant has one, and the period's end is left out."""
        return self._axis.points(self._curve)

    @property
    def departures(self) -> NDArray[np.float64]:
        """The first column of `points`, in seconds."""
        return self.points[:, 0]

    @property
    def travel_times(self) -> NDArray[np.float64]:
        """The second column of `points`, in seconds."""
        return self.points[:, 1]

    @overload
    def __call__(self, departure: Time) -> float: ...
    @overload
    def __call__(self, departure: ManyTimes) -> NDArray[np.float64]: ...
    def __call__(self, departure: Time | ManyTimes) -> float | NDArray[np.float64]:
        """The travel time at a departure.

        Parameters
        ----------
        departure
            One time or an array of them: seconds, or text such as "07:30".

        Returns
        -------
        Seconds: a float for one departure, an array for many.

        Raises
        ------
        InputError
            If a departure is no time, or lies outside the window of a profile.
        """
        times = self._at(departure)
        return times if times.ndim else float(times)

    def min(self) -> float:
        """The least travel time, in seconds."""
        return self._curve.lower

    def max(self) -> float:
        """The greatest travel time, in seconds."""
        return self._curve.upper

    def link(self, then: "TTF | float") -> "TTF":
        """This followed by another function.

        Parameters
        ----------
        then
            A function with the same period, or a constant in seconds.

        Returns
        -------
        The travel time of both together, by the departure on this one.

        Raises
        ------
        InputError
            If the periods differ, or one of the two is not FIFO or is a profile over part of the period.
        """
        return ttf_of(self._operand(self).link(self._operand(then), 0, self.period))

    def minimum(self, other: "TTF | float") -> "TTF":
        """The faster of two functions.

        Parameters
        ----------
        other
            A function with the same period, or a constant in seconds.

        Returns
        -------
        The lesser travel time at each departure.

        Raises
        ------
        InputError
            As for `link`.
        """
        return ttf_of(self._operand(self).minimum(self._operand(other), 0, self.period)[0])

    def below(self, other: "TTF | float") -> NDArray[np.float64]:
        """When this is faster than another function.

        Parameters
        ----------
        other
            A function with the same period, or a constant in seconds.

        Returns
        -------
        A row of start and end, in seconds, for each interval of such departures.

        Raises
        ------
        InputError
            As for `link`.
        """
        return self._operand(other).minimum(self._operand(self), 0, self.period)[1]

    def approximate(self, epsilon: float) -> "TTF":
        """A function with close to the fewest points that is never faster than this.

        Parameters
        ----------
        epsilon
            The share by which it may be slower: 0.01 is 1 %.

        Returns
        -------
        A FIFO function between this and 1 + epsilon times this.

        Raises
        ------
        InputError
            If epsilon is negative, or this is not FIFO or is a profile over part of the period.
        """
        return ttf_of(self._operand(self).approximate(as_epsilon(epsilon)))

    def bounds(self, epsilon: float) -> "tuple[TTF, TTF]":
        """A function with few points on either side of this.

        Parameters
        ----------
        epsilon
            Each is within a factor 1 + epsilon of this.

        Returns
        -------
        The lower and the upper function. Both are FIFO.

        Raises
        ------
        InputError
            As for `approximate`, and for a timetable's function.
        """
        if self._axis.has_whole_seconds:
            raise InputError("a timetable has no lower bound that is a timetable; approximate() gives the upper")
        upper = self.approximate(epsilon)
        return TTF(upper.departures, upper.travel_times / (1 + epsilon), self.period), upper

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.points)} points, {self.min():g} to {self.max():g} s>"

    @property
    def _axis(self) -> TimeAxis:
        return axis_of(self._curve.backend)

    @property
    def _whole_curve(self) -> Curve:
        return self._curve

    def _at(self, departure: Time | ManyTimes) -> NDArray[np.float64]:
        return self._curve.lookup(to_seconds_array(departure))

    def _operand(self, other: "TTF | float") -> Curve:
        backend = self._curve.backend
        if not isinstance(other, TTF):
            return constant_curve(backend, self._axis.round_up(TTF(0, other).travel_times).item())
        curve = curve_of(other)
        if axis_of(curve.backend) != axis_of(backend):
            raise InputError(f"functions with periods of {self.period:g} s and {other.period:g} s do not combine")
        try:
            intake.require_fifo(collect(backend, [curve]))
        except FunctionError as error:
            raise InputError(f"this function cannot be used: {error.reason}") from None
        return curve


# What the rest of the library needs of a TTF, and users do not.


def ttf_of(curve: Curve) -> TTF:
    function = TTF.__new__(TTF)
    function._curve = curve  # noqa: SLF001
    return function


def curve_of(function: TTF) -> Curve:
    """A profile over part of the period is refused."""
    return function._whole_curve  # noqa: SLF001


def time_axis_of(function: TTF) -> TimeAxis:
    return function._axis  # noqa: SLF001
