"""Places of which some lie on edges."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.curve import Curve, curve_at
from tchlib._core.edges import Functions
from tchlib._core.search.base import APPROACH, Places
from tchlib._roads.stretches import Stretches
from tchlib._util.ragged import equal_pairs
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
    ) -> None:
        super().__init__(nodes, 0.0, first_terminal)
        self.put_on_edges(approaches, stretches.first, stretches.table, *stretches.curves, period)
        self._terminals_given = nodes, first_terminal
        self.parts, self._stretches, self._period = approaches, stretches, period
        self.coordinates = coordinates  # of the places that lie on an edge

    def __reduce__(self) -> tuple[Any, ...]:
        stretches = self._stretches.without_spare_curves()
        return RoadPlaces, (*self._terminals_given, self.parts, stretches, self._period, self.coordinates)

    def terminal_functions(self, backend: Backend) -> Functions | None:
        return None if (self.parts["edge"] < 0).any() else self._functions_of(self._driven(self.parts), backend)

    def direct_profiles(self, target: "RoadPlaces", backend: Backend) -> list[Curve]:
        """The ways along one edge from this one place to another."""
        own, theirs = equal_pairs(self.parts["edge"], target.parts["edge"])
        parts = self.parts[own]
        parts["end"] = target.parts["end"][theirs]
        driven = self._driven(parts[(parts["edge"] >= 0) & (parts["start"] <= parts["end"])])
        functions, is_open = self._functions_of(driven, backend), driven.where(driven.is_closure).sizes == 0
        return [curve_at(functions, number) for number in np.flatnonzero(is_open).tolist()]

    def _driven(self, parts: NDArray[np.void]) -> Stretches:
        return self._stretches.take(parts["stretch_list"]).between(parts["start"], parts["end"])

    def _functions_of(self, driven: Stretches, backend: Backend) -> Functions:
        return driven.without_spare_curves().functions(PiecewiseLinear(self._period)).adopted_by(backend)
