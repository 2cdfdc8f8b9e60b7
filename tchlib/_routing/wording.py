"""Names and times for people to read, alike on roads and on timetables."""

from typing import Any

from numpy.typing import NDArray

from tchlib._model.network import Atlas
from tchlib._transit.network import TransitAtlas
from tchlib._util.clock import format_clock


def names_at(atlas: Atlas, positions: NDArray[Any]) -> list[str] | None:
    """The names of the stops at these positions among the ids. Nodes of roads have none."""
    return [atlas.labels.of_stop(stop) for stop in positions.tolist()] if isinstance(atlas, TransitAtlas) else None


def clock_at(atlas: Atlas, period: float, seconds: float) -> str:
    """What the clocks show, with the day if it is not the first."""
    if not isinstance(atlas, TransitAtlas):
        return format_clock(seconds, period)
    moment = atlas.moment(seconds)
    days = (moment.date() - atlas.window.date).days
    return f"{moment:%H:%M:%S}" + (f" ({days:+} d)" if days else "")
