"""The columns `heading` and `curb` of a table of places."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from tchlib._util.geo import Point
from tchlib._util.text import MISSING
from tchlib._util.warn import warn_the_caller
from tchlib.errors import InputError

_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0"), False)


def _heading(text: str) -> float | None:
    try:
        return float(text.removesuffix("°").replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


_READERS: dict[str, Callable[[str], object]] = {"heading": _heading, "curb": _FLAGS.get}
POINT_COLUMNS = tuple(_READERS)


def with_column(
    places: NDArray[Any], name: str, cells: Sequence[Any], fault: Callable[[int, str], Exception]
) -> NDArray[Any]:
    """The places, whose points have taken the column's values. `fault` makes the error for a row and a cause."""
    texts = [str(cell).strip().casefold() for cell in cells]
    values = {row: _READERS[name](text) for row, text in enumerate(texts) if text not in MISSING}
    if values and all(value is None for value in values.values()):  # so it is about something else
        kind = "degrees from north" if name == "heading" else "true or false"
        warn_the_caller(f"the column {name} is not used, since it holds no {kind}, but {cells[min(values)]!r}")
        return places
    places = places.copy()
    for row, value in values.items():
        if isinstance(point := places[row], Point) and not math.isnan(point.lat):
            changes: dict[str, Any] = {name: cells[row] if value is None else value}
            try:
                places[row] = replace(point, **changes)
            except InputError as error:
                raise fault(row, str(error)) from None
    return places
