"""The network of imported roads, in which a point stands for a node, and a route has a line."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges
from tchlib._model.network import Arrays, Parts, Path
from tchlib._model.ways import Area, Ways
from tchlib._results.route import Route
from tchlib._roads.geometry import Bends, Courses, Geometry
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.plain_network import PlainNetwork
from tchlib._roads.snapping import Snapper
from tchlib._util.ids import Ids
from tchlib.errors import HierarchyFileError


class RoadNetwork(PlainNetwork):
    """Make one with `of`. Without coordinates, it has neither a geometry nor a snapper."""

    kind = "map"

    def __init__(
        self,
        ids: Ids,
        geometry: Geometry | None,
        snapper: Snapper | None,
        hidden: HiddenNodes | None,
        facts: dict[str, str],
    ) -> None:
        super().__init__(ids)
        self._geometry, self._snapper, self._hidden, self._facts = geometry, snapper, hidden, facts
        if geometry is not None:
            self.coordinates = geometry.coordinates
        if hidden is not None:
            self.source_nodes, self.target_nodes = np.arange(len(ids), dtype=np.uint32), hidden.target_nodes(len(ids))

    @classmethod
    def of(
        cls,
        ids: Ids,
        edges: Edges,
        coordinates: NDArray[np.float64] | None,
        *,
        bends: Bends | None = None,
        hidden: HiddenNodes | None = None,
        snap_limit: float | None = None,
        facts: dict[str, str] | None = None,
    ) -> Self:
        if coordinates is None:
            return cls(ids, None, None, hidden, facts or {})
        owners = np.concatenate([np.arange(len(ids)), hidden.owners if hidden else np.empty(0, np.int64)])
        snapper = Snapper.of(coordinates, edges, owners, snap_limit)
        ends = owners[np.column_stack([edges.tails, edges.heads])].astype(np.uint32)
        courses = Courses(ends, edges.functions.lower.astype(np.float32))
        return cls(ids, Geometry(coordinates, bends, len(edges), courses), snapper, hidden, facts or {})

    def describe(self, path: Path, period: float) -> Route:
        steps, positions = path.steps, path.steps["node"].astype(np.int64)
        if positions.max() >= len(self.ids) + (len(self._hidden.owners) if self._hidden else 0):
            raise HierarchyFileError("the file is damaged: a route passes a node that its map does not have")
        if self._hidden is not None:
            is_hidden = positions >= len(self.ids)
            positions[is_hidden] = self._hidden.owners[positions[is_hidden] - len(self.ids)]
            if is_hidden[-1]:  # the last edge only gathers the arrivals at a junction
                positions, steps = positions[:-1], steps[:-1]
        nodes, edges = self.ids.values[positions], steps["edge"][1:].astype(np.int64)
        line = self._geometry.line(positions, edges) if self._geometry else []
        return Route(path.departure, path.arrival, nodes.tolist(), steps["time"].tolist(), edges.tolist(), line, period)

    def ways(self) -> Ways | None:
        return self._geometry.ways(self._geometry.courses)[0] if self._geometry and self._geometry.courses else None

    def area_within(self, reached: Arrays, level: float) -> Area:
        area = super().area_within(reached, level)
        if not (self._geometry and self._geometry.courses):
            return area
        driven = self._geometry.driven_parts(self._geometry.courses, reached["times"], level)
        return area._replace(segments=np.concatenate([area.segments, driven]))

    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def to_parts(self) -> Parts:
        settings, arrays = {"facts": self._facts}, {"ids": self.ids.to_array()}
        for piece in (self._geometry, self._snapper):
            own_settings, own_arrays = piece.to_parts() if piece else ({}, {})
            settings, arrays = settings | own_settings, arrays | own_arrays
        return settings, arrays | (self._hidden.to_arrays() if self._hidden else {})

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        ids, facts = Ids.from_array(arrays["ids"]), settings["facts"]
        if not (isinstance(facts, dict) and all(isinstance(fact, str) for fact in facts.values())):
            raise ValueError("the facts are not text")
        hidden = HiddenNodes.from_arrays(arrays, len(ids))
        if {"coordinates", "snappable", "first_bend", "bends"}.isdisjoint(arrays):
            return cls(ids, None, None, hidden, facts)
        geometry = Geometry.from_parts(settings, arrays, len(ids), len(hidden.owners) if hidden else 0)
        return cls(ids, geometry, Snapper.from_parts(settings, arrays, geometry.coordinates), hidden, facts)

    def _snapper_for(self, points: NDArray[np.float64]) -> Snapper:
        return self._snapper or super()._snapper_for(points)
