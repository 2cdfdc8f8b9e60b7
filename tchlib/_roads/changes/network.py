"""Roads with changes. They share all else with the network that they were changed from."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Functions
from tchlib._core.search.base import Places
from tchlib._model.edge_source import EdgeSource
from tchlib._model.network import Arrays, Parts
from tchlib._model.road_clock import DatedAxis
from tchlib._model.time_axis import TimeAxis
from tchlib._roads.changes.changes import Changes
from tchlib._roads.functions import closing
from tchlib._roads.lone_points import LonePoint
from tchlib._roads.network import RoadNetwork
from tchlib._roads.planned_stretches import Span, folded, with_plans
from tchlib._roads.road_places import approaches_of
from tchlib._roads.road_snapping import RoadSnapper
from tchlib._roads.routes import RouteMaker
from tchlib._roads.segments import Segments
from tchlib._roads.stretches import Stretches
from tchlib._roads.turning import Turning
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import offsets, ranges, starts_of_runs
from tchlib._util.text import counted
from tchlib.backends import PiecewiseLinear
from tchlib.errors import HierarchyFileError
from tchlib.protocol import Backend


class Overlay(NamedTuple):
    """Some edges, ascending, with all that tells their travel times."""

    edges: NDArray[np.int64]
    stretches: Stretches
    metres: NDArray[np.float64]


class ChangedNetwork(RoadNetwork):
    kind = "changed map"

    def __init__(self, usual: RoadNetwork, changes: Changes) -> None:
        vars(self).update(vars(usual))
        self.usual, self.changes, self._plans = usual, changes, changes.plans

    def bound_to(self, edges: EdgeSource) -> Self:
        if edges.backend.period != self.changes.plans.period:
            raise HierarchyFileError("the file is damaged: its changes have another period than its roads")
        return type(self)(self.usual.bound_to(edges), self.changes)

    def for_hierarchy(self, backend: Backend) -> RoadNetwork:  # type: ignore[override]
        usual = self.usual.remembering(self.changed_edges).for_hierarchy(backend)
        return ChangedNetwork(usual, self.changes) if len(self.changes.pieces) else usual

    def time_axis(self, backend: Backend) -> TimeAxis:
        origin = self.changes.origin
        return super().time_axis(backend) if origin is None else DatedAxis(backend.period, self.zone, origin)

    def facts(self) -> dict[str, Any]:
        axis, count = self.time_axis(PiecewiseLinear(self.changes.plans.period)), len(self.changes.pieces)
        first_day = {"first day": axis.first_day.isoformat()} if isinstance(axis, DatedAxis) else {}
        return super().facts() | {"changes": f"on {counted(count, 'piece')} of road"} | first_day

    def to_parts(self) -> Parts:
        usual, own = self.usual.to_parts(), self.changes.to_parts()
        return usual[0] | own[0], usual[1] | own[1]

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays) -> Self:
        return cls(RoadNetwork.from_parts(settings, arrays), Changes.from_parts(settings, arrays))

    @property
    def segments(self) -> Segments:
        return self.usual.segments

    @property
    def turning(self) -> Turning:
        return self.usual.turning

    @cached_property
    def changed_edges(self) -> NDArray[np.int64]:
        if self.changes.pieces.max(initial=-1) >= self.segments.first_piece[-1]:
            raise HierarchyFileError("the file is damaged: it changes a road that it does not have")
        return self.edges_of(self.changes.pieces)

    def edges_of(self, pieces: NDArray[np.int64]) -> NDArray[np.int64]:
        """All copies of the segments that these ascending pieces are part of."""
        segments = self.segments.of_pieces(pieces)
        return self.segments.edges_of(segments[starts_of_runs(segments)])

    def stretches_of(self, edges: NDArray[np.int64], keeps_rows: bool = False) -> Stretches:
        stretches, numbers = self.usual.stretches_of(edges), self.segments.of_edge[edges]
        first = self.segments.first_piece
        starts, ends = first[numbers], first[numbers + 1]  # NO_SEGMENT has a start beyond its end
        changed = np.flatnonzero(self.changes.pieces.searchsorted(starts) < self.changes.pieces.searchsorted(ends))
        if not len(changed):
            return stretches
        starts, ends, own = starts[changed], ends[changed], stretches.take(changed).without_spare_curves()
        plans, shares = self.changes.plans_of(ranges(starts, ends)[1]), self.segments.piece_ends(numbers[changed])
        speeds, period = self.have_speeds(edges[changed]), self.changes.plans.period
        planned = with_plans(own, offsets(ends - starts), shares, plans, speeds, period)
        return planned if len(changed) == len(edges) else stretches.without_spare_curves().replacing(changed, planned)

    def lone_place(self, place: object, leaving: bool) -> Places | None:
        """Not for a point on a road with changes."""
        found = self.usual.lone_place(place, leaving)
        if not isinstance(found, LonePoint) or not len(self.changes.pieces):
            return found
        segments, first = self.segments.of_edge[found.edges], self.segments.first_piece
        before, after = (self.changes.pieces.searchsorted(first[segments + end]).tolist() for end in (0, 1))
        return found if before == after else None

    def overlay(self, edges: NDArray[np.int64]) -> Overlay:
        return Overlay(edges, self.stretches_of(edges).without_spare_curves(), self.segments.metres(edges))

    def along(self, overlay: Overlay) -> Places:
        """One place for each edge, whose approach is all of that edge."""
        count, stretches = len(overlay.edges), overlay.stretches
        wholes, places = approaches_of(overlay.edges, 0, 1, overlay.metres), Places(np.zeros(count, np.int64))
        wholes["stretch_list"] = np.arange(count)
        plans = self.changes.plans
        places.put_on_edges(wholes, stretches.first, stretches.table, *stretches.curves, plans.period, plans)
        return places

    def functions_during(self, overlay: Overlay, span: Span) -> Functions:
        stretches = folded(overlay.stretches, overlay.metres, self.changes.plans, span)
        return closing(stretches.functions(PiecewiseLinear(span.length)), stretches.are_closed)

    def all_functions(self, span: Span, lost: NDArray[np.int64]) -> Functions:
        """They repeat this span, and are infinite for closed edges. Only stretches tell the `lost` ones."""
        if span.length > self.changes.plans.period:
            return self.functions_during(self.overlay(np.arange(len(self.segments.edge_nodes))), span)
        usual, edges = self.usual_functions(lost), self.changed_edges
        return usual.replacing(edges, self.functions_during(self.overlay(edges), span).adopted_by(usual.backend))

    @property
    def _stretches(self) -> Stretches:
        return self.usual._stretches  # noqa: SLF001

    @property
    def _road_snapper(self) -> RoadSnapper | None:
        return self.usual._road_snapper  # noqa: SLF001

    @property
    def route_maker(self) -> RouteMaker:
        return self.usual.route_maker
