from typing import Any

from numpy.typing import NDArray

from tchlib._core.stored.layout import Layout
from tchlib._core.threads import Team

def tabulate_windows(layout: Layout, trip_time: float, team: Team) -> dict[str, NDArray[Any]]: ...
