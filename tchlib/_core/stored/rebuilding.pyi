from typing import Any

from numpy.typing import NDArray

from tchlib._core.stored.layout import Layout

def condense(layout: Layout) -> dict[str, NDArray[Any]]: ...
