"""What a table or an accessibility study asks of every pair of places, in seconds."""

import math
from typing import NamedTuple

import numpy as np

from tchlib._model.time_axis import Seconds
from tchlib._transit.many_to_many import DETAILS
from tchlib._util.text import format_number


class Question(NamedTuple):
    times: Seconds  # the departures, or the one deadline
    arrives_by: bool
    percentiles: tuple[float, ...]  # none without a window
    limit: float
    max_rides: int
    details: tuple[str, ...]  # the names of the further columns

    @property
    def ranks(self) -> list[int]:
        """Which of the travel times are the percentiles, counted from the shortest."""
        ranks = np.percentile(np.arange(len(self.times)), self.percentiles or [0], method="inverted_cdf")
        return ranks.astype(int).tolist()

    @property
    def columns(self) -> list[str]:
        """The names of the numbers that each pair of places gets."""
        if self.percentiles:
            return [f"travel_time_p{format_number(percentile, 12)}" for percentile in self.percentiles]
        return ["travel_time", *self.details]

    @property
    def without_path(self) -> list[float]:
        return [math.nan if name in DETAILS else math.inf for name in self.columns]
