"""Roads as every format describes them, before traffic turns them into a graph."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._core.edges import Edges, Functions
from tchlib._results.route import Route
from tchlib._roads.geometry import Bends
from tchlib._roads.network import RoadNetwork
from tchlib._util.ids import Ids
from tchlib.graph import Graph
from tchlib.importers.roads.turns import split_junctions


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
    facts: dict[str, str] = field(default_factory=dict)

    # What a traffic table may call an edge, besides by its two nodes.
    edge_ids: NDArray[Any] | None = None
    classes: NDArray[np.object_] | None = None
    ways: NDArray[np.int64] | None = None
    is_forward: NDArray[np.bool_] | None = None

    runs: NDArray[np.int64] | None = None  # edges of one run follow each other, in the arrays and on the road
    banned_turns: NDArray[np.int64] | None = None  # rows of an edge and one that must not follow it

    def name_edge(self, edge: int) -> str:
        tail, head = self.ids.values.item(self.tails[edge]), self.ids.values.item(self.heads[edge])
        return f"{self.name}, edge {tail!r} -> {head!r}"

    def to_graph(self, snap_limit: float | None = None) -> Graph[Route]:
        """The graph, once the edges have their `functions`."""
        assert self.functions is not None
        edges, bends, hidden = Edges(len(self.ids), self.tails, self.heads, self.functions), self.bends, None
        if self.banned_turns is not None and len(self.banned_turns):
            edges, hidden, originals = split_junctions(edges, self.banned_turns)
            bends = bends and bends.take(originals)
        network = RoadNetwork.of(
            self.ids, edges, self.coordinates, bends=bends, hidden=hidden, snap_limit=snap_limit, facts=self.facts
        )
        return Graph(network, edges)
