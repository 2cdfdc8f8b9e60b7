from collections.abc import Iterator
from typing import Any

from tchlib._core.search.base import Places

def shared_parts(source: Places, target: Places) -> Iterator[tuple[Any, list[int], float, float]]: ...
