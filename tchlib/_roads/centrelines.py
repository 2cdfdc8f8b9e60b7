"""Which edges lie on each other: the two ways of a road, and the copies that turn restrictions need."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.geometry import Bends
from tchlib._util.ragged import distinct, group, mask_of, offsets


class Centrelines(NamedTuple):
    """For each edge."""

    numbers: NDArray[np.int64]  # of its centreline
    is_reversed: NDArray[np.bool_]  # of the two ways along a centreline, one is
    bend_counts: NDArray[np.int64]

    @classmethod
    def of(cls, ends: NDArray[np.integer], bends: Bends | None) -> Self:
        """`ends` has a row for each edge, with the positions of its two ids."""
        tails, heads = ends.astype(np.int64).T
        is_reversed, counts = tails > heads, np.zeros(len(ends), np.int64)
        numbers = distinct(np.minimum(tails, heads) << 32 | np.maximum(tails, heads))[1]
        if bends is None or not len(bends.points):
            return cls(numbers, is_reversed, counts)
        counts, (lat, lon) = np.diff(bends.first), np.ascontiguousarray(bends.points).view(np.uint64).T
        marks = (lat ^ lat >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15) ^ lon
        loops = np.flatnonzero((tails == heads) & (counts > 0))
        is_reversed[loops] = marks[bends.first[loops]] > marks[bends.first[loops + 1] - 1]
        sums, of_some = np.diff(offsets(marks.view(np.int64))[bends.first]), np.empty(numbers.max() + 1, np.int64)
        of_some[numbers[::-1]] = sums[::-1]  # the same in either direction
        others = np.flatnonzero(sums != of_some[numbers])
        numbers[others] = len(of_some) + group(numbers[others], sums[others])[0]
        return cls(numbers, is_reversed, counts)

    def take(self, edges: NDArray[np.integer] | NDArray[np.bool_]) -> "Centrelines":
        return Centrelines(self.numbers[edges], self.is_reversed[edges], self.bend_counts[edges])

    def any_of(self, holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each edge, whether it holds for some edge on its centreline."""
        return mask_of(self.numbers.max(initial=-1) + 1, self.numbers[holds])[self.numbers]
