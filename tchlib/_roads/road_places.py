"""Places of which some lie on edges."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.curve import Curve, curve_at
from tchlib._core.edges import Functions
from tchlib._core.search.base import APPROACH, Places
from tchlib._core.search.path_ends import shared_parts
from tchlib._core.search.plans import Plans
from tchlib._roads.planned_stretches import Span, folded, no_plans
from tchlib._roads.stretches import Stretches
from tchlib._util.ragged import offsets, ranges
from tchlib.backends import PiecewiseLinear
from tchlib.protocol import Backend


def approaches_of(edges: NDArray[Any], starts: ArrayLike, ends: ArrayLike, metres: ArrayLike) -> NDArray[np.void]:
    """Until they belong to places, their `stretch_list` is the edge whose stretches they take. Edge -1 is none."""
    parts = np.zeros(len(edges), APPROACH)
    parts["edge"], parts["start"], parts["end"], parts["metres"] = edges, starts, ends, metres
    parts["stretch_list"] = edges
    return parts


class Terminals(NamedTuple):
    """The nodes at which the searches from or to some places start or end, each with its approach."""

    places: NDArray[np.int64]
    nodes: NDArray[Any]
    parts: NDArray[np.void]
    further: NDArray[np.void] = np.empty(0, APPROACH)  # the parts that `next` leads to, counted from 1


class RoadPlaces(Places):
    """`approaches` has a part for each terminal, and then the further ones. Their stretch lists are in `stretches`."""

    def __init__(
        self,
        nodes: NDArray[Any],
        first_terminal: NDArray[np.int64],
        approaches: NDArray[np.void],
        stretches: Stretches,
        period: float,
        coordinates: NDArray[np.float64],
        plans: Plans | None = None,
        span: Span | None = None,
    ) -> None:
        super().__init__(nodes, 0.0, first_terminal)
        plans = plans if plans is not None and stretches.table["plan"].any() else None
        since = None if span is None else span.start
        self.put_on_edges(approaches, stretches.first, stretches.table, *stretches.curves, period, plans, since)
        self._terminals_given, self._plans, self._span = (nodes, first_terminal), plans, span or Span(0, period)
        self.parts, self._all_parts = approaches[: len(nodes)], approaches
        self._stretches, self._period = stretches, period
        self.coordinates = coordinates  # of the places that lie on an edge

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._all_parts, self._stretches.without_spare_curves(), self._period, self.coordinates, self._plans
        return RoadPlaces, (*self._terminals_given, *own)

    def take(self, places: NDArray[np.int64]) -> "RoadPlaces":
        nodes, first = self._terminals_given
        starts, ends = first[places], first[places + 1]
        own, coordinates = ranges(starts, ends)[1], self.coordinates[places]
        parts = self._all_parts[np.append(own, np.arange(len(nodes), len(self._all_parts)))]
        return RoadPlaces(
            nodes[own], offsets(ends - starts), parts, self._stretches, self._period, coordinates, self._plans
        )

    def during(self, span: Span | None, zero: float) -> "RoadPlaces":
        """For a search that counts its times from `zero`, on functions that repeat this span or else the period."""
        plans = None if self._plans is None else self._plans.earlier_by(zero)
        if plans is None and (span is None or span.length == self._period):
            return self
        (nodes, first), span = self._terminals_given, span and span._replace(start=span.start - zero)
        own = self._all_parts, self._stretches, self._period, self.coordinates
        return RoadPlaces(nodes, first, *own, plans, span)

    def terminal_functions(self, backend: Backend) -> Functions | None:
        if (self.parts["edge"] < 0).any():
            return None
        lists = [[terminal] for terminal in range(len(self.parts))]
        for rows in lists:
            while following := self._all_parts["next"].item(rows[-1]):
                rows.append(len(self.parts) + following - 1)
        driven = self._driven(self._all_parts[[row for rows in lists for row in rows]])
        first = driven.first[offsets(np.array(list(map(len, lists)), np.int64))]
        return self._functions_of(driven._replace(first=first), backend)

    def profile_along(self, rows: list[int], start: float, end: float, backend: Backend) -> Curve | None:
        """Of some parts, from a share of the first to one of the last. None if they are closed."""
        parts = self._all_parts[rows]
        parts["start"][0], parts["end"][-1] = start, end
        driven = self._driven(parts)
        driven = driven._replace(first=driven.first[[0, -1]])
        return None if driven.are_closed[0] else curve_at(self._functions_of(driven, backend), 0)

    def _driven(self, parts: NDArray[np.void]) -> Stretches:
        driven = self._stretches.take(parts["stretch_list"]).between(parts["start"], parts["end"])
        if self._plans is None and self._span.length == self._period:
            return driven
        plans = no_plans(self._period) if self._plans is None else self._plans
        return folded(driven.without_spare_curves(), parts["metres"], plans, self._span)

    def _functions_of(self, driven: Stretches, backend: Backend) -> Functions:
        return driven.without_spare_curves().functions(PiecewiseLinear(self._span.length)).adopted_by(backend)


def direct_profiles(source: Places, target: Places, backend: Backend) -> list[Curve]:
    """The ways from one place to another that pass no terminal."""
    curves = (owner.profile_along(*way, backend) for owner, *way in shared_parts(source, target))
    return [curve for curve in curves if curve is not None]
