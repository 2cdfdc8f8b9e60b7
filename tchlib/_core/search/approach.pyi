import numpy as np

STRETCH: np.dtype[np.void]
LEAST_OVERLAP: float
STRETCH_KINDS: tuple[int, int, int, int]
