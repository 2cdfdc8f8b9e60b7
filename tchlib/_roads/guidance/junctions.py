"""The junctions that a route passes, with all the roads that meet there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.edge_source import NO_NODE
from tchlib._roads.guidance.bearings import bearings_of
from tchlib._roads.road_snapping import ROUNDABOUT
from tchlib._roads.turning import Turning
from tchlib._util.ragged import mask_of


class Road(NamedTuple):
    name: str
    kind: str  # its class, such as "primary" or "ferry", or blank
    is_roundabout: bool


@dataclass(eq=False, slots=True)
class Arm:
    """One road at a junction, with both its directions."""

    road: Road
    bearing: float  # away from the junction, or NaN
    may_enter: bool = False  # by the turn from the arm on which the route comes


class Junction(NamedTuple):
    vertex: int  # of the route's trace
    arms: list[Arm]
    back: Arm  # on which the route comes
    ahead: Arm  # on which it leaves
    road_before: Road
    road_after: Road

    def angle(self, arm: Arm) -> float:
        """Of the turn into it: 0 is straight on, and positive degrees lie to the right."""
        return (arm.bearing - self.back.bearing) % 360 - 180

    @property
    def other_arms(self) -> list[Arm]:
        return [arm for arm in self.arms if arm is not self.back and arm is not self.ahead]


def roads_of(turning: Turning, numbers: NDArray[np.int64]) -> list[Road]:
    """Those of some segments."""
    segments, edges = turning.segments, turning.segments.own_edges[numbers]
    kinds = [""] * len(edges) if segments.classes is None else segments.classes[numbers].tolist()
    return list(map(Road, segments.names_of(edges).tolist(), kinds, (turning.traits[edges] & ROUNDABOUT > 0).tolist()))


def junctions_along(turning: Turning, edges: NDArray[np.int64], vertices: NDArray[np.int64]) -> list[Junction]:
    """`vertices` are those between the edges. Plain bends are left out."""
    segments, driven = turning.segments, turning.segments.of_edge[edges]
    passed = np.flatnonzero(~(turning.start_at_bends[driven[1:]] & (driven[1:] == driven[:-1] + 1)))
    nodes = segments.edge_nodes[edges[passed], 1]
    arms: list[dict[float, Arm]] = [{} for _ in passed]
    taken: list[list[tuple[Arm, Road]]] = [[] for _ in passed]
    for end, own in ((1, driven[passed]), (0, driven[passed + 1])):
        rows, meeting = turning.meeting(segments.owners[nodes].astype(np.int64), end)
        is_known = segments.edge_nodes[segments.own_edges[meeting], 0] != NO_NODE
        rows, meeting = rows[is_known], meeting[is_known]
        bearings, is_taken = _bearings(turning, meeting, backward=end == 1), meeting == own[rows]
        may_enter = (is_taken | _may_be_entered(turning, meeting, nodes[rows])) & (end == 0)
        # Roads that lie on each other are one arm. Without a bearing, only the node at their other end tells.
        keys = np.where(np.isnan(bearings), -1 - segments.ends[1 - end, meeting], bearings.round(2) % 360)
        columns = (column.tolist() for column in (rows, keys, bearings, may_enter, is_taken))
        for road, row, key, bearing, is_open, is_own in zip(roads_of(turning, meeting), *columns, strict=True):
            arm = arms[row].setdefault(key, Arm(road, bearing))
            arm.may_enter |= is_open
            if is_own:
                taken[row].append((arm, road))
    return [
        Junction(vertex, list(own.values()), back, ahead, before, after)
        for vertex, own, ((back, before), (ahead, after)) in zip(vertices[passed].tolist(), arms, taken, strict=True)
    ]


def _bearings(turning: Turning, numbers: NDArray[np.int64], backward: bool) -> NDArray[np.float64]:
    segments = turning.segments
    if not segments.have_lines:
        return np.full(len(numbers), np.nan)
    at_bends = turning.start_at_bends.view(np.uint8)
    return bearings_of(segments.polylines, segments.own_edges, at_bends, numbers, backward)


def _may_be_entered(turning: Turning, numbers: NDArray[np.int64], nodes: NDArray[np.uint32]) -> NDArray[np.bool_]:
    """Whether each segment has an open edge from that node, which may be a hidden one that knows the way there."""
    rows, edges = turning.copies(numbers)
    is_open = (turning.segments.edge_nodes[edges, 0] == nodes[rows]) & ~turning.segments.closed_at_start[edges]
    return mask_of(len(numbers), rows[is_open])
