"""Warnings from deep within a query."""

import inspect
import warnings

from tchlib.errors import TchlibWarning


def warn_the_caller(message: str) -> None:
    """It is shown at the first line outside the library, however many calls away that is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("tchlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TchlibWarning, stacklevel=level)
