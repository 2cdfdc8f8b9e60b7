from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from tchlib._core.hub_labels.events import Events
from tchlib._core.threads import ThreadPool

def label(
    events: Events, hub_nodes: NDArray[Any], pool: ThreadPool, report: Callable[[float], object], avx2: bool
) -> dict[str, NDArray[Any]]: ...
