from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from tchlib._core.hub_labels.events import Events
from tchlib._core.threads import ThreadPool
from tchlib.protocol import Backend

def label(
    backend: Backend,
    events: Events,
    ranks: NDArray[Any],
    hubs: NDArray[Any],
    sources: NDArray[Any],
    targets: NDArray[Any],
    pool: ThreadPool,
    report: Callable[[int], object],
) -> dict[str, NDArray[Any]]: ...
