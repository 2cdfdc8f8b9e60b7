"""Roads as every format describes them, before traffic turns them into a graph."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tchlib._core.edges import Functions
from tchlib._roads.geometry import Bends
from tchlib._roads.road_snapping import BRIDGE, NO_ROADSIDE, PASSED_OVER, ROUNDABOUT
from tchlib._roads.stretches import FIXED, Stretches
from tchlib._roads.traffic.keys import RoadKeys
from tchlib._roads.traffic.titles import Quantity, Stated
from tchlib._tables import Table
from tchlib._util.ragged import mask_of
from tchlib.importers._roads.hours import Hours
from tchlib.importers._roads.signs import Signs
from tchlib.importers._roads.speeds import CARRIERS, MOTORWAYS


@dataclass
class RoadEdges(RoadKeys):
    """With all else that a format knows of them."""

    coordinates: NDArray[np.float64] | None = None
    bends: Bends | None = None
    functions: Functions | None = None  # where the source has its own traffic
    stretches: Stretches | None = None  # the same within each edge, where points may lie on it
    limits: NDArray[np.float64] | None = None  # metres per second that signs allow, or infinite
    top_speeds: NDArray[np.float64] | None = None  # the same that no traffic makes the vehicle exceed
    is_measured: NDArray[np.bool_] | None = None  # whether traffic data gives its speed, so that no sign raises that
    is_closed: NDArray[np.bool_] | None = None  # for good; the graph lacks such an edge, but the map keeps it
    names: NDArray[np.object_] | None = None
    traits: NDArray[np.uint8] | None = None  # the bits that road_snapping.py names
    bend_ids: NDArray[np.int64] | None = None  # of the nodes that simplifying has turned into bends
    piece_counts: NDArray[np.int64] | None = None  # of the edges that each was joined from
    is_junction: NDArray[np.bool_] | None = None  # for each node, whether simplifying keeps it
    piece_ways: NDArray[np.int64] | None = None  # the way of each of those, where they differ
    piece_columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # what else the file keeps of each of those
    stated: dict[Quantity, Stated] = field(default_factory=dict)  # by edge, for checking their units
    facts: dict[str, str] = field(default_factory=dict)
    table: Table | None = None  # that they come from, which has yet to account for its columns
    signs: Signs = field(default_factory=Signs)

    @property
    def remark(self) -> str:
        return "" if self.table is None else self.table.remark

    def split_by_way(self) -> Self:
        pieces = super().split_by_way()
        limits, tops = (None if own is None else own[pieces.whole_of] for own in (self.limits, self.top_speeds))
        return replace(pieces, limits=limits, top_speeds=tops)

    def seconds_at_top_speed(self) -> NDArray[np.float64]:
        """Those without traffic. The edges' own are those of the road, whatever drives on it."""
        if self.top_speeds is None or self.lengths is None:
            return self.seconds
        return np.where(self.lengths / self.top_speeds > self.seconds, self.lengths / self.top_speeds, self.seconds)

    def in_shares(self, speeds: NDArray[np.float64], edges: NDArray[np.int64]) -> NDArray[np.float64]:
        """Metres per second on these edges, as shares of their own speeds. Infinite where they have none."""
        metres = np.nan if self.lengths is None else self.lengths[edges]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(speeds * self.seconds[edges] / metres, nan=np.inf, posinf=np.inf)

    def wait_while(self, closed: dict[int, Hours], on_entering: bool = False) -> None:
        """Cars wait before these edges until the hours are over, or also if they start on them."""
        if closed:
            assert self.stretches is not None and self.functions is not None
            edges = np.array(list(closed))
            own = self.stretches.take(edges).without_rows(self.functions.backend)
            gates, never_opens = self.signs.days.gates(closed.values(), own)
            self._add_stretches(edges, gates.at(0) if on_entering else gates, in_front=True)
            self.close(edges[never_opens], on_entering)

    def close(self, edges: NDArray[np.int64], on_entering: bool = False, by_sign: bool = True) -> None:
        """For good. Once edges are joined, their stretches tell which parts are still open.

        What only a speed of 0 has closed, a change can open again.
        """
        if len(edges):
            self.is_closed = mask_of(len(self.tails), edges) | (self.is_closed is not None and self.is_closed)
            closures = Stretches.even(FIXED, np.full(len(edges), np.inf), by_sign)
            stretches = self.stretches or Stretches.unknown(len(self.tails))
            if by_sign:
                self.stretches = stretches.adding(edges, closures.at(0) if on_entering else closures)
            else:
                self.stretches = stretches.replacing(edges, closures)

    def delay(self, edges: NDArray[np.int64], seconds: ArrayLike, on_entering: bool = False) -> None:
        """At the start of these edges, or else at their end."""
        if len(edges):
            delays = Stretches.even(FIXED, np.broadcast_to(seconds, len(edges)))
            self._add_stretches(edges, delays.at(0 if on_entering else 1), on_entering)

    def take(self, edges: NDArray[np.int64]) -> "RoadEdges":
        """These edges, which may repeat, with all that a graph keeps of them."""
        names = ("tails", "heads", "seconds", "lengths", "is_closed", "names", "traits")
        columns = {name: values[edges] for name in names if (values := getattr(self, name)) is not None}
        lists = {name: own.take(edges) for name in ("bends", "functions", "stretches") if (own := getattr(self, name))}
        return replace(self, **columns, **lists)

    def _add_stretches(self, edges: NDArray[np.int64], more: Stretches, in_front: bool) -> None:
        assert self.functions is not None and self.stretches is not None
        self.stretches = self.stretches.adding(edges, more, in_front)
        longer = self.stretches.take(edges).without_spare_curves().functions(self.functions.backend)
        self.functions = self.functions.replacing(edges, longer)


def traits_of(
    classes: NDArray[np.object_],
    are_tunnels: NDArray[np.bool_],
    are_bridges: NDArray[np.bool_] | bool = False,
    are_roundabouts: NDArray[np.bool_] | bool = False,
) -> NDArray[np.uint8]:
    is_apart = np.isin(classes, list(CARRIERS)) | are_tunnels
    has_no_door = is_apart | np.isin(classes, MOTORWAYS)
    bits = PASSED_OVER * (has_no_door | are_bridges) | NO_ROADSIDE * is_apart | BRIDGE * (~has_no_door & are_bridges)
    return (bits | ROUNDABOUT * are_roundabouts).astype(np.uint8)
