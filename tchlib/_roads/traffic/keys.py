"""What a traffic table may call a road."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ids import Ids
from tchlib._util.ragged import starts_of_runs

NEITHER, FORWARD, BACKWARD, BOTH = range(4)  # directions, as bits


@dataclass
class RoadKeys:
    """Directed edges between positions in `ids`. What a format does not know is None."""

    name: str
    ids: Ids
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    seconds: NDArray[np.float64]  # without traffic; NaN where traffic has to supply the time
    lengths: NDArray[np.float64] | None = None  # metres

    edge_ids: NDArray[Any] | None = None
    tmcs: NDArray[np.object_] | None = None
    classes: NDArray[np.object_] | None = None
    ways: NDArray[np.int64] | None = None
    keys: NDArray[np.object_] | None = None  # as text; they tell parallel edges apart
    is_forward: NDArray[np.bool_] | None = None  # whether it runs as its row or its way does
    way_sides: NDArray[np.int64] | None = None  # where its way may run otherwise than its row; BOTH if nobody knows
    runs: NDArray[np.int64] | None = None  # edges of one run follow each other, in the arrays and on the road
    joined_ways: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None  # each edge with each of its ways
    wholes: NDArray[np.int64] | None = None  # if these are pieces of edges: the edge of each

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

    def columns_at(self, edges: NDArray[Any] | slice) -> dict[str, Any]:
        """The keys that these edges have besides their nodes."""
        return {name: values[edges] for name in KEY_COLUMNS if (values := getattr(self, name)) is not None}

    def split_by_way(self) -> Self:
        """Each edge as equal pieces, one for each of its ways. All of them keep the edge's two nodes."""
        assert self.joined_ways is not None
        edges, ways = self.joined_ways
        shares = 1 / np.bincount(edges)[edges]
        pieces = self.columns_at(edges)
        pieces.update(tails=self.tails[edges], heads=self.heads[edges], ways=ways)
        lengths = None if self.lengths is None else self.lengths[edges] * shares
        seconds = self.seconds[edges] * shares
        return replace(self, **pieces, seconds=seconds, lengths=lengths, joined_ways=None, wholes=edges)

    def name_edge(self, edge: int) -> str:
        tail, head = self.ids.values.item(self.tails[edge]), self.ids.values.item(self.heads[edge])
        return f"{self.name}, edge {tail!r} -> {head!r}"


KEY_COLUMNS = ("edge_ids", "tmcs", "classes", "ways", "keys", "is_forward", "way_sides", "runs")
