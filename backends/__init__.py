"""What a travel-time function is: the backends that come with the library."""

from tchlib.backends.linear import BoundedLinear, PiecewiseLinear
from tchlib.backends.timetable import Timetable
from tchlib.protocol import Backend

__all__ = ["Backend", "BoundedLinear", "PiecewiseLinear", "Timetable"]
