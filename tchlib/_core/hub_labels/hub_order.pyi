from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from tchlib._core.hub_labels.events import Events
from tchlib._core.threads import ThreadPool

def order_hubs(
    events: Events, hubs: NDArray[Any], sample_size: int, pool: ThreadPool, report: Callable[[float], object]
) -> NDArray[Any]: ...
