"""The walks between stops and points, for any number of threads."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._streets.streets import Streets
from tchlib._streets.walker import SPOT, Walker
from tchlib._util.geo import haversine, in_space
from tchlib._util.lazy import cached_property

Spots: TypeAlias = NDArray[np.void]  # of SPOT
Polyline: TypeAlias = list[tuple[float, float]]  # latitudes and longitudes


def spots_off_the_streets(coordinates: NDArray[np.float64]) -> Spots:
    spots = np.zeros(len(coordinates), SPOT)
    spots["position"], spots["coordinates"], spots["gap"] = in_space(coordinates), coordinates, np.inf
    return spots


class Walking:
    """On slopes, its metres are the efforts of walks from the origins. `inward` and `level` measure otherwise."""

    def __init__(self, streets: Streets | None, graph: str = "outward_graph") -> None:
        self.streets, self._graph = streets, graph
        self._has_slopes = streets is not None and streets.have_slopes
        self.idle_walkers: list[Walker] = []

    @property
    def inward(self) -> "Walking":
        """For walks that end at the origins."""
        return self._others[0] if self._has_slopes else self

    @property
    def level(self) -> "Walking":
        """In true metres, as the radii count them."""
        return self._others[1] if self._has_slopes else self

    def spots_at(self, coordinates: NDArray[np.float64], limit: float, are_stops: bool = True) -> Spots:
        """Each joins the nearest street, if one is within so many metres."""
        spots = spots_off_the_streets(coordinates)
        if self.streets is not None and len(spots):
            self.streets.join(spots, limit, are_stops)
        return spots

    def metres(
        self, origins: Spots, rows: NDArray[Any], targets: Spots, columns: NDArray[Any], limits: ArrayLike
    ) -> NDArray[np.float64]:
        """For each pair of an origin and a target, or inf beyond its limit. It is quickest if the rows ascend."""
        walker = self.take_walker()
        pairs = np.ascontiguousarray(rows, np.int64), np.ascontiguousarray(columns, np.int64)
        metres = walker.metres_between(origins, pairs[0], targets, pairs[1], limits)
        self.idle_walkers.append(walker)
        return metres

    def polyline(self, origins: Spots, row: int, targets: Spots, column: int, limit: float) -> tuple[float, Polyline]:
        """The metres and the polyline of one walk. If the streets have none within the limit, it is straight."""
        walker = self.take_walker()
        metres, line = walker.line_between(origins, row, targets, column, limit)
        self.idle_walkers.append(walker)
        return float(haversine(line[:-1], line[1:]).sum()) if self._has_slopes and line[1:] else metres, line

    def new_walker(self) -> Walker:
        return Walker(None if self.streets is None else getattr(self.streets, self._graph))

    def take_walker(self) -> Walker:
        try:
            return self.idle_walkers.pop()
        except IndexError:
            return self.new_walker()

    @cached_property
    def _others(self) -> "list[Walking]":
        return [Walking(self.streets, graph) for graph in ("inward_graph", "graph")]
