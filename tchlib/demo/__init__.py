"""A made-up town with roads and a timetable, to try the library on."""

from tchlib.demo._feed import write_feed
from tchlib.demo._town import town

__all__ = ["town", "write_feed"]
