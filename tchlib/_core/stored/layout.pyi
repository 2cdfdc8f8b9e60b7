from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from tchlib.errors import HierarchyFileError
from tchlib.protocol import Backend

MINIMA: str
DOMINATED: str

class Layout:
    def __init__(self, backend: Backend, arrays: Mapping[str, NDArray[Any]], origin: str | None = None) -> None: ...
    def check_functions(self) -> None: ...
    def bad_function(self, record: int) -> HierarchyFileError: ...
