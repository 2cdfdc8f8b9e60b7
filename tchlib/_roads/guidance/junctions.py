"""The junctions that a route passes, with all the roads that meet there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._model.edge_source import NO_NODE
from tchlib._roads.guidance.bearings import bearings_of
from tchlib._roads.road_snapping import ROUNDABOUT
from tchlib._roads.turning import Turning
from tchlib._util.ragged import mask_of, offsets, starts_of_runs


class Road(NamedTuple):
    name: str
    kind: str  # its class, such as "primary" or "ferry", or blank
    is_roundabout: bool


@dataclass(eq=False, slots=True)
class Arm:
    """One road at a junction, with both its directions."""

    road: Road
    angle: float  # of the turn into it: 0 is straight on, and positive degrees lie to the right. NaN without lines
    may_enter: bool  # by that turn


@dataclass(slots=True)
class Junction:
    vertex: int  # of the route's trace
    arms: list[Arm]
    bearings: tuple[int, ...]  # in which they leave it, ascending
    back: Arm  # on which the route comes
    ahead: Arm  # on which it leaves
    road_before: Road
    road_after: Road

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
    driven = turning.segments.of_edge[edges]
    passed = np.flatnonzero(~(turning.start_at_bends[driven[1:]] & (driven[1:] == driven[:-1] + 1)))
    nodes = turning.segments.edge_nodes[edges[passed], 1]
    coming, going = (_meeting(turning, nodes, driven[passed + 1 - end], end) for end in (1, 0))
    both = _Meeting._make(map(np.concatenate, zip(coming, going, strict=True)))

    order = np.lexsort((both.keys, both.rows))
    is_first = starts_of_runs(both.rows[order], both.keys[order])
    arm_of, firsts = np.empty(len(order), np.int64), order[is_first]
    arm_of[order] = np.cumsum(is_first) - 1
    (backs, aheads), rows = arm_of[both.is_driven].reshape(2, -1), both.rows[firsts]
    bearings, may_enter = both.bearings[firsts], mask_of(len(firsts), arm_of[both.may_enter])
    angles = (bearings - bearings[backs][rows]) % 360 - 180
    arms = list(map(Arm, roads_of(turning, both.segments[firsts]), angles.tolist(), may_enter.tolist()))

    degrees = tuple((np.nan_to_num(bearings + 0.5).astype(int) % 360).tolist())
    first_arm, roads = offsets(np.bincount(rows)).tolist(), roads_of(turning, both.segments[both.is_driven])
    columns = vertices[passed].tolist(), first_arm, first_arm[1:], backs.tolist(), aheads.tolist(), roads
    return [
        Junction(vertex, arms[first:end], degrees[first:end], arms[back], arms[ahead], before, after)
        for vertex, first, end, back, ahead, before, after in zip(*columns, roads[len(passed) :], strict=False)
    ]


class _Meeting(NamedTuple):
    """Segments that start or end at some junctions."""

    rows: NDArray[np.int64]  # of those junctions
    segments: NDArray[np.int64]
    bearings: NDArray[np.float64]
    keys: NDArray[np.float64]  # the same for those of one arm
    may_enter: NDArray[np.bool_]
    is_driven: NDArray[np.bool_]


def _meeting(turning: Turning, nodes: NDArray[np.uint32], driven: NDArray[np.int64], end: int) -> _Meeting:
    """Those that have the nodes as their tails (0) or their heads (1)."""
    segments = turning.segments
    rows, found = turning.meeting(segments.owners[nodes].astype(np.int64), end)
    is_known = segments.edge_nodes[segments.own_edges[found], 0] != NO_NODE
    rows, found = rows[is_known], found[is_known]
    bearings, is_driven = _bearings(turning, found, backward=end == 1), found == driven[rows]
    # Roads that lie on each other are one arm. Without a bearing, only the node at their other end tells.
    keys = np.where(np.isnan(bearings), -1 - segments.ends[1 - end, found], (bearings + 0.5).round(2) % 360)
    may_enter = np.zeros(len(rows), bool) if end else is_driven | _may_be_entered(turning, found, nodes[rows])
    return _Meeting(rows, found, bearings, keys, may_enter, is_driven)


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
