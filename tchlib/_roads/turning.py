"""Where a vehicle that faces one way can first turn round: at a node that simplifying would keep, and not at a bend.

The graph lets it turn at bends too, since that gains nothing on other trips. So its search starts at the next
junction or ends at the last, and the segments in between are further parts of its approach.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._roads.road_places import Terminals, approaches_of
from tchlib._roads.road_snapping import ADDED, RoadSnapper
from tchlib._roads.segments import Segments
from tchlib._util.lazy import cached_property
from tchlib._util.ragged import distinct, grouped, mask_of, offsets, pair_keys, ranges, starts_of_runs


class Positions(NamedTuple):
    """On segments, and so in one direction."""

    segments: NDArray[np.int64]
    shares: NDArray[np.float64]  # of each one's length

    def take(self, rows: Any) -> "Positions":
        return Positions(self.segments[rows], self.shares[rows])


class Turning:
    def __init__(self, segments: Segments, traits: NDArray[np.uint8], target_nodes: NDArray[np.uint32] | None) -> None:
        """`traits` are those of the edges."""
        self.segments, self.traits, self._target_nodes = segments, traits, target_nodes

    @cached_property
    def start_at_bends(self) -> NDArray[np.bool_]:
        """By segment. A new road makes a junction of a bend."""
        segments = self.segments
        added = np.flatnonzero(self.traits[segments.own_edges] & ADDED)
        at_bends = (
            segments.facts.start_at_bends() & ~mask_of(len(segments.ids), segments.ends[:, added])[segments.ends[0]]
        )
        at_bends[:1] = False
        return at_bends

    def passing(self, snapper: RoadSnapper, spots: NDArray[np.void]) -> tuple[NDArray[np.int64], Positions]:
        """Each spot's row with each segment through it. At a bend, those that start there stand for the road."""
        rows, edges, shares = snapper.finder.edges_through(spots)
        is_own = self.segments.own_edges[self.segments.of_edge[edges]] == edges
        found = [(rows[is_own], self.segments.of_edge[edges[is_own]], shares[is_own])]
        at_nodes = np.flatnonzero(spots["position"] >= 0)
        for share in (0, 1):
            which, segments = self.meeting(spots["position"][at_nodes], share)
            is_kept = ~np.append(self.start_at_bends, False)[segments + 1] | (share == 0)
            found.append((at_nodes[which[is_kept]], segments[is_kept], np.full(is_kept.sum(), float(share))))
        rows, segments, shares = map(np.concatenate, zip(*found, strict=True))
        return rows, Positions(segments, shares)

    def meeting(self, ids: NDArray[np.int64], end: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each of these positions of ids, by its row, with each segment that has it as its tail (0) or head (1)."""
        return _members(*self._by_end[end], ids)

    def copies(self, segments: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each one's row with each of its edges."""
        return _members(*self._edges_by_segment, segments + 1)

    def leaving(
        self, positions: Positions, arrivals: Positions, entered_by: NDArray[np.int64] | None = None
    ) -> Terminals:
        """`arrivals` are where trips to the same places end. `entered_by` are edges whose waits hold at the start.

        An empty first part makes the trip from a node to itself take no time.
        """
        lasts = self._junctions[self._junctions.searchsorted(positions.segments, "right")] - 1
        owners, segments = ranges(positions.segments, lasts + 1)
        firsts, at_nodes = np.flatnonzero(starts_of_runs(owners)), np.flatnonzero(positions.shares == 0)
        parts = self._parts(segments)
        parts["start"][firsts] = positions.shares
        if entered_by is not None:
            parts["stretch_list"][firsts] = entered_by
        has_arrived = arrivals.shares[at_nodes] == 1
        empty = self._parts(np.where(has_arrived, arrivals.segments[at_nodes], positions.segments[at_nodes]))
        empty["start"] = empty["end"] = has_arrived
        self._set_heads(empty, self.segments.ends[0, positions.segments[at_nodes]])
        parts, owners = np.insert(parts, firsts[at_nodes], empty), np.insert(owners, firsts[at_nodes], at_nodes)

        rows, edges = self.copies(lasts)
        keys = distinct(pair_keys(rows, self.segments.edge_nodes[edges, 1]))[0]
        return _linked(keys >> 32, keys & 0xFFFFFFFF, parts, owners)

    def arriving(self, positions: Positions) -> Terminals:
        firsts = self._junctions[self._junctions.searchsorted(positions.segments, "right") - 1]
        owners, segments = ranges(firsts, positions.segments + 1)
        ends, at_nodes = offsets(positions.segments + 1 - firsts)[1:], np.flatnonzero(positions.shares == 1)
        parts = self._parts(segments)
        parts["end"][ends - 1] = positions.shares
        empty = parts[ends[at_nodes] - 1]
        empty["start"] = 1
        parts, owners = np.insert(parts, ends[at_nodes], empty), np.insert(owners, ends[at_nodes], at_nodes)

        rows, edges = self.copies(firsts)
        terminals = _linked(rows, self.segments.edge_nodes[edges, 0], parts, owners)
        terminals.parts["edge"] = terminals.parts["stretch_list"] = edges  # each has the waits of its own turn
        return terminals

    def _parts(self, segments: NDArray[np.int64]) -> NDArray[np.void]:
        edges = self.segments.own_edges[segments]
        parts = approaches_of(edges, 0, 1, self.segments.metres(edges))
        self._set_heads(parts, self.segments.ends[1, segments])
        return parts

    def _set_heads(self, parts: NDArray[np.void], ids: NDArray[np.int64]) -> None:
        parts["head"], parts["head_as_target"] = ids, ids if self._target_nodes is None else self._target_nodes[ids]

    @cached_property
    def _junctions(self) -> NDArray[np.int64]:
        """The segments that start at one, and then the number of all."""
        return np.flatnonzero(np.append(~self.start_at_bends, True))

    @cached_property
    def _by_end(self) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        return [grouped(ends, len(self.segments.ids)) for ends in self.segments.ends]

    @cached_property
    def _edges_by_segment(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """After those without one."""
        return grouped(self.segments.of_edge + 1, self.segments.facts.count + 1)


def _members(first: NDArray[np.int64], members: NDArray[np.int64], lists: NDArray[Any]) -> tuple[Any, Any]:
    rows, found = ranges(first[lists], first[lists + 1])
    return rows, members[found]


def _linked(rows: NDArray[Any], nodes: NDArray[Any], parts: NDArray[np.void], owners: NDArray[np.int64]) -> Terminals:
    """Each terminal starts with the first of its row's parts."""
    is_first = starts_of_runs(owners)
    parts["next"] = np.where(np.roll(is_first, -1), 0, np.arange(2, len(parts) + 2))
    return Terminals(rows, nodes, parts[is_first][rows], parts)
