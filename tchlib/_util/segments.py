"""Finds the nearest spot on the nearest of many straight segments."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tchlib._util.geo import EARTH_RADIUS, in_space
from tchlib._util.projection import project
from tchlib._util.ragged import spread

_PIECE = 40.0  # metres; the index holds the middle of each such piece of a segment
_SPARE_PIECES = 500_000  # with more than these, and four for each segment, pieces are longer
_FIRST_CANDIDATES = 12
_CANDIDATES_AT_ONCE = 1 << 18


class Nearest(NamedTuple):
    """For each point. Without a segment in reach, the metres are infinite and the rest means nothing."""

    segments: NDArray[np.int64]
    shares: NDArray[np.float64]  # of the way from the segment's start to its end
    coordinates: NDArray[np.float64]
    metres: NDArray[np.float64]

    @classmethod
    def none(cls, count: int) -> "Nearest":
        return cls(np.zeros(count, np.int64), np.zeros(count), np.zeros((count, 2)), np.full(count, np.inf))

    def take_nearer(self, rows: NDArray[np.int64], found: "Nearest", within: Any = np.inf) -> None:
        """Replace these rows by what has been found for them, where that is nearer, and within so many metres."""
        wins = (found.metres < self.metres[rows]) & (found.metres <= within)
        for own, other in zip(self, found, strict=True):
            own[rows[wins]] = other[wins]


class Finder(Protocol):
    def nearest(self, positions: NDArray[np.float64], limit: float) -> Nearest: ...


class SegmentIndex:
    """The ends of segments come as rows of latitude and longitude, and points `in_space`. There must be a segment."""

    def __init__(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> None:
        from scipy.spatial import KDTree

        self._starts = in_space(starts)
        self._spans = in_space(ends) - self._starts
        metres = np.linalg.norm(self._spans, axis=1)
        self._piece = max(_PIECE, metres.sum() / (_SPARE_PIECES + 4 * len(metres)))
        counts = np.maximum(np.ceil(metres / self._piece), 1).astype(np.int64)
        segments, piece = spread(counts)
        middles = self._starts[segments] + ((piece + 0.5) / counts[segments])[:, None] * self._spans[segments]
        middles *= EARTH_RADIUS / np.maximum(np.linalg.norm(middles, axis=1, keepdims=True), 1)
        self._segment_of_piece, self._tree = segments, KDTree(middles, balanced_tree=False)

    def nearest(self, positions: NDArray[np.float64], limit: float) -> Nearest:
        """Of segments that are equally near, the first wins. A position with NaN finds none."""
        segments, found = self._search(np.ascontiguousarray(positions), _FIRST_CANDIDATES, limit)
        return Nearest(segments, found[:, 0], found[:, 1:3], np.where(found[:, 3] > limit, np.inf, found[:, 3]))

    def _search(self, positions: NDArray[np.float64], count: int, limit: float) -> tuple[NDArray[Any], NDArray[Any]]:
        """Among so many pieces, and then among more wherever a further one might be nearer."""
        if len(positions) > max(_CANDIDATES_AT_ONCE // count, 1):
            halves = zip(*(self._search(half, count, limit) for half in np.array_split(positions, 2)), strict=True)
            return np.concatenate(next(halves)), np.concatenate(next(halves))
        reach = limit + self._piece
        to_middles, pieces = self._tree.query(np.fmax(positions, -1e9), count, distance_upper_bound=reach)
        candidates = self._segment_of_piece.take(pieces, mode="clip")  # any will do where there are no more
        segments, found = project(positions, candidates, self._starts, self._spans)
        is_unsure = to_middles[:, -1] - (self._piece / 2 + 0.01) < np.minimum(found[:, 3], limit)
        if is_unsure.any():
            segments[is_unsure], found[is_unsure] = self._search(positions[is_unsure], 4 * count, limit)
        return segments, found


class SegmentSubset:
    """The same for those that a mask selects, which may be none. They keep their numbers."""

    def __init__(self, starts: NDArray[np.float64], ends: NDArray[np.float64], is_own: NDArray[np.bool_]) -> None:
        self._numbers = np.flatnonzero(is_own)
        self._index = SegmentIndex(starts[is_own], ends[is_own]) if len(self._numbers) else None

    def __len__(self) -> int:
        return len(self._numbers)

    def nearest(self, positions: NDArray[np.float64], limit: float) -> Nearest:
        if self._index is None:
            return Nearest.none(len(positions))
        found = self._index.nearest(positions, limit)
        return found._replace(segments=self._numbers[found.segments])


def nearest_with_door(
    ordinary: Finder, doorless: Finder, positions: NDArray[np.float64], limit: float, on_it: float, near: float
) -> Nearest:
    """A way without doors counts only for a point that is on it and near no other, by these metres, or has no other."""
    found = ordinary.nearest(positions, limit)
    if len(lonely := np.flatnonzero(found.metres > near)):
        within = np.where(found.metres[lonely] == np.inf, np.inf, on_it)
        found.take_nearer(lonely, doorless.nearest(positions[lonely], limit), within)
    return found
