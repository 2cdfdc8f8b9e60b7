"""Turns what a search has found into a route on a map."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places, terminals_of_path
from tchlib._model.edge_source import NO_NODE
from tchlib._model.network import Path
from tchlib._results.route import Route
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.geometry import Geometry
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.road_places import RoadPlaces
from tchlib._roads.segments import Segments
from tchlib._util.ids import Ids
from tchlib.errors import HierarchyFileError

Polyline = list[tuple[float, float]]


class RouteMaker:
    def __init__(
        self,
        ids: Ids,
        owners: NDArray[np.uint32],
        hidden: HiddenNodes | None,
        geometry: Geometry | None,
        details: EdgeDetails,
        segments: Segments,
    ) -> None:
        self._segments = segments
        self._ids, self._owners, self._geometry, self._names = ids, owners.astype(np.int64), geometry, details.names
        self._gathers = np.append(np.zeros(len(ids), bool), hidden.ends_trips if hidden else np.zeros(0, bool))
        stated = details.lengths
        self.edge_metres = np.empty(0) if stated is None else np.require(stated, requirements="A")
        if geometry and (stated is None or np.isnan(stated).any()):
            nodes = segments.edge_nodes
            self._check(nodes := nodes if geometry.map_edges else np.where(nodes == NO_NODE, 0, nodes))
            drawn = geometry.edge_metres(owners[nodes])
            self.edge_metres = drawn if stated is None else np.where(np.isnan(stated), drawn, stated)

    def route(self, path: Path, period: float) -> Route:
        steps = path.steps
        self._check(steps["node"])
        first, last = self._parts_of_edges(path)
        if len(steps) and self._gathers[steps["node"][-1]]:  # the last edge only gathers the arrivals at an id
            steps = steps[:-1]
        positions, edges = self._owners[steps["node"]], steps["edge"][1:].astype(np.int64)
        polyline = self._geometry.polyline(positions, edges) if self._geometry else []
        polyline = [*_spot(path.source), *self._bends(first), *polyline, *self._bends(last), *_spot(path.target)]
        nodes, times = self._ids.values[positions].tolist(), steps["time"].tolist()
        (edge_before, before), (edge_after, after) = _driven(first), _driven(last)
        driven = np.concatenate([edge_before, edges, edge_after], dtype=np.int64, casting="unsafe")
        if driven.max(initial=-1) >= len(self._segments.of_edge):
            raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
        details = *self._measures(driven, before, edges, after), self._segments.of_edge[driven].tolist()
        return Route(path.departure, path.arrival, nodes, times, edges.tolist(), polyline, period, *details)

    def _parts_of_edges(self, path: Path) -> list[Any]:
        """The approaches before the first node and after the last, or None. A trip past no node has only the first."""
        ends = path.source, path.target
        if not any(isinstance(end, RoadPlaces) for end in ends):
            return [None, None]
        taken = zip(ends, terminals_of_path(*ends, path.departure, path.steps), strict=True)
        first, last = (end.parts[terminal].copy() if isinstance(end, RoadPlaces) else None for end, terminal in taken)
        if len(path.steps) or first is None or not isinstance(path.target, RoadPlaces):
            return [first, last]
        first["end"] = path.target.parts["end"][path.target.parts["edge"] == first["edge"]][0]
        return [first, None]

    def _bends(self, part: Any) -> Polyline:
        if part is None or not (self._geometry and self._geometry.map_edges):
            return []
        edge = part["edge"]
        return self._geometry.bends_between(edge, self._geometry.map_edges.ends[edge], part["start"], part["end"])

    def _measures(
        self, driven: NDArray[np.int64], before: list[float], edges: NDArray[np.int64], after: list[float]
    ) -> tuple[float | None, tuple[str, ...]]:
        if not (self._geometry or len(self.edge_metres)):
            return None, ()
        if edges.max(initial=-1) >= len(self.edge_metres):
            raise HierarchyFileError("the file is damaged: a route takes an edge that its map does not have")
        metres = np.concatenate([before, self.edge_metres[edges], after])
        if math.isnan(distance := float(metres.sum())):
            return None, ()
        return distance, self._names.main_roads(driven, metres) if self._names else ()

    def _check(self, nodes: NDArray[Any]) -> None:
        if nodes.size and nodes.max() >= len(self._owners):
            raise HierarchyFileError("the file is damaged: a route passes a node that its map does not have")


def _driven(part: Any) -> tuple[list[int], list[float]]:
    """An approach's edge and its metres, if there is one."""
    return ([], []) if part is None else ([part["edge"]], [(part["end"] - part["start"]) * part["metres"]])


def _spot(place: Places) -> Polyline:
    return [(place.coordinates.item(0), place.coordinates.item(1))] if isinstance(place, RoadPlaces) else []
