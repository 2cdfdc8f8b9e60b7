"""What a table or an accessibility study asks of every pair of places, in seconds."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from tchlib._model.time_axis import Seconds
from tchlib._transit.many_to_many import DETAILS
from tchlib._util.text import format_number

MEAN: Literal["mean"] = "mean"
ROAD_TIME = "road_time"  # a detail of journeys that may start or end on roads
Percentile: TypeAlias = float | Literal["mean"]


class Question(NamedTuple):
    times: Seconds  # the departures, or the one deadline
    arrives_by: bool
    percentiles: tuple[Percentile, ...]  # none without a window
    limit: float
    max_rides: int
    details: tuple[str, ...]  # the names of the further columns
    later_windows: tuple[int, ...] = ()  # where each but the first starts among the times
    draws: int = 0  # of the phases of lines with a headway
    seed: int = 0

    @property
    def sample_size(self) -> int:
        """How many travel times each pair of places has."""
        return len(self.times) * max(self.draws, 1)

    @property
    def needs_all_times(self) -> bool:
        """Or else a search of one window can pick the ranks itself."""
        return bool(self.later_windows or self.draws or MEAN in self.percentiles)

    @property
    def ranks(self) -> list[int]:
        """Which of the travel times are the percentiles, counted from the shortest. The mean has none."""
        shares = [share for share in self.percentiles or [0] if share != MEAN]
        return np.percentile(np.arange(self.sample_size), shares, method="inverted_cdf").astype(int).tolist()

    def summary(self, samples: Seconds) -> Seconds:
        """From a first axis for all the travel times of each pair, to a last axis for the percentiles."""
        ranked = list(_ranked(samples, self.ranks)) if self.ranks else []
        if MEAN in self.percentiles:
            ranked.insert(self.percentiles.index(MEAN), sum(samples, np.zeros(samples.shape[1:])) / len(samples))
        return np.stack(ranked, axis=-1)

    @property
    def columns(self) -> list[str]:
        """The names of the numbers that each pair of places gets."""
        if self.percentiles:
            names = (share if share == MEAN else f"p{format_number(share, 12)}" for share in self.percentiles)
            return [f"travel_time_{name}" for name in names]
        return ["travel_time", *self.details]

    @property
    def without_path(self) -> list[float]:
        return [math.nan if name in (*DETAILS, ROAD_TIME) else math.inf for name in self.columns]


def _ranked(samples: Seconds, ranks: list[int]) -> Seconds:
    """A few pairs at a time, so that their times lie side by side in the cache."""
    flat = samples.reshape(len(samples), -1)
    ranked, size = np.empty((len(ranks), flat.shape[1])), max((1 << 16) // len(flat), 16)
    for first in range(0, flat.shape[1], size):
        block = flat[:, first : first + size].T.copy()
        block.sort()
        ranked[:, first : first + size] = block[:, ranks].T
    return ranked.reshape(len(ranks), *samples.shape[1:])
