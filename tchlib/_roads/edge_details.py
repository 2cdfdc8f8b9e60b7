"""What an importer may know of the edges, besides their travel times and their geometry."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, Parts, part
from tchlib._roads.names import RoadNames
from tchlib._roads.segment_facts import SegmentFacts
from tchlib._roads.stretches import Stretches


class EdgeDetails(NamedTuple):
    lengths: NDArray[np.float64] | None = None  # metres, as the source states them; NaN leaves it to the geometry
    names: RoadNames | None = None
    stretches: Stretches | None = None  # on an edge without stretches, a part takes its share of the edge's function
    segments: SegmentFacts | None = None

    def to_parts(self) -> Parts:
        arrays: dict[str, NDArray[Any]] = {} if self.lengths is None else {"lengths": self.lengths}
        for own in (self.names, self.stretches):
            arrays |= own.to_arrays() if own else {}
        return (self.segments.to_settings(), arrays | dict(self.segments.arrays)) if self.segments else ({}, arrays)

    @classmethod
    def from_parts(cls, settings: dict[str, Any], arrays: Arrays, edge_count: int) -> Self:
        """Without coordinates, an older file does not tell how many edges it has. The count is then 0."""
        if (segments := SegmentFacts.from_parts(settings, arrays)) and edge_count not in (0, segments.edge_count):
            raise ValueError("the segments do not fit the edges")
        edge_count = segments.edge_count if segments else edge_count
        lengths = part(arrays, "lengths", np.float64) if "lengths" in arrays else None
        if lengths is not None and ((lengths < 0).any() or edge_count not in (0, len(lengths))):
            raise ValueError("the edges' lengths are wrong")
        return cls(lengths, RoadNames.from_arrays(arrays), Stretches.from_arrays(arrays, edge_count), segments)
