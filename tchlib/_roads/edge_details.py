"""What an importer may know of the edges, besides their travel times and their geometry."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Arrays, part
from tchlib._roads.names import RoadNames
from tchlib._roads.stretches import Stretches


class EdgeDetails(NamedTuple):
    lengths: NDArray[np.float64] | None = None  # metres, as the source states them; NaN leaves it to the geometry
    names: RoadNames | None = None
    stretches: Stretches | None = None  # on an edge without stretches, a part takes its share of the edge's function

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {} if self.lengths is None else {"lengths": self.lengths}
        return (
            arrays
            | (self.names.to_arrays() if self.names else {})
            | (self.stretches.to_arrays() if self.stretches else {})
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays, edge_count: int) -> Self:
        lengths = part(arrays, "lengths", np.float64) if "lengths" in arrays else None
        if lengths is not None and ((lengths < 0).any() or edge_count not in (0, len(lengths))):
            raise ValueError("the edges' lengths are wrong")
        return cls(lengths, RoadNames.from_arrays(arrays), Stretches.from_arrays(arrays, edge_count))
