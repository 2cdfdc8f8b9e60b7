"""Places of which some lie on edges."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, curve_at
from tchlib._core.edges import Functions
from tchlib._core.search.base import APPROACH, Places
from tchlib._core.search.plans import Plans
from tchlib._roads.planned_stretches import Span, folded, no_plans
from tchlib._roads.stretches import Stretches
from tchlib._util.ragged import equal_pairs, offsets, ranges
from tchlib.backends import PiecewiseLinear
from tchlib.protocol import Backend

AT_THE_NODE = np.array((-1, 0, 0, 0, -1), APPROACH)


class RoadPlaces(Places):
    """Each terminal has an approach, whose `stretch_list` is its edge's number in `stretches`."""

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
        self.parts, self._stretches, self._period = approaches, stretches, period
        self.coordinates = coordinates  # of the places that lie on an edge

    def __reduce__(self) -> tuple[Any, ...]:
        stretches = self._stretches.without_spare_curves()
        return RoadPlaces, (*self._terminals_given, self.parts, stretches, self._period, self.coordinates, self._plans)

    def take(self, places: NDArray[np.int64]) -> "RoadPlaces":
        nodes, first = self._terminals_given
        starts, ends = first[places], first[places + 1]
        own, coordinates = ranges(starts, ends)[1], self.coordinates[places]
        return RoadPlaces(
            nodes[own], offsets(ends - starts), self.parts[own], self._stretches, self._period, coordinates, self._plans
        )

    def during(self, span: Span | None, zero: float) -> "RoadPlaces":
        """For a search that counts its times from `zero`, on functions that repeat this span or else the period."""
        plans = None if self._plans is None else self._plans.earlier_by(zero)
        if plans is None and (span is None or span.length == self._period):
            return self
        (nodes, first), span = self._terminals_given, span and span._replace(start=span.start - zero)
        return RoadPlaces(nodes, first, self.parts, self._stretches, self._period, self.coordinates, plans, span)

    def terminal_functions(self, backend: Backend) -> Functions | None:
        return None if (self.parts["edge"] < 0).any() else self._functions_of(self._driven(self.parts), backend)

    def direct_profiles(self, target: "RoadPlaces", backend: Backend) -> list[Curve]:
        """The ways along one edge from this one place to another."""
        own, theirs = equal_pairs(self.parts["edge"], target.parts["edge"])
        parts = self.parts[own]
        parts["end"] = target.parts["end"][theirs]
        driven = self._driven(parts[(parts["edge"] >= 0) & (parts["start"] <= parts["end"])])
        functions = self._functions_of(driven, backend)
        return [curve_at(functions, number) for number in np.flatnonzero(~driven.are_closed).tolist()]

    def _driven(self, parts: NDArray[np.void]) -> Stretches:
        driven = self._stretches.take(parts["stretch_list"]).between(parts["start"], parts["end"])
        if self._plans is None and self._span.length == self._period:
            return driven
        plans = no_plans(self._period) if self._plans is None else self._plans
        return folded(driven.without_spare_curves(), parts["metres"], plans, self._span)

    def _functions_of(self, driven: Stretches, backend: Backend) -> Functions:
        return driven.without_spare_curves().functions(PiecewiseLinear(self._span.length)).adopted_by(backend)
