from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.stored.layout import Layout

def read_functions(layout: Layout, records: Iterable[int]) -> Functions: ...
def condense(layout: Layout) -> dict[str, NDArray[Any]]: ...
