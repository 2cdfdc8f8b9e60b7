"""The edges into and out of each node of an extract's roads."""

from collections.abc import Container, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ragged import grouped
from tchlib.importers._roads.edges import RoadEdges


class Junctions:
    def __init__(self, roads: RoadEdges) -> None:
        assert roads.ways is not None and roads.is_forward is not None and roads.classes is not None
        self.ids, self.tails, self.heads = roads.ids, roads.tails, roads.heads
        self.ways, self.is_forward, self.classes = roads.ways, roads.is_forward, roads.classes
        self._incoming, self._outgoing = (grouped(ends, len(self.ids)) for ends in (self.heads, self.tails))

    def position(self, node_id: int) -> int:
        """-1 for a node on no open road, which then has no edges."""
        return self.ids.find(node_id)

    def incoming(self, node: int) -> list[int]:
        return _members(*self._incoming, node)

    def outgoing(self, node: int) -> list[int]:
        return _members(*self._outgoing, node)

    def edge_along(self, way: int, tail_id: int, head_id: int) -> int:
        """-1 if cars cannot go that way."""
        edges, head = self.outgoing(self.position(tail_id)), self.position(head_id)
        return next((edge for edge in edges if self.ways[edge] == way and self.heads[edge] == head), -1)

    def way_back(self, edge: int) -> int:
        """Along the same way, or -1."""
        edges = self.outgoing(self.heads.item(edge))
        return next((out for out in edges if self.is_u_turn(edge, out) and self.ways[out] == self.ways[edge]), -1)

    def is_u_turn(self, into: int, out: int) -> bool:
        return self.heads[out] == self.tails[into]

    def onward(self, into: int) -> list[int]:
        """The edges after this one, but for those that turn back."""
        return [out for out in self.outgoing(self.heads.item(into)) if not self.is_u_turn(into, out)]

    def before(self, out: int) -> list[int]:
        return [into for into in self.incoming(self.tails.item(out)) if not self.is_u_turn(into, out)]

    def is_mid_road(self, node: int) -> bool:
        return len({*self.tails[self.incoming(node)], *self.heads[self.outgoing(node)]}) == 2

    def up_to_junctions(self, edges: list[int], backward: bool = False, ends: Container[int] = ()) -> Iterator[int]:
        """These edges and those that go on with them, as far as the next junction, dead end or one of the `ends`."""
        waiting, seen = list(edges), set(edges)
        while waiting:
            yield (edge := waiting.pop())
            node = (self.tails if backward else self.heads).item(edge)
            if node not in ends and self.is_mid_road(node):
                waiting += (more := set(self.before(edge) if backward else self.onward(edge)) - seen)
                seen |= more


def _members(first: NDArray[np.int64], edges: NDArray[Any], node: int) -> list[int]:
    return edges[first[node] : first[node + 1]].tolist()
