"""Roads as every format describes them, before traffic turns them into a graph."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib._results.route import Route
from tchlib._roads.geometry import Bends
from tchlib._roads.network import RoadNetwork
from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs
from tchlib.graph import Graph
from tchlib.importers.roads.turns import split_junctions
from tchlib.importers.tables import Table

NEITHER, FORWARD, BACKWARD, BOTH = range(4)  # directions, as bits


@dataclass
class RoadEdges:
    """Directed edges between positions in `ids`. What a format does not know is None."""

    name: str
    ids: Ids
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    seconds: NDArray[np.float64]  # without traffic; NaN where traffic has to supply the time
    lengths: NDArray[np.float64] | None = None  # metres
    coordinates: NDArray[np.float64] | None = None
    bends: Bends | None = None
    functions: Functions | None = None  # where the source has its own traffic
    is_closed: NDArray[np.bool_] | None = (
        None  # by the traffic; such edges go last, so that the nodes do not depend on it
    )
    facts: dict[str, str] = field(default_factory=dict)
    table: Table | None = None  # that they come from, which has yet to account for its columns

    # What a traffic table may call an edge, besides by its two nodes.
    edge_ids: NDArray[Any] | None = None
    classes: NDArray[np.object_] | None = None
    ways: NDArray[np.int64] | None = None
    keys: NDArray[np.object_] | None = None  # as text; they tell parallel edges apart
    is_forward: NDArray[np.bool_] | None = None  # whether it runs as its row or its way does
    way_sides: NDArray[np.int64] | None = None  # where its way may run otherwise than its row; BOTH if nobody knows
    joined_ways: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None  # each edge with each of its ways
    wholes: NDArray[np.int64] | None = None  # if these are pieces of edges: the edge of each

    runs: NDArray[np.int64] | None = None  # edges of one run follow each other, in the arrays and on the road
    banned_turns: NDArray[np.int64] | None = None  # rows of an edge and one that must not follow it

    @property
    def remark(self) -> str:
        return "" if self.table is None else self.table.remark

    @property
    def sides(self) -> NDArray[np.int64]:
        return (
            np.full(len(self.tails), FORWARD)
            if self.is_forward is None
            else np.where(self.is_forward, FORWARD, BACKWARD)
        )

    @property
    def whole_of(self) -> NDArray[np.int64]:
        return np.arange(len(self.tails)) if self.wholes is None else self.wholes

    @property
    def starts_edge(self) -> NDArray[np.bool_]:
        return starts_of_runs(self.whole_of)

    def split_by_way(self) -> "RoadEdges":
        """Each edge as equal pieces, one for each of its ways. All of them keep the edge's two nodes."""
        assert self.joined_ways is not None
        edges, ways = self.joined_ways
        shares = 1 / np.bincount(edges)[edges]
        names = ("tails", "heads", "edge_ids", "classes", "keys", "is_forward", "way_sides")
        pieces = {name: values[edges] for name in names if (values := getattr(self, name)) is not None}
        lengths = None if self.lengths is None else self.lengths[edges] * shares
        seconds = self.seconds[edges] * shares
        return replace(self, **pieces, seconds=seconds, lengths=lengths, ways=ways, joined_ways=None, wholes=edges)

    def name_edge(self, edge: int) -> str:
        tail, head = self.ids.values.item(self.tails[edge]), self.ids.values.item(self.heads[edge])
        return f"{self.name}, edge {tail!r} -> {head!r}"

    def to_graph(self, snap_limit: float | None = None) -> Graph[Route]:
        """The graph, once the edges have their `functions`."""
        assert self.functions is not None
        edges, hidden = Edges(len(self.ids), self.tails, self.heads, self.functions), None
        originals = np.arange(len(edges))
        if self.banned_turns is not None and len(self.banned_turns):
            edges, hidden, originals = split_junctions(edges, self.banned_turns)
        if self.is_closed is not None:
            kept = np.delete(np.arange(len(edges)), np.flatnonzero(self.is_closed[originals]))
            edges = Edges(edges.node_count, edges.tails[kept], edges.heads[kept], edges.functions.take(kept))
            originals = originals[~self.is_closed[originals]]
        bends = self.bends and self.bends.take(originals)
        network = RoadNetwork.of(
            self.ids, edges, self.coordinates, bends=bends, hidden=hidden, snap_limit=snap_limit, facts=self.facts
        )
        return Graph(network, edges)
