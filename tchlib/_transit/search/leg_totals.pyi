import numpy as np
from numpy.typing import NDArray

from tchlib._transit.access.point_walks import ListedWalks
from tchlib._transit.model.lines import Lines

def leg_totals(
    lines: Lines,
    reversed_lines: Lines,
    first_walks: ListedWalks,
    last_walks: ListedWalks,
    departure: int,
    travel_times: NDArray[np.float64],
    most_rides: int,
    threads: int,
) -> NDArray[np.float64]: ...
