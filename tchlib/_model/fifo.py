"""The rule that leaving later never arrives earlier, and errors that name the function at fault."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias

from tchlib._core.edges import FunctionError, Functions
from tchlib.backends import intake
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


@contextmanager
def naming_functions(name: Callable[[int], str]) -> Iterator[None]:
    """Turn a FunctionError's index into the edge or line that the user knows."""
    try:
        yield
    except FunctionError as error:
        raise InputError(f"{name(error.index)}: {error.reason}") from None
