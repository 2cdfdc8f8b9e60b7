from typing import Any

from numpy.typing import NDArray

from tchlib._core.layout import Layout
from tchlib._core.team import Team

def tabulate_windows(layout: Layout, trip_time: float, team: Team) -> dict[str, NDArray[Any]]: ...
