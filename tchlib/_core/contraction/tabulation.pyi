from typing import Any

from numpy.typing import NDArray

from tchlib._core.stored.layout import Layout
from tchlib._core.threads import ThreadPool

def tabulate_minima(layout: Layout, trip_time: float, pool: ThreadPool) -> dict[str, NDArray[Any]]: ...
