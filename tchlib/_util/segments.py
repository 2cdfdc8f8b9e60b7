"""Finds the nearest spot on the nearest of many straight segments."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._util.geo import EARTH_RADIUS, from_space, in_space
from tchlib._util.ragged import spread

_PIECE = 40.0  # metres; the index holds the middle of each such piece of a segment
_FIRST_CANDIDATES = 8
_CANDIDATES_AT_ONCE = 1 << 18


class Nearest(NamedTuple):
    """For each point. Without a segment in reach, the metres are infinite and the rest means nothing."""

    segments: NDArray[np.int64]
    shares: NDArray[np.float64]  # of the way from the segment's start to its end
    coordinates: NDArray[np.float64]
    metres: NDArray[np.float64]


class SegmentIndex:
    """Points and the ends of segments come as rows of latitude and longitude. There must be a segment."""

    def __init__(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> None:
        from scipy.spatial import KDTree

        self._starts = in_space(starts)
        self._spans = in_space(ends) - self._starts
        self._squares = np.maximum(_dot(self._spans, self._spans), 1e-12)
        counts = np.ceil(np.sqrt(self._squares) / _PIECE).astype(np.int64)
        self._segment_of_piece, piece = spread(counts)
        middles = self._at(self._segment_of_piece, (piece + 0.5) / counts[self._segment_of_piece])
        self._tree = KDTree(middles, balanced_tree=False)

    def nearest(self, points: NDArray[np.float64], limit: float) -> Nearest:
        """Of segments that are equally near, the first wins. A point with NaN finds none."""
        positions = in_space(points)
        segments, shares, metres = np.zeros(len(points), np.int64), np.zeros(len(points)), np.full(len(points), np.inf)
        unsure, count = np.flatnonzero(~np.isnan(points[:, 0])), _FIRST_CANDIDATES
        while len(unsure):
            size, further = max(_CANDIDATES_AT_ONCE // count, 1), np.empty(len(points))
            for some in (unsure[first : first + size] for first in range(0, len(unsure), size)):
                segments[some], shares[some], metres[some], further[some] = self._try(positions[some], count, limit)
            unsure, count = unsure[further[unsure] <= np.minimum(metres[unsure], limit)], 4 * count
        return Nearest(
            segments, shares, from_space(self._at(segments, shares)), np.where(metres > limit, np.inf, metres)
        )

    def _try(self, positions: NDArray[np.float64], count: int, limit: float) -> tuple[NDArray[Any], ...]:
        """The best among so many pieces, and the metres that all other pieces are away at least."""
        to_middles, pieces = self._tree.query(positions, count, distance_upper_bound=limit + _PIECE)
        segments = np.sort(self._segment_of_piece.take(pieces, mode="clip"))  # any will do where there are no more
        along = _dot(positions[:, None] - self._starts[segments], self._spans[segments]) / self._squares[segments]
        shares = np.minimum(np.maximum(along, 0), 1)
        gaps = positions[:, None] - self._at(segments, shares)
        metres = np.sqrt(_dot(gaps, gaps)).round(6)
        best = np.arange(len(positions)), metres.argmin(axis=1)
        return segments[best], shares[best], metres[best], to_middles[:, -1] - _PIECE / 2 - 0.01

    def _at(self, segments: NDArray[np.int64], shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """On the earth's surface, below which a long segment's chord runs."""
        on_chord = self._starts[segments] + shares[..., None] * self._spans[segments]
        return on_chord * (EARTH_RADIUS / np.sqrt(_dot(on_chord, on_chord)))[..., None]


def _dot(left: NDArray[np.float64], right: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.einsum("...i,...i", left, right)
