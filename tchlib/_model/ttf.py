"""Travel-time functions for Python users."""

import math
import numbers
import warnings
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.curve import Curve, collect, constant_curve, curve_at
from tchlib._core.edges import FunctionError, Functions
from tchlib._util.clock import DAY, to_seconds, to_seconds_array
from tchlib.backends import PiecewiseLinear, intake
from tchlib.errors import InputError, TchlibWarning

Fifo: TypeAlias = Literal["error", "repair"]


def ensure_fifo(functions: Functions, fifo: Fifo) -> Functions:
    """Raise a FunctionError unless all are FIFO, or repair those that are not, with a warning."""
    if fifo == "error":
        intake.require_fifo(functions)
        return functions
    if fifo != "repair":
        raise InputError(f'fifo must be "error" or "repair", not {fifo!r}')
    repaired, count = intake.repair_fifo(functions)
    if count:
        message = f"{count} of {len(functions)} travel-time functions were not FIFO, and now allow waiting"
        warnings.warn(message, TchlibWarning, stacklevel=4)
    return repaired


def as_numbers(values: Any, what: str) -> NDArray[np.float64]:
    try:
        return np.asarray(values, np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers ({error})") from None


def as_epsilon(epsilon: object) -> float:
    if not isinstance(epsilon, numbers.Real) or not 0 <= float(epsilon) < math.inf:
        raise InputError(f"epsilon must be zero or a positive number, not {epsilon!r}")
    return float(epsilon)


class TTF:
    """The travel time as a function of the departure: straight lines between points, repeated each period.

    A function in which leaving later arrives earlier (one that is not FIFO) can be evaluated. Linking it or
    putting it in a graph is an error, unless `fifo="repair"`, here or there, allows waiting instead.

    >>> rush = TTF(["07:00", "08:00", "10:00"], [60, 200, 60])
    >>> rush("07:30"), rush([0, 28800])
    (130.0, array([ 60., 200.]))
    >>> rush.link(30).max(), rush.minimum(100).max()
    (230.0, 100.0)
    """

    def __init__(self, departures: Any, travel_times: ArrayLike, period: float = DAY, *, fifo: Fifo = "error") -> None:
        x = np.atleast_1d(to_seconds_array(departures))
        y = np.atleast_1d(as_numbers(travel_times, "travel times"))
        try:
            functions = intake.from_breakpoints(PiecewiseLinear(to_seconds(period)), [0, x.size], x, y)
        except FunctionError as error:
            raise InputError(f"this is no travel-time function: {error.reason}") from None
        self._curve = curve_at(functions if fifo == "error" else ensure_fifo(functions, fifo), 0)

    @classmethod
    def _of(cls, curve: Curve) -> Self:
        function = cls.__new__(cls)
        function._curve = curve
        return function

    @property
    def period(self) -> float:
        return self._curve.backend.period

    @property
    def points(self) -> NDArray[np.float64]:
        """Rows of departure and travel time. A constant has one, and the period's end is left out."""
        points = self._curve.points
        if not self._curve.backend.periodic:
            return points
        if not len(points):
            return np.array([[0.0, self._curve.lower]])
        return points[points[:, 0] < self.period]

    @property
    def departures(self) -> NDArray[np.float64]:
        return self.points[:, 0]

    @property
    def travel_times(self) -> NDArray[np.float64]:
        return self.points[:, 1]

    def __call__(self, departure: Any) -> Any:
        """The travel time: a float for one departure, an array for many."""
        times = self._curve.lookup(to_seconds_array(departure))
        return times if times.ndim else float(times)

    def min(self) -> float:
        return self._curve.lower

    def max(self) -> float:
        return self._curve.upper

    def link(self, then: "TTF | float") -> "TTF":
        """The travel time of this followed by `then`."""
        return TTF._of(self._operand(self).link(self._operand(then), 0, self.period))

    def minimum(self, other: "TTF | float") -> "TTF":
        """The faster of the two at each departure."""
        return TTF._of(self._operand(self).minimum(self._operand(other), 0, self.period)[0])

    def below(self, other: "TTF | float") -> NDArray[np.float64]:
        """Rows of start and end of the intervals in which this is faster than `other`."""
        return self._operand(other).minimum(self._operand(self), 0, self.period)[1]

    def approximate(self, epsilon: float) -> "TTF":
        """A FIFO function with close to the fewest points, between this and 1 + epsilon times this."""
        return TTF._of(self._operand(self).approximate(as_epsilon(epsilon)))

    def bounds(self, epsilon: float) -> "tuple[TTF, TTF]":
        """A lower and an upper FIFO function with few points, each within a factor 1 + epsilon of this."""
        if not self._curve.backend.periodic:
            raise InputError("a timetable has no lower bound that is a timetable; approximate() gives the upper")
        upper = self.approximate(epsilon)
        return TTF(upper.departures, upper.travel_times / (1 + epsilon), self.period), upper

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.points)} points, {self.min():g} to {self.max():g} s>"

    @property
    def _whole_curve(self) -> Curve:
        return self._curve

    def _operand(self, other: "TTF | float") -> Curve:
        backend = self._curve.backend
        if not isinstance(other, TTF):
            seconds = TTF(0, other).min()
            return constant_curve(backend, seconds if backend.periodic else math.ceil(seconds))
        if (other.period, other._curve.backend.periodic) != (self.period, backend.periodic):
            raise InputError(f"functions with periods of {self.period:g} s and {other.period:g} s do not combine")
        try:
            if backend.periodic:
                intake.require_fifo(collect(backend, [other._curve]))
        except FunctionError as error:
            raise InputError(f"this function cannot be used: {error.reason}") from None
        return other._whole_curve
