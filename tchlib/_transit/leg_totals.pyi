import numpy as np
from numpy.typing import NDArray

from tchlib._transit.lines import Lines
from tchlib._transit.point_walks import ListedWalks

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
