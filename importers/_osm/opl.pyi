from collections.abc import Callable, Container

import numpy as np
from numpy.typing import NDArray

NOWHERE: int

class Splitter:
    def __init__(
        self,
        matters: Callable[[str], bool],
        naming_keys: Container[str],
        of_node: Callable[[str], int],
        of_way: Callable[[str], int],
        of_name: Callable[[str], int],
    ) -> None: ...
    def add(self, lines: bytes) -> list[bytes]: ...
    def finish(self) -> tuple[NDArray[np.void], NDArray[np.void], NDArray[np.int64], NDArray[np.int32]]: ...
