"""The network of a graph that has nothing but ids."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places
from tchlib._model.edge_source import EdgeSource
from tchlib._model.network import Arrays, Joins, Network, Parts, Path, part
from tchlib._results.route import Route, route_with_lists_to_come
from tchlib._results.spot import Spot
from tchlib._results.step import Step
from tchlib._roads.snapping import Snapper
from tchlib._util.geo import Point, points_among
from tchlib._util.ids import Id, Ids
from tchlib.errors import InputError, UnknownPlaceError
from tchlib.protocol import Backend

_MOST_NODES_OF_A_TOY = 100  # without a map, so few may well be seconds apart


class _Lists(NamedTuple):
    """The lists of one route."""

    ids: Ids
    path: Path

    def nodes(self) -> list[Id]:
        return self.ids.values[self.path.steps["node"]].tolist()

    def times(self) -> list[float]:
        return self.path.steps["time"].tolist()

    def edges(self) -> list[int]:
        return self.path.steps["edge"][1:].tolist()

    def segments(self) -> list[int]:
        return self.edges()

    def main_roads(self) -> tuple[str, ...]:
        return ()

    def steps(self) -> list[Step]:
        departure, arrival = self.path.departure, self.path.arrival
        return [Step("depart", "", None, departure, arrival - departure), Step("arrive", "", None, arrival, 0.0)]

    def coordinates(self) -> list[tuple[float, float]]:
        return []

    def line(self) -> NDArray[np.float64]:
        return np.empty((0, 2))


class PlainNetwork(Network[Route]):
    kind = "plain"

    def bound_to(self, edges: EdgeSource) -> Self:
        """The network of one graph or hierarchy, which it may ask for the functions of its edges."""
        return self

    def for_hierarchy(self, backend: Backend) -> Self:
        """What a hierarchy with this backend must keep."""
        return self

    def places(self, places: NDArray[Any], leaving: bool, threads: int = 1) -> Places:
        is_point, points = points_among(places)
        if len(points):
            places = places.copy()
            places[is_point] = self.ids.values[self._snapper_for(points).snap(points, leaving)]
        positions = self.ids.positions(places)
        nodes = self.source_nodes if leaving else self.target_nodes
        return Places(positions if nodes is None else nodes[positions])

    def snap(self, places: NDArray[Any], leaving: bool) -> Joins:
        is_point, points = points_among(places)
        coordinates, metres, segments = np.empty((len(places), 2)), np.zeros(len(places)), np.full(len(places), np.nan)
        coordinates[~is_point] = self.coordinates[self.ids.positions(places[~is_point])]
        if len(points):
            coordinates[is_point], metres[is_point], found = self._joins(places[is_point], points, leaving)
            segments[is_point] = np.nan if found is None else found
        return Joins(coordinates, metres, segments)

    def spots_near(self, point: Point, count: int, limit: float | None, tolerance: float) -> list[Spot]:
        if np.isnan(self.coordinates).all():
            raise InputError("the graph has no coordinates, so no point is near its roads: import it with them")
        raise InputError("the network has no roads on its map: if it is a file of format 1, import the roads again")

    def describe(self, path: Path, period: float) -> Route:
        return route_with_lists_to_come(path.departure, path.arrival, period, None, _Lists(self.ids, path))

    def check_durations(self, durations: object, what: str) -> None:
        if not self._is_bare or len(self.ids) > _MOST_NODES_OF_A_TOY:
            super().check_durations(durations, what)

    def edge_metres(self) -> NDArray[np.float64]:
        """NaN for the edges whose length is not known."""
        raise InputError("the graph has neither lengths nor coordinates, so it knows no distances")

    def to_parts(self) -> Parts:
        arrays = {"ids": self.ids.to_array()}
        if self.source_nodes is not None and self.target_nodes is not None:
            arrays |= {"source_nodes": self.source_nodes, "target_nodes": self.target_nodes}
        return {}, arrays

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        ids = Ids.from_array(arrays["ids"])
        if "source_nodes" not in arrays and "target_nodes" not in arrays:
            return cls(ids)
        return cls(ids, *(part(arrays, name, np.uint32, len(ids)) for name in ("source_nodes", "target_nodes")))

    @property
    def _is_bare(self) -> bool:
        return True

    def _joins(self, places: NDArray[Any], points: NDArray[np.float64], leaving: bool) -> Joins:
        return self._snapper_for(points).joins(points, leaving)

    def _snapper_for(self, points: NDArray[np.float64]) -> Snapper:
        point = Point(lat=points[0, 0], lon=points[0, 1])
        raise UnknownPlaceError(f"the graph has no coordinates, so the point {point} cannot stand for a node")
