"""How a file names a backend, and which arrays it holds for it."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from tchlib.backends._speed_rows import speed_rows_of, with_speed_rows
from tchlib.backends.driven import DrivenLinear
from tchlib.backends.linear import BoundedLinear, PiecewiseLinear
from tchlib.backends.timetable import Timetable
from tchlib.protocol import Backend

_BY_NAME: dict[str, type[Backend]] = {"linear": PiecewiseLinear, "bounded": BoundedLinear, "timetable": Timetable}
_SPEEDS = "speeds"
SECTIONS = {_SPEEDS}  # all that `arrays_of` may give


def name_of(backend: Backend) -> str:
    kind = type(backend.plain() if isinstance(backend, DrivenLinear) else backend)
    return next((name for name, known in _BY_NAME.items() if known is kind), f"{kind.__module__}.{kind.__qualname__}")


def facts_of(backend: Backend) -> dict[str, Any]:
    return {"name": name_of(backend), "period": backend.period, "epsilon": backend.epsilon}


def arrays_of(backend: Backend) -> dict[str, NDArray[Any]]:
    return {_SPEEDS: speeds} if len(speeds := speed_rows_of(backend)) else {}


def restored(
    facts: dict[str, Any], arrays: Mapping[str, NDArray[Any]], outside: type[Backend] | None
) -> Backend | None:
    """None if the backend is neither one of the package nor the class from outside."""
    kind = _BY_NAME.get(facts["name"], outside)
    if kind is None or name_of(backend := kind(facts["period"], facts["epsilon"])) != facts["name"]:
        return None
    return with_speed_rows(backend, arrays[_SPEEDS]) if _SPEEDS in arrays else backend
