"""Turns what a search has found into a route on a map. Only its distance is worked out before anybody asks."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.search.base import Places, parts_of_path
from tchlib._model.network import Path
from tchlib._results.route import Route, route_with_lists_to_come
from tchlib._roads.edge_details import EdgeDetails
from tchlib._roads.hidden_nodes import HiddenNodes
from tchlib._roads.lone_points import LonePoint
from tchlib._roads.road_places import RoadPlaces
from tchlib._roads.segments import Segments
from tchlib._util.ids import Id
from tchlib._util.lazy import cached_property
from tchlib.errors import HierarchyFileError

_OFF_THE_MAP = "the file is damaged: a route takes an edge or a node that its map does not have"


class RouteMaker:
    def __init__(self, segments: Segments, hidden: HiddenNodes | None, details: EdgeDetails) -> None:
        self.segments, self.names, self._stated = segments, details.names, details.lengths
        self.lines = segments.polylines if segments.have_lines else None
        self.gathers = np.append(np.zeros(len(segments.ids), bool), hidden.ends_trips if hidden else np.zeros(0, bool))

    def route(self, path: Path, period: float) -> Route:
        driven = _Driven(self, path)
        distance = self._metres_of(path.steps["edge"][1:])
        for _, start, end, metres in filter(None, driven.parts):
            distance += (end - start) * metres
        driven.has_distance = not math.isnan(distance)
        return route_with_lists_to_come(
            path.departure, path.arrival, period, distance if driven.has_distance else None, driven
        )

    def _metres_of(self, edges: NDArray[np.uint32]) -> float:
        try:
            if self.lines is not None:
                return self.lines.total_metres(edges)
            return math.nan if self._stated is None else float(self._stated[edges].sum())
        except IndexError:
            raise HierarchyFileError(_OFF_THE_MAP) from None


class _Driven:
    """The lists of one route."""

    has_distance: bool

    def __init__(self, maker: RouteMaker, path: Path) -> None:
        self._maker, self._all_steps, self._spots = maker, path.steps, (_spot(path.source), _spot(path.target))
        self.parts = parts_of_path(path.source, path.target, path.departure, path.steps)

    def nodes(self) -> list[Id]:
        return self._maker.segments.ids.values[self._positions].tolist()

    def times(self) -> list[float]:
        return self._steps["time"].tolist()

    def edges(self) -> list[int]:
        return self._edges.tolist()

    def segments(self) -> list[int]:
        return self._maker.segments.of_edge[self._with_parts].tolist()

    def main_roads(self) -> tuple[str, ...]:
        if not (self._maker.names and self.has_distance):
            return ()
        metres = self._maker.segments.metres(self._with_parts)
        for end, part in zip((0, -1), self.parts, strict=True):
            metres[end : end + 1 or None] *= part[2] - part[1] if part else 1
        return self._maker.names.main_roads(self._with_parts, metres)

    def line(self) -> NDArray[np.float64]:
        if (lines := self._maker.lines) is None:
            return np.empty((0, 2))
        first, last = ([lines.bends_between(*part[:3])] if part else [] for part in self.parts)
        start, end = ([[spot]] if spot else [] for spot in self._spots)
        return np.concatenate([*start, *first, lines.through(self._positions, self._edges), *last, *end])

    @cached_property
    def _steps(self) -> NDArray[np.void]:
        steps, gathers = self._all_steps, self._maker.gathers
        if len(steps) and steps["node"].max() >= len(gathers):
            raise HierarchyFileError(_OFF_THE_MAP)
        # The last edge may only gather the arrivals at an id.
        return steps[:-1] if len(steps) and gathers[steps["node"][-1]] else steps

    @cached_property
    def _positions(self) -> NDArray[np.int64]:
        return self._maker.segments.owners[self._steps["node"]].astype(np.int64)

    @cached_property
    def _edges(self) -> NDArray[np.int64]:
        return self._steps["edge"][1:].astype(np.int64)

    @cached_property
    def _with_parts(self) -> NDArray[np.int64]:
        """The edges, with those at its ends that it drives in part."""
        first, last = ([part[:1]] if part else [] for part in self.parts)
        edges: Any = np.concatenate([*first, self._edges, *last])
        if edges.max(initial=-1) >= self._maker.segments.facts.edge_count:
            raise HierarchyFileError(_OFF_THE_MAP)
        return edges


def _spot(place: Places) -> tuple[float, float] | None:
    if isinstance(place, LonePoint):
        return place.spot
    return (place.coordinates.item(0), place.coordinates.item(1)) if isinstance(place, RoadPlaces) else None
