import numpy as np
from numpy.typing import NDArray

def split_regular(
    data: bytes, offset: int, separator: int, width: int, wanted: list[int]
) -> tuple[NDArray[np.int32], list[list[str]], NDArray[np.int64]] | None: ...
