from typing import Any

from numpy.typing import NDArray

from tchlib._core.layout import Layout

def condense(layout: Layout) -> dict[str, NDArray[Any]]: ...
