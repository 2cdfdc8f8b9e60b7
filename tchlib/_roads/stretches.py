"""How cars move within edges, for trips that start or end on one."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Functions
from tchlib._core.search.approach import LEAST_OVERLAP, STRETCH, STRETCH_KINDS
from tchlib._model.network import Arrays, part
from tchlib._roads.driving import from_speeds, link_chains
from tchlib._roads.functions import concatenate, constants, portions
from tchlib._util.ragged import offsets, ranges, spread
from tchlib.backends._speed_rows import driving, speed_rows_of
from tchlib.errors import HierarchyFileError
from tchlib.protocol import Backend

FIXED, SPEEDS, PORTION, ROW = STRETCH_KINDS
_BYTES = np.dtype((np.void, STRETCH.itemsize))  # which NumPy copies many times faster than fields
_SECTIONS = {name: f"stretch_{name}s" for name in ("start", "end", "amount", "detail", "kind", "curve")}


class Curves(NamedTuple):
    """Curve i has the rows from `first[i]` on: a time, and the speed from then on or else the travel time then."""

    first: NDArray[np.int64] = np.zeros(1, np.int64)
    points: NDArray[np.float64] = np.empty((0, 2))

    def take(self, curves: NDArray[Any]) -> "Curves":
        starts, ends = self.first[curves], self.first[curves + 1]
        return Curves(offsets(ends - starts), self.points[ranges(starts, ends)[1]])


class Stretches(NamedTuple):
    """Edge i has the stretches from `first[i]` on, in the order in which it passes them. approach.pxd has the kinds."""

    first: NDArray[np.int64]
    table: NDArray[np.void]
    curves: Curves

    @classmethod
    def even(
        cls, kind: ArrayLike, amounts: NDArray[Any], details: ArrayLike = 0, numbers: ArrayLike = 0, *curves: Any
    ) -> Self:
        """Edges of one stretch each. `numbers` are those of their curves, and the arrays of `Curves` follow."""
        table = np.zeros(len(amounts), STRETCH)
        for name, values in zip(_SECTIONS, (0, 1, amounts, details, kind, numbers), strict=True):
            table[name] = values
        return cls(np.arange(len(amounts) + 1), table, Curves(*curves))

    @classmethod
    def unknown(cls, edge_count: int) -> Self:
        return cls(np.zeros(edge_count + 1, np.int64), np.empty(0, STRETCH), Curves())

    @classmethod
    def sharing(cls, wholes: Functions, numbers: NDArray[Any], before: ArrayLike = 0, shares: ArrayLike = 1) -> Self:
        """As `portions` takes them."""
        is_fixed = wholes.first_point[numbers] == wholes.first_point[numbers + 1]
        kinds, amounts = np.where(is_fixed, FIXED, PORTION), np.where(is_fixed, wholes.lower[numbers], 1) * shares
        return cls.even(kinds, amounts, before, numbers, wholes.first_point, wholes.points)

    @classmethod
    def joined(cls, parts: "list[Stretches]") -> Self:
        """The edges of all, one part after the other."""
        whole = np.concatenate([own.table.view(_BYTES) for own in parts]).view(STRETCH)
        table = np.split(whole, offsets(np.array([len(own.table) for own in parts]))[1:-1])
        first_point, points = zip(*(own.curves for own in parts), strict=True)
        for own, count in zip(table, offsets(np.array([len(first) - 1 for first in first_point])), strict=False):
            if count:
                own["curve"][own["kind"] != ROW] += np.uint32(count)
        filled = [own for own in points if len(own)]  # they may be too large to copy for nothing
        first = offsets(np.concatenate([np.diff(first) for first in first_point]))
        curves = Curves(first, filled[0] if len(filled) == 1 else np.concatenate(points))
        return cls(offsets(np.concatenate([own.sizes for own in parts])), whole, curves)

    @property
    def sizes(self) -> NDArray[np.int64]:
        return self.first[1:] - self.first[:-1]

    @property
    def is_closure(self) -> NDArray[np.bool_]:
        """For each stretch, whether it is closed for good."""
        return self.table["amount"] == np.inf

    @property
    def are_closed(self) -> NDArray[np.bool_]:
        """For each edge, whether some part of it is."""
        return np.diff(offsets(self.is_closure)[self.first]) > 0

    def take(self, edges: NDArray[Any]) -> "Stretches":
        starts, ends = self.first[edges], self.first[edges + 1]
        return Stretches(offsets(ends - starts), self.table.take(ranges(starts, ends)[1]), self.curves)

    def where(self, is_kept: NDArray[np.bool_]) -> "Stretches":
        """All edges, with some of the stretches."""
        return Stretches(offsets(is_kept)[self.first], self.table.compress(is_kept), self.curves)

    def adding(self, edges: NDArray[Any], more: "Stretches", in_front: bool = False) -> "Stretches":
        """With the stretches of `more` before or after those of these edges."""
        owners = np.repeat(edges, more.sizes)
        added = Stretches.joined([self._replace(first=self.first[:1], table=self.table[:0]), more])
        order, first = np.argsort(owners, kind="stable"), offsets(np.bincount(owners, minlength=len(self.first) - 1))
        places = self.first[owners[order] + (not in_front)]
        table = np.insert(self.table.view(_BYTES), places, added.table.take(order).view(_BYTES))
        return Stretches(self.first + first, table.view(STRETCH), added.curves)

    def replacing(self, edges: NDArray[Any], others: "Stretches") -> "Stretches":
        """With the stretches of `others` in place of those of these edges."""
        chosen = np.arange(len(self.sizes))
        chosen[edges] = len(chosen) + np.arange(len(edges))
        return Stretches.joined([self, others]).take(chosen)

    def first_standstills(self) -> list[tuple[int, ...]]:
        """For each edge, the curves of speeds at its very start that are 0 at some time."""
        stops = np.append(np.diff(offsets(self.curves.points[:, 1] == 0)[self.curves.first]) > 0, False)
        is_first = (self.table["kind"] == SPEEDS) & (self.table["start"] == 0)
        own = self.where(is_first & stops[self.table["curve"] * is_first])
        return [tuple(curves.tolist()) for curves in np.split(own.table["curve"], own.first[1:-1])]

    def at(self, share: float) -> "Stretches":
        """The same stretches, shrunk to one spot on their edges."""
        table = self.table.copy()
        table["start"] = table["end"] = share
        return self._replace(table=table)

    def between(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> "Stretches":
        """What is driven between these shares of each edge's length, for `functions`."""
        table, start, end = self.table.copy(), starts.repeat(self.sizes), ends.repeat(self.sizes)
        spans = table["end"] - table["start"]
        overlaps = np.minimum(end, table["end"]) - np.maximum(start, table["start"])
        shares = np.where(spans > 0, overlaps / np.where(spans > 0, spans, 1), (overlaps == 0) & (start < end))
        table["amount"] *= np.maximum(shares, LEAST_OVERLAP)
        table["start"], table["end"] = np.maximum(start, table["start"]), np.minimum(end, table["end"])
        return self._replace(table=table).where(shares > LEAST_OVERLAP)

    def without_spare_curves(self) -> "Stretches":
        table = self.table.view(_BYTES).copy().view(STRETCH)
        has_curve = _has_curve(table["kind"])
        used, numbers = np.unique(table["curve"][has_curve], return_inverse=True)
        table["curve"][has_curve], table["curve"][table["kind"] == FIXED] = numbers, 0
        is_whole = len(used) == len(self.curves.first) - 1
        return Stretches(self.first, table, self.curves if is_whole else self.curves.take(used.astype(np.int64)))

    def without_rows(self, backend: Backend) -> "Stretches":
        """With curves of their own in place of the backend's rows."""
        if not (has_row := self.table["kind"] == ROW).any():
            return self
        first, table, curves = self.without_spare_curves()
        used, numbers = np.unique(table["curve"][has_row], return_inverse=True)
        if used[-1] >= len(speeds := speed_rows_of(backend)):
            raise HierarchyFileError("the file is damaged: a road lacks its speeds")
        table["kind"][has_row], table["curve"][has_row] = SPEEDS, len(curves.first) - 1 + numbers
        speeds, start = speeds[used], len(curves.points)
        is_new = np.ones(speeds.shape, bool)
        is_new[:, 1:] = speeds[:, 1:] != speeds[:, :-1]
        times = np.broadcast_to(np.arange(speeds.shape[1]) * (backend.period / speeds.shape[1]), speeds.shape)
        points = np.empty((start + np.count_nonzero(is_new), 2))
        points[:start], points[start:, 0], points[start:, 1] = curves.points, times[is_new], speeds[is_new]
        return Stretches(first, table, Curves(np.append(curves.first, start + is_new.sum(axis=1).cumsum()), points))

    def functions(self, backend: Backend) -> Functions:
        """The travel time over all the stretches of each edge. No function is infinite, so closures do not count."""
        bare = np.flatnonzero(self.sizes == 0)
        first, table, (first_point, points) = self.adding(bare, Stretches.even(FIXED, np.zeros(len(bare))))
        fixed, driven, shared, in_rows = (table[table["kind"] == kind] for kind in STRETCH_KINDS)
        times, values = np.ascontiguousarray(points.T)
        lengths, free_speeds = driven["amount"].copy(), driven["detail"].copy()
        wholes = Functions(backend, first_point, points, *np.zeros((2, len(first_point) - 1)))
        by_kind = [
            constants(backend, np.nan_to_num(fixed["amount"], posinf=0)),
            from_speeds(backend, first_point, times, values, driven["curve"].astype(np.int64), lengths, free_speeds),
            portions(wholes, shared["curve"].astype(np.int64), shared["detail"], shared["amount"]),
        ]
        if len(in_rows):
            by_kind.append(driving(backend, in_rows["curve"].astype(np.int64), in_rows["amount"].copy()))
        return link_chains(concatenate(by_kind).take(np.argsort(np.argsort(table["kind"], kind="stable"))), first)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {section: np.ascontiguousarray(self.table[name]) for name, section in _SECTIONS.items()}
        curves = {"first_curve_point": self.curves.first, "curve_points": self.curves.points.ravel()}
        return arrays | curves | {"stretch_edges": spread(self.sizes)[0].astype(np.uint32)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, edge_count: int) -> Self | None:
        if {"stretch_edges", "first_curve_point", "curve_points", *_SECTIONS.values()}.isdisjoint(arrays):
            return None
        edges = part(arrays, "stretch_edges", np.uint32)
        columns = {name: part(arrays, section, STRETCH[name].type, len(edges)) for name, section in _SECTIONS.items()}
        table = np.zeros(len(edges), STRETCH)
        for name, column in columns.items():
            table[name] = column
        points = part(arrays, "curve_points", np.float64).reshape(-1, 2)
        curves = Curves(part(arrays, "first_curve_point", np.int64), points)
        kinds, sizes = columns["kind"], np.diff(curves.first)
        numbers = columns["curve"][_has_curve(kinds)]
        if (edges[1:] < edges[:-1]).any() or (edges >= edge_count).any():
            raise ValueError("the edges' stretches are out of order")
        if curves.first[0] or curves.first[-1] != len(points):
            raise ValueError("the stretches' curves are out of order")
        if (kinds > ROW).any() or (numbers >= len(sizes)).any() or (sizes < 1).any():
            raise ValueError("a stretch has the wrong curve")
        if not ((columns["amount"] >= 0).all() and (sizes[columns["curve"][kinds == PORTION]] > 1).all()):
            raise ValueError("a stretch has the wrong travel time")
        return cls(offsets(np.bincount(edges, minlength=edge_count)), table, curves)


def _has_curve(kinds: NDArray[Any]) -> NDArray[np.bool_]:
    return (kinds == SPEEDS) | (kinds == PORTION)
